"""Read the text files of a recording from a file, a folder or a zip."""

import codecs
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from attrs import frozen

from inception_shared.errors import BadInput

# About eight hours of motion at 100 Hz. All of it is held in memory, several times over.
MAX_FILE_BYTES = 256 * 2**20

# Enough to hold GnssLogger's header, the longest of any format.
_HEAD_BYTES = 64 * 2**10

_SUFFIXES = (".csv", ".tsv", ".txt", ".log", ".nmea", ".nma", ".gpx")

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# The ways in which `zipfile` reports damage, a password or a method that it lacks.
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)


@frozen
class File:
    """`path` is relative to the folder or zip. Lines end in `\\n`, however they were saved."""

    path: PurePosixPath
    _read: Callable[[int], bytes]

    def head(self) -> str:
        return _decode(self._read(_HEAD_BYTES))

    def text(self) -> str:
        content = self._read(MAX_FILE_BYTES + 1)
        if len(content) > MAX_FILE_BYTES:
            raise BadInput(f"{self.path} is over {MAX_FILE_BYTES // 2**20} MB. Cut it shorter.")
        return _decode(content)


@contextmanager
def files_in(path: Path) -> Iterator[list[File]]:
    """A folder is searched one level down, since unpacking a zip often adds a level."""
    if path.is_dir():
        found = sorted(file for file in (*path.glob("*"), *path.glob("*/*")) if file.is_file())
        named = ((PurePosixPath(file.relative_to(path).as_posix()), file) for file in found)
        yield [File(name, partial(_read_file, file)) for name, file in named if _is_data(name)]
    elif _read_file(path, 2) == b"PK":
        with _zip_errors():
            archive = zipfile.ZipFile(path)
        with archive:
            members = ((PurePosixPath(m.filename.replace("\\", "/")), m) for m in archive.filelist)
            yield [
                File(name, partial(_read_member, partial(archive.open, member)))
                for name, member in members
                if _is_data(name)
            ]
    else:
        yield [File(PurePosixPath(path.name), partial(_read_file, path))]


def _is_data(name: PurePosixPath) -> bool:
    hidden = any(part.startswith((".", "__MACOSX")) for part in name.parts)
    return name.suffix.lower() in _SUFFIXES and not hidden


def _read_file(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(limit)
    except OSError as error:
        raise BadInput(f"Cannot be read: {error.strerror}.") from error


def _read_member(open_member: Callable[[], IO[bytes]], limit: int) -> bytes:
    with _zip_errors(), open_member() as stream:
        return stream.read(limit)


@contextmanager
def _zip_errors() -> Iterator[None]:
    try:
        yield
    except _ZIP_ERRORS as error:
        raise BadInput("The zip is damaged, cut short or locked with a password.") from error


def _decode(content: bytes) -> str:
    """Only digits and English column names matter, so a legacy code page need not be known."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    if encoding is None and content[:8].count(0) == 4:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    text = content.decode(encoding or "utf-8", errors="replace")
    # Two marks are what a file gets from being saved twice by tools that each add one.
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")
