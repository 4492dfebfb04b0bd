"""The cells of an OpenDocument spreadsheet (.ods), as text."""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.parsers import expat

from python_calamine import CalamineWorkbook

from inception_server.files._cells import SheetBudget, cell_text, refusing_damage
from inception_server.files.unpacking import MAX_FILE_BYTES, unzip
from inception_shared.errors import BadInput

_DAMAGED = (
    "The file is a damaged OpenDocument file, or no spreadsheet. Save it again as ods or xlsx."
)
_PARTS = ("mimetype", "content.xml", "META-INF/manifest.xml")
# calamine holds all of them in memory, empty ones included.
_MAX_CELLS = 10_000_000

_CELLS = ("table:table-cell", "table:covered-table-cell")

# A number that is shown with leading zeros, as a postcode is. calamine would give its value.
_PADDED = re.compile(
    rb'office:value-type="float" office:value="\d+"([^<>]{0,200}>\s{0,50}<text:p>0\d+</text:p>)'
)


class OdsWorkbook:
    def __init__(self, data: bytes) -> None:
        members = unzip(data, tuple(part.lower() for part in _PARTS))
        if b"encryption-data" in members.get("META-INF/manifest.xml", b""):
            raise BadInput("The file is protected by a password. Save it without one.")
        # calamine sees only a copy whose size is known.
        checked = io.BytesIO()
        with refusing_damage(_DAMAGED):
            content = _PADDED.sub(rb'office:value-type="string"\1', members["content.xml"])
            _Extent().check(content)
            with zipfile.ZipFile(checked, "w") as archive:
                for name in _PARTS:
                    archive.writestr(name, content if name == "content.xml" else members[name])
            checked.seek(0)
            self._book = CalamineWorkbook.from_filelike(checked)
            self.sheet_names = self._book.sheet_names

    def rows(self, sheet_name: str) -> Iterator[tuple[int, list[str]]]:
        with refusing_damage(_DAMAGED):
            rows = self._book.get_sheet_by_name(sheet_name).to_python(skip_empty_area=False)
        for number, row in enumerate(rows, 1):
            yield number, [cell_text(value) for value in row]


class _Extent:
    """A few bytes can repeat a cell a billion times, and calamine would make room for them all."""

    def __init__(self) -> None:
        self._budget = SheetBudget(_MAX_CELLS)
        self._row = self._row_repeats = self._column = self._cell_repeats = 0
        self._width = self._area = self._chars = 0

    def check(self, content: bytes) -> None:
        parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = lambda text: self._add_text(len(text))
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.Parse(content, True)

    def _refuse_doctype(self, *_: object) -> None:
        raise BadInput("The workbook defines XML entities, which are not allowed.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        def times(name: str) -> int:
            return max(1, int(attributes.get(name, 1)))

        if tag == "table:table":
            self._row = self._width = self._area = 0
        elif tag == "table:table-row":
            self._row_repeats, self._column = times("table:number-rows-repeated"), 0
            self._row += self._row_repeats
        elif tag in _CELLS:
            self._cell_repeats = times("table:number-columns-repeated")
            self._column += self._cell_repeats
            if values := [v for k, v in attributes.items() if "value" in k or "formula" in k]:
                self._width = max(self._width, self._column)
                self._budget.spend(self._row * self._width - self._area)
                self._area = self._row * self._width
                self._add_text(sum(len(value) for value in values if len(value) > 30))
        elif tag.startswith("text:"):
            self._add_text(times("text:c"))

    def _end(self, tag: str) -> None:
        if tag in _CELLS:
            self._cell_repeats = 0

    def _add_text(self, chars: int) -> None:
        self._chars += chars * max(1, self._row_repeats * self._cell_repeats)
        if self._chars > MAX_FILE_BYTES:
            raise BadInput("The workbook's text is over the limit of 50 MB. Split it.")
