"""Size limits, and ZIP archives opened so that a small one cannot fill memory."""

import io
import zipfile
import zlib

from inception_shared.errors import BadInput

# Holds 100,000 places with a few hundred bytes of other columns each.
MAX_FILE_BYTES = 50_000_000

# Workbooks have tens of parts, and a KMZ has one more for each icon or photograph.
MAX_ARCHIVE_MEMBERS = 10_000

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OverflowError)


def check_size(data: bytes) -> None:
    if len(data) > MAX_FILE_BYTES:
        raise BadInput(f"The file is over the limit of {MAX_FILE_BYTES // 10**6} MB. Split it.")
    if not data or data.isspace():
        raise BadInput("The file is empty.")


def check_rows(count: int, max_rows: int) -> None:
    if count > max_rows:
        raise BadInput(f"The table has more than {max_rows:,} rows, which is the limit. Split it.")


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_old_office(data: bytes) -> bool:
    """The container of .xls, and of any Office file with a password."""
    return data.startswith(b"\xd0\xcf\x11\xe0")


def unzip(data: bytes, endings: tuple[str, ...]) -> dict[str, bytes]:
    """The members whose names have one of `endings`. The others are listed with no content."""
    if data.count(b"PK\x01\x02") > MAX_ARCHIVE_MEMBERS:
        raise BadInput(f"The archive holds more than {MAX_ARCHIVE_MEMBERS:,} files.")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = dict.fromkeys(archive.namelist(), b"")
            wanted = [m for m in archive.infolist() if m.filename.lower().endswith(endings)]
            if sum(member.file_size for member in wanted) > MAX_FILE_BYTES:
                raise BadInput(
                    f"The file unpacks to more than the limit of {MAX_FILE_BYTES // 10**6} MB. "
                    "Split it, or delete the sheets and columns that are not needed."
                )
            return members | {member.filename: _read(archive, member) for member in wanted}
    except _DAMAGE as error:
        raise BadInput("The file is damaged or cut short. Save or download it again.") from error


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.flag_bits & 1:
        raise BadInput("The file is protected by a password. Save it without one.")
    # zipfile unpacks the other methods without regard for the size asked for.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise BadInput("The archive uses an unusual compression. Save it again as xlsx or KMZ.")
    with archive.open(member) as stream:
        # A member that lies about its size is cut off here, and then fails its checksum.
        return stream.read(member.file_size + 1)
