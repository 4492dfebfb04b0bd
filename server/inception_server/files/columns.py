"""Which columns of a table hold the position, the name and the truth."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property

from inception_server.files._links import is_map_link
from inception_server.files.coordinates import parse_coordinate, parse_pair
from inception_server.files.features import Unusable
from inception_server.files.headings import (
    DOUBTFUL,
    is_about_people,
    is_true_value,
    meaning_of,
    name_rank,
)
from inception_server.files.numbers import parse_number
from inception_server.files.options import ImportOptions
from inception_server.files.questions import Question, listed, quoted
from inception_server.files.tables import Table
from inception_shared.errors import BadInput

# Enough filled cells to tell what a column holds, and enough rows to tell which names differ.
_SAMPLED_CELLS = 20
_SAMPLED_ROWS = 1_000

WKB = re.compile(
    r"(?:\\x|0x)?(?:010[1-9a-c]00|01[0-9a-f]{2}0[37b]|00[0-9a-f]00{3}[0-9a-f]{3})[0-9a-f]{30}",
    re.IGNORECASE,
)
_DEGREES, _MORE = r"(-?\d{1,3}(?:\.\d+)?)", r"(?: -?\d+(?:\.\d+)?(?:[eE]-?\d+)?)"
ODK_POINT = re.compile(rf"{_DEGREES} {_DEGREES}{_MORE}{{0,2}}")
# With its height and accuracy, a point cannot be mistaken for a pair in some other order.
_ODK = re.compile(rf"-?\d+\.\d+ -?\d+\.\d+(?:{_MORE}{{2}}$|{_MORE}{{1,2}} ?;)")
_WKB_LINE = re.compile(r"(?:\\x|0x)?(?:01(?:0[25]00|E[AD]03)|00[0-9a-f]00{5}[25])", re.IGNORECASE)

# Text that tells rows apart and names nothing: a UUID, a time, a link, a photograph, a position.
_NO_NAME = re.compile(
    r"(uuid:)?[0-9a-f]{8}-[0-9a-f-]{27}$|\d{4}-\d\d-\d\d|https?://|.*\.jpe?g$"
    r"|-?\d+\.\d+[ ,]+-?\d+\.",
    re.IGNORECASE,
)

_GEOMETRY = re.compile(
    r"(SRID=\d+;)?\s*((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*(Z?M?)\s*\("
    r'|\{.*"coordinates"',
    re.IGNORECASE | re.DOTALL,
)
POSITION_OPTIONS = ("lat_column", "lon_column", "position_column", "geometry_column")
TRUTH_OPTIONS = ("true_lat_column", "true_lon_column", "truth_column")
_HOLDS = {
    "lat_column": "latitude (or northing)",
    "lon_column": "longitude (or easting)",
    "position_column": "position",
    "geometry_column": "geometry",
    "true_lat_column": "true latitude",
    "true_lon_column": "true longitude",
    "truth_column": "true value",
}

# Column indexes, under the names of the options that would choose them.
Chosen = dict[str, int]


def is_header(cells: Sequence[str], options: ImportOptions) -> bool:
    """Whether this row names where the position is, in known words or in the organizer's."""
    named = {(getattr(options, option) or "").casefold() for option in POSITION_OPTIONS}
    if any(cell and not cell.isdigit() and cell.casefold() in named for cell in cells):
        return True
    if any(is_map_link(cell) or "://" in cell for cell in cells) or any(
        re.fullmatch(r"\D{0,5}\d+[.,]\d{3}.*", cell) for cell in cells
    ):
        return False
    roles = {meaning.role for cell in cells if (meaning := meaning_of(cell))}
    return bool(roles & {"position", "geometry"} or (roles & {"lat", "y"} and roles & {"lon", "x"}))


