"""The cells of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

import openpyxl
from defusedxml import DefusedXmlException
from openpyxl.utils.escape import unescape

from inception_server.files.decoding import FORMATS_ADVICE
from inception_server.files.unpacking import check_rows, unzip
from inception_shared.errors import BadInput

# Empty ones included. One formatted cell far to the right makes its row 16,384 cells long.
_MAX_CELLS = 30_000_000

# From a row's first value to its end.
_FILLED_ROW = re.compile(rb"</[vt]>(?<!></[vt]>).*?(?:</row>|\Z)", re.DOTALL)

# It warns of styles and extensions that saving would lose, and nothing is saved here.
# catch_warnings around each use would not be safe among a server's threads.
warnings.filterwarnings("ignore", category=UserWarning, module=r"openpyxl\.")


class Workbook:
    def __init__(self, data: bytes, max_rows: int) -> None:
        """A lone sheet with more than `max_rows` beside its header is refused before parsing."""
        members = unzip(data, (".xml", ".rels"))
        if "[Content_Types].xml" not in members or not any(m.startswith("xl/") for m in members):
            raise BadInput(f"The file is {_other_archive(members)}. {FORMATS_ADVICE}")
        sheets = [xml for name, xml in members.items() if name.startswith("xl/worksheets/")]
        filled = [count for xml in sheets if (count := sum(1 for _ in _FILLED_ROW.finditer(xml)))]
        if len(filled) == 1:
            check_rows(filled[0] - 1, max_rows)
        self._cells = 0
        # openpyxl sees only a copy whose size is known.
        checked = io.BytesIO()
        with _refusing_damage():
            with zipfile.ZipFile(checked, "w") as archive:
                for name, content in members.items():
                    archive.writestr(name, content)
            self._book = openpyxl.load_workbook(
                checked, read_only=True, data_only=True, keep_links=False
            )
            self.sheet_names = [sheet.title for sheet in self._book.worksheets]

    def rows(self, sheet_name: str) -> Iterator[tuple[int, list[str]]]:
        """Each row's number and cells. A formula gives the value that was saved with it."""
        sheet = self._book[sheet_name]
        # The size that a sheet declares is often wrong, and rows past it would be lost.
        sheet.reset_dimensions()
        rows = enumerate(sheet.iter_rows(), 1)
        while True:
            with _refusing_damage():
                row = next(rows, None)
            if row is None:
                return
            self._cells += 1 + len(row[1])
            if self._cells > _MAX_CELLS:
                raise BadInput(
                    f"The workbook spans more than {_MAX_CELLS:,} cells, which is the limit. "
                    "Copy the table into a new one."
                )
            with _refusing_damage():
                cells = ["" if cell.value is None else _shown(cell) for cell in row[1]]
            yield row[0], cells


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """openpyxl has no error of its own: a damaged part raises whatever it happens to."""
    try:
        yield
    except Exception as error:
        if any(isinstance(e, DefusedXmlException) for e in (error, error.__cause__)):
            raise BadInput("The workbook defines XML entities, which are not allowed.") from error
        raise BadInput("The workbook is damaged. Open it and save it again as xlsx.") from error


def _shown(cell: Any) -> str:
    """A postcode or an id is often a number whose leading zeros are in its format, 00000."""
    value = cell.value
    if type(value) is int and value >= 0 and re.fullmatch("0{2,30}", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return _text(value)


def _text(value: object) -> str:
    if isinstance(value, str):
        return unescape(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, timedelta):  # What a spreadsheet makes of 45:37:36.
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).removesuffix(" 00:00:00")


def _other_archive(members: dict[str, bytes]) -> str:
    if any(name.lower().endswith(".shp") for name in members):
        return "a zipped shapefile"
    if "content.xml" in members:
        return "an OpenDocument file"
    return "a ZIP archive that is neither a workbook nor a KMZ"
