"""The name, the truth and the own columns of each place, from cells or from properties."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import astuple

from inception_server.files import _originals
from inception_server.files.columns import TRUTH_OPTIONS, Chosen, Columns
from inception_server.files.coordinates import Coordinate, parse_coordinate
from inception_server.files.features import XY, Collector, Shape, Truth, Unusable
from inception_server.files.headings import is_true_value, meaning_of, name_rank
from inception_server.files.numbers import parse_number
from inception_server.files.options import ImportOptions
from inception_server.files.questions import quoted
from inception_server.files.tables import Row, Table
from inception_shared.errors import BadInput

# An extract of OpenStreetMap has thousands of keys, and few of them on any one feature.
_MAX_KEYS = 10_000
_KEPT_KEYS = 30


def to_xy(lat: Coordinate, lon: Coordinate) -> XY:
    """Letters such as N and W outrank the order, or the columns, that the two came in."""
    if lat.axis and lat.axis == lon.axis:
        raise Unusable(
            f"both coordinates are marked as {'lat' if lat.axis == 'lat' else 'long'}itudes"
        )
    if lat.axis == "lon" or lon.axis == "lat":
        return lat.value, lon.value
    return lon.value, lat.value


class Attributes:
    def __init__(
        self,
        table: Table,
        chosen: Chosen,
        options: ImportOptions,
        originals: Callable[[Row], Mapping[str, str]] = lambda row: {},
    ) -> None:
        self.columns = originals
        self._table, self._chosen, self._options = table, chosen, options
        column = chosen.get("truth_column")
        self._decimal = None if column is None else table.decimal_mark(column, options.decimal)

    def name(self, row: Row) -> str:
        return self._cell(row, "name_column")

    def truth(self, row: Row) -> Truth:
        lat, lon = self._cell(row, "true_lat_column"), self._cell(row, "true_lon_column")
        if bool(lat) != bool(lon):
            raise Unusable(f"its true {'longitude' if lat else 'latitude'} is missing")
        position = None
        if lat:
            position = to_xy(
                *(parse_coordinate(text, None, self._options.letter_o) for text in (lat, lon))
            )
        text = self._cell(row, "truth_column")
        value = parse_number(text, self._decimal) if text else None
        if text and value is None:
            raise Unusable(f"the true value {quoted(text)} is not a number")
        return Truth(position, value)

    def add(
        self,
        collector: Collector,
        where: str,
        row: Row,
        shapes: Sequence[Shape],
        marked: bool = False,
    ) -> None:
        collector.add(
            where, self.name(row), shapes, self.truth(row), marked=marked, columns=self.columns(row)
        )

    def _cell(self, row: Row, option: str) -> str:
        return row.cell(self._chosen[option]) if option in self._chosen else ""


def add_features(
    properties: Sequence[Mapping[str, str]],
    shapes: Iterable[Callable[[], Sequence[Shape]]],
    collector: Collector,
    noun: str = "feature",
) -> None:
    """Each of `shapes` reads one feature's geometry, and may raise `Unusable`."""
    attributes, rows = of_properties(properties, collector)
    for row, read in zip(rows, shapes, strict=True):
        name = attributes.name(row)
        where = f"{noun} {row.number}{f' ({quoted(name)})' if name else ''}"
        with collector.row(where):
            attributes.add(collector, where, row, read())


def of_properties(
    properties: Sequence[Mapping[str, str]], collector: Collector
) -> tuple[Attributes, Sequence[Row]]:
    """Features' properties taken as a table, with one row for each feature."""
    keys = _useful_keys(properties, collector.options)
    rows = tuple(
        Row(number, tuple([one.get(key, "").strip() for key in keys]))
        for number, one in enumerate(properties, 1)
    )
    table = Table(keys, rows)
    columns = Columns(table, collector.options)
    chosen = columns.truth()
    chosen |= columns.name(chosen.values(), any_text=False)
    if "name_column" in chosen and (key := keys[chosen["name_column"]]).lower() != "name":
        collector.notes.append(f"Names are from {quoted(key)}.")
    truths = [keys[chosen[option]] for option in TRUTH_OPTIONS if option in chosen]
    kept = _originals.of_features(properties, truths, collector)
    return Attributes(table, chosen, collector.options, lambda row: kept[row.number - 1]), rows


def _useful_keys(
    properties: Sequence[Mapping[str, str]], options: ImportOptions
) -> tuple[str, ...]:
    keys = list(dict.fromkeys(key for one in properties for key in one))
    if len(keys) > _MAX_KEYS:
        raise BadInput(f"The file has more than {_MAX_KEYS:,} different properties, the limit.")
    if len(keys) <= _KEPT_KEYS:
        return tuple(keys)
    named = {value.casefold() for value in astuple(options) if isinstance(value, str)}

    def rank(key: str) -> float:
        meaning = meaning_of(key)
        if key.casefold() in named or is_true_value(key) or (meaning and meaning.is_true):
            return -1
        return math.inf if (as_name := name_rank(key)) is None else as_name

    return tuple(sorted(keys, key=rank)[:_KEPT_KEYS])