class Columns:
    """Headings propose, and cells confirm: `long_name` holds no longitude."""

    def __init__(self, table: Table, options: ImportOptions) -> None:
        self._table = table
        self._options = options
        self._meanings = [meaning_of(heading) for heading in table.header]

    def position(self, projected: bool) -> Chosen:
        """Two columns, one column with both coordinates, or one with a geometry."""
        given = self._given(POSITION_OPTIONS)
        if len(given) > 1 and given.keys() != {"lat_column", "lon_column"}:
            raise BadInput(
                "Name the position in one way only: two columns, one column with both "
                "coordinates, or a geometry column."
            )
        if given.keys() & {"lat_column", "lon_column"}:
            return self._pair(given, self._headed("lat", "y"), self._headed("lon", "x"))
        return given or self._find_position(projected)

    def may_have_position(self) -> bool:
        """Whether anything but whole numbers, such as postcodes, could be coordinates."""
        if self._given(POSITION_OPTIONS) or self._options.crs or self._geometries:
            return True
        if any(_is_pair(value) for column in self._combined for value in self._sample(column)):
            return True
        plain = [m for c in self._numeric if (m := self._meanings[c]) and m.rank < DOUBTFUL]
        exact = [
            column
            for column in set(self._numeric) & set(self._untrue)
            if any(re.search(r"\d[.,]\d{3}|\d{5}[.,]\d|[°º]", v) for v in self._sample(column))
        ]
        return any(m.role != "position" and not m.is_true for m in plain) or len(exact) > 1

    def holds_geometry(self, column: int) -> bool:
        return any(p.match(v) for v in self._sample(column) for p in (_GEOMETRY, WKB, _ODK))

    def truth(self) -> Chosen:
        chosen = self._given(TRUTH_OPTIONS)
        for option, candidates in {
            "true_lat_column": self._headed("lat", "y", true=True),
            "true_lon_column": self._headed("lon", "x", true=True),
            "truth_column": [i for i, h in enumerate(self._table.header) if is_true_value(h)],
        }.items():
            if candidates and option not in chosen:
                chosen[option] = self._only(candidates, option)
        for option, other in (("true_lat", "true_lon"), ("true_lon", "true_lat")):
            if f"{other}_column" in chosen and f"{option}_column" not in chosen:
                raise self._which(f"{option}_column", self._numeric, "Only half is headed as true.")
        return chosen

    def name(self, taken: Iterable[int], any_text: bool = True) -> Chosen:
        """The best-headed column, and among equals the one that tells the most rows apart.

        With `any_text`, a column of words will do when no heading is known.
        """
        if given := self._given(("name_column",)):
            return given
        rows, ranked = self._table.rows[:_SAMPLED_ROWS], []
        labelled = any(re.match("label($|:)", heading.lower()) for heading in self._table.header)
        for column in set(range(len(self._table.header))) - set(taken):
            values = {row.cell(column) for row in rows} - {""}
            rank = name_rank(self._table.header[column])
            sample = self._sample(column)
            wordy = any(parse_number(v) is None and not _NO_NAME.match(v) for v in sample)
            if rank is not None and sample and all(map(_NO_NAME.match, sample)):
                rank = 3 if rank != 2 else None
            # In ODK's lists, "name" is a code, and "label" is what people see.
            if rank == 0 and labelled and all(re.fullmatch("[a-z0-9_.-]+", v) for v in sample):
                rank = 2
            if rank is None and any_text and wordy and column not in self._geometries:
                rank = None if is_about_people(self._table.header[column]) else 4
            # A town's or an operator's name on every row names no place.
            if rank is not None and len(values) > (rank > 1 and len(rows) > 1):
                ranked.append((rank, -len(values), column))
        return {"name_column": min(ranked)[2]} if ranked else {}

    def _find_position(self, projected: bool) -> Chosen:
        degrees = self._headed("lat"), self._headed("lon")
        metres = self._headed("y"), self._headed("x")
        pairs = [
            pair for pair in ((metres, degrees) if projected else (degrees, metres)) if all(pair)
        ]
        geometries = self._geometries
        # A line says more than the latitude and longitude of its start.
        lines = [c for c in geometries if any(map(_is_line, self._sample(c)))]
        if lines:
            return {"geometry_column": self._only(lines, "geometry_column")}
        if pairs:
            if not self._is_doubtful(pairs[0][0][0]):
                return self._pair({}, *pairs[0])
            if len(pairs) > 1:
                return self._pair({}, pairs[0][0] + pairs[1][0], pairs[0][1] + pairs[1][1])
            if not geometries and not self._combined:
                return self._pair({}, *pairs[0])
        if geometries:
            return {"geometry_column": self._only(geometries, "geometry_column")}
        if self._combined:
            return {"position_column": self._only(self._combined, "position_column")}
        if self._headed("lat", "y", true=True) and not self._headed("lat", "y"):
            raise BadInput(
                "The table has true positions but no rough ones. Add the columns lat and lon: "
                "workers are sent there, and must not see the truth."
            )
        return self._pair({}, self._headed("lat", "y"), self._headed("lon", "x"))

    def _pair(self, given: Chosen, lats: list[int], lons: list[int]) -> Chosen:
        chosen = dict(given)
        for option, headed in (("lat_column", lats), ("lon_column", lons)):
            if option in chosen:
                continue
            if candidates := [column for column in headed if column not in chosen.values()]:
                chosen[option] = self._only(candidates, option)
            elif numeric := [c for c in self._numeric if c not in chosen.values()]:
                known = "No heading says so." if self._table.has_header else "There is no header."
                raise self._which(option, numeric, known)
            else:
                raise BadInput(
                    f"No column holds a {_HOLDS[option]}. The columns are "
                    f"{listed([quoted(heading) for heading in self._table.header])}. "
                    "Each place needs its coordinates, or a street address."
                )
        if chosen["lat_column"] == chosen["lon_column"]:
            raise self._which("lon_column", self._numeric, "One column was named for both.")
        return chosen

    def _headed(self, *roles: str, true: bool = False) -> list[int]:
        """The columns with the plainest heading for the first of these roles that any has."""
        for role in roles:
            ranks = {
                column: meaning.rank
                for column, meaning in enumerate(self._meanings)
                if meaning and meaning.role == role and meaning.is_true == true
            }
            # An unfilled or unreadable column counts only if it is plainly headed and the only one.
            filled = {c: rank for c, rank in ranks.items() if c in self._numeric}
            ranks = filled or {
                c: r for c, r in ranks.items() if r == 0 and (true or self._sample(c))
            }
            if ranks:
                return [column for column, rank in ranks.items() if rank == min(ranks.values())]
        return []

    def _is_doubtful(self, column: int) -> bool:
        meaning = self._meanings[column]
        return meaning is not None and meaning.rank == DOUBTFUL

    def _given(self, options: Iterable[str]) -> Chosen:
        return {
            option: self._table.column(heading, option)
            for option in options
            if (heading := getattr(self._options, option))
        }

    def _only(self, columns: Sequence[int], option: str) -> int:
        if len({tuple(row.cell(column) for row in self._table.rows) for column in columns}) > 1:
            raise self._which(option, columns, "There is more than one.")
        return columns[0]

    def _which(self, option: str, columns: Iterable[int], why: str) -> Question:
        message = f"Which column holds the {_HOLDS[option]}? {why}"
        return Question(message, option, self._table.choices(columns))

    def _sample(self, column: int) -> list[str]:
        return self._samples[column]

    @cached_property
    def _samples(self) -> list[list[str]]:
        samples: list[list[str]] = [[] for _ in self._table.header]
        for row in self._table.rows:
            for sample, cell in zip(samples, row.cells, strict=False):
                if cell and len(sample) < _SAMPLED_CELLS:
                    sample.append(cell)
        return samples

    @cached_property
    def _numeric(self) -> list[int]:
        return [c for c, sample in enumerate(self._samples) if any(map(_is_coordinate, sample))]

    @cached_property
    def _geometries(self) -> list[int]:
        return [c for c in self._untrue if self.holds_geometry(c)]

    @cached_property
    def _combined(self) -> list[int]:
        headed = [c for c in self._untrue if (m := self._meanings[c]) and m.role == "position"]
        # Without a heading to say so, "12/14" is a house number and not a position.
        exact = re.compile(r"\d[.,]\d{3}|[°º]")
        pairs = [c for c in headed if any(map(_is_pair, self._sample(c)))] or [
            c for c in self._untrue if any(exact.search(v) and _is_pair(v) for v in self._sample(c))
        ]
        # Short links hold no position, and each row will say so.
        return pairs or [c for c in self._untrue if any(map(is_map_link, self._sample(c)))]

    @property
    def _untrue(self) -> list[int]:
        return [c for c, meaning in enumerate(self._meanings) if not (meaning and meaning.is_true)]


def _is_line(text: str) -> bool:
    if _ODK.match(text):
        points = [part.split()[:2] for part in text.rstrip("; ").split(";")]
        return points[0] != points[-1]
    return "linestring" in text.lower() or bool(WKB.match(text) and _WKB_LINE.match(text))


def _is_coordinate(text: str) -> bool:
    try:
        parse_coordinate(text, letter_o="east")
    except Unusable:
        return False
    return True


def _is_pair(text: str) -> bool:
    try:
        parse_pair(text, letter_o="east")
    except Unusable:
        return False
    return not _is_coordinate(text)
