"""The cells of an Excel 97 workbook (.xls), as text.

xlrd is used, and not calamine, which ends the whole process on some damaged files.
"""

import io
from collections.abc import Iterator
from datetime import timedelta

import xlrd
from xlrd.compdoc import CompDoc

from inception_server.files._cells import SheetBudget, cell_text, refusing_damage
from inception_shared.errors import BadInput

_DAMAGED = "The file is a damaged old Excel file (.xls), or no workbook. Save it again as xlsx."
_PASSWORD = "The file is protected by a password. Save it without one."

# The container keeps a stream below this size in small sectors, and its header must say so.
_SMALL_STREAM_BYTES = 4096

# Dates are counted in days, up to the year 9999.
_LAST_DAY = 2_950_000


class XlsWorkbook:
    def __init__(self, data: bytes) -> None:
        self._budget = SheetBudget()
        with refusing_damage(_DAMAGED):
            _check_container(data)
            try:
                self._book = xlrd.open_workbook(
                    file_contents=data,
                    logfile=io.StringIO(),
                    formatting_info=True,
                    on_demand=True,
                    ragged_rows=True,
                )
            except xlrd.biffh.XLRDError as error:
                raise BadInput(_PASSWORD if "encrypted" in str(error) else _DAMAGED) from error
            self.sheet_names: list[str] = self._book.sheet_names()

    def rows(self, sheet_name: str) -> Iterator[tuple[int, list[str]]]:
        with refusing_damage(_DAMAGED):
            sheet = self._book.sheet_by_name(sheet_name)
            self._book.unload_sheet(sheet_name)
        self._budget.spend(sum(1 + sheet.row_len(row) for row in range(sheet.nrows)))
        for row in range(sheet.nrows):
            with refusing_damage(_DAMAGED):
                cells = [self._text(cell) for cell in sheet.row(row)]
            yield row + 1, cells

    def _text(self, cell: xlrd.sheet.Cell) -> str:
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return cell_text(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(int(cell.value), "#N/A")
        if isinstance(cell.value, str):
            return cell.value
        style = self._book.format_map.get(self._book.xf_list[cell.xf_index or 0].format_key)
        pattern = (style and style.format_str) or ""
        if cell.ctype == xlrd.XL_CELL_DATE and abs(cell.value) < _LAST_DAY:
            if "[h" in pattern.lower():
                return cell_text(timedelta(days=cell.value))
            moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
            return cell_text(moment.time() if 0 <= cell.value < 1 else moment)
        return cell_text(cell.value, pattern)


def _check_container(data: bytes) -> None:
    if int.from_bytes(data[56:60], "little") != _SMALL_STREAM_BYTES:
        raise BadInput(_DAMAGED)
    container = CompDoc(data, logfile=io.StringIO())
    for entry in container.dirlist:
        if entry.name == "EncryptedPackage":
            raise BadInput(_PASSWORD)
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < _SMALL_STREAM_BYTES:
            # xlrd would follow a loop among a small stream's sectors for ever.
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise BadInput(_DAMAGED)
                seen.add(sector)
                sector = container.SSAT[sector]
