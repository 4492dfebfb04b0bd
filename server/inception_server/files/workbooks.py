"""The cells of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl
from openpyxl.utils.escape import unescape

from inception_server.files._cells import SheetBudget, cell_text, refusing_damage
from inception_server.files.decoding import FORMATS_ADVICE
from inception_server.files.unpacking import check_rows, unzip
from inception_shared.errors import BadInput

_DAMAGED = "The workbook is damaged. Open it and save it again as xlsx."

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
            raise BadInput(f"The file is a ZIP archive, but no workbook. {FORMATS_ADVICE}")
        sheets = [xml for name, xml in members.items() if name.startswith("xl/worksheets/")]
        filled = [count for xml in sheets if (count := sum(1 for _ in _FILLED_ROW.finditer(xml)))]
        if len(filled) == 1:
            check_rows(filled[0] - 1, max_rows)
        self._budget = SheetBudget()
        # openpyxl sees only a copy whose size is known.
        checked = io.BytesIO()
        with refusing_damage(_DAMAGED):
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
            with refusing_damage(_DAMAGED):
                row = next(rows, None)
            if row is None:
                return
            self._budget.spend(1 + len(row[1]))
            with refusing_damage(_DAMAGED):
                cells = ["" if cell.value is None else _shown(cell) for cell in row[1]]
            yield row[0], cells


def _shown(cell: Any) -> str:
    if isinstance(cell.value, str):
        return unescape(cell.value)
    return cell_text(cell.value, cell.number_format)
