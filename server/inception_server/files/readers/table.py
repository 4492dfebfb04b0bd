"""Places from CSV and workbooks."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from inception_server.files import _originals
from inception_server.files._links import parse_link
from inception_server.files.addresses import (
    AddressList,
    AddressRow,
    address_columns,
    is_address_header,
)
from inception_server.files.columns import (
    POSITION_OPTIONS,
    TRUTH_OPTIONS,
    Chosen,
    Columns,
    is_header,
)
from inception_server.files.coordinates import Coordinate, parse_coordinate, parse_pair
from inception_server.files.features import MAX_PLACES, Collector, Shape, Unusable, point
from inception_server.files.headings import meaning_of, names_direction
from inception_server.files.questions import Choice, Question, listed, quoted
from inception_server.files.readers._hemispheres import parts_of, signs_in_headings
from inception_server.files.readers._remarks import under_one_header, without_remarks
from inception_server.files.readers._systems import in_degrees, stated_systems
from inception_server.files.readers.attributes import Attributes, to_xy
from inception_server.files.readers.wkt import parse_geometry
from inception_server.files.tables import Row, Table, read_table
from inception_shared.errors import BadInput

_PREVIEW_ROWS = 5

# Enough rows to show which coordinate comes first.
_SAMPLED_ROWS = 200

_ODK_LIST = re.compile(r"[-\d. eE]+;")
_TRACE = re.compile(r"trace|route|track|path|\bline", re.IGNORECASE)

_ROLES = {
    "name_column": "name",
    "lat_column": "latitude",
    "lon_column": "longitude",
    "position_column": "position",
    "geometry_column": "geometry",
    "true_lat_column": "true latitude",
    "true_lon_column": "true longitude",
    "truth_column": "true value",
}

# A row's shapes, and whether its own letters told the axes.
_RowReader = Callable[[Row], tuple[list[Shape], bool]]


@dataclass(frozen=True)
class TablePreview:
    """For showing a table and correcting its columns.

    `columns` holds, for each of `headings`, the value that names it in an option. `chosen` holds
    those in use, under the names of their options, such as `lat_column`.
    """

    headings: tuple[str, ...]
    columns: tuple[str, ...]
    chosen: Mapping[str, str]
    sample: tuple[tuple[str, ...], ...]


def read_table_places(data: bytes, collector: Collector, projected: bool) -> TablePreview:
    """`projected` says that the coordinates are known to be metres or feet, not degrees."""
    options = collector.options
    read = partial(
        read_table,
        data,
        encoding=options.encoding,
        separator=options.separator,
        sheet=options.sheet,
        max_rows=MAX_PLACES,
    )
    table = read(partial(is_header, options=options))
    if not is_header(table.header, options):
        with suppress(BadInput):
            if is_address_header((addressed := read(is_address_header)).header):
                table = addressed
    collector.notes.extend(table.notes)
    table = without_remarks(under_one_header(table, collector), collector)
    if not table.rows:
        raise BadInput(f"There are no places under the header {quoted(', '.join(table.header))}.")
    if all(map(table.overflow, table.rows)):
        raise BadInput(f"Row {table.rows[0].number}: {table.overflow(table.rows[0])}.")
    columns = Columns(table, options)
    if not columns.may_have_position():
        truths = columns.truth()
        attributes = _attributes(table, columns.name(truths.values()) | truths, collector)
        if "true_lat_column" not in truths:
            collector.addresses = _addresses(table, table.rows, attributes, collector)
        if collector.addresses:
            return _preview(table, {})
    chosen = columns.position(projected) | columns.truth()
    chosen = columns.name(chosen.values()) | chosen
    used = (f"{_ROLES[option]} {quoted(table.header[c])}" for option, c in chosen.items())
    collector.notes.append(f"Columns: {', '.join(used)}.")

    positions = [chosen[option] for option in POSITION_OPTIONS if option in chosen]
    systems = stated_systems(table, positions, collector)
    collector.row_systems = {f"row {number}": code for number, code in systems.items()}
    if collector.declared_crs and not options.crs:
        projected = not in_degrees(table, positions)
    if "geometry_column" in chosen or (
        columns.holds_geometry(positions[0]) and not options.position_order
    ):
        shapes_of: _RowReader = partial(_geometry, collector, table, positions[0])
    elif "position_column" in chosen:
        shapes_of = _one_column(table, chosen["position_column"], collector, projected)
    else:
        shapes_of = _two_columns(table, chosen, collector, projected)
    attributes = _attributes(table, chosen, collector)
    unlocated = []
    for row in table.rows:
        where = f"row {row.number}"
        with collector.row(where):
            if overflow := table.overflow(row):
                raise Unusable(overflow)
            shapes, marked = shapes_of(row)
            if not shapes and not attributes.truth(row).position:
                unlocated.append(row)
                raise Unusable(f"{quoted(' '.join(filter(None, row.cells)))} has no position")
            attributes.add(collector, where, row, shapes, marked)
    collector.addresses = _addresses(table, unlocated, attributes, collector)
    return _preview(table, chosen)


def _attributes(table: Table, chosen: Chosen, collector: Collector) -> Attributes:
    truths = [chosen[option] for option in TRUTH_OPTIONS if option in chosen]
    originals = _originals.of_table(table, truths, collector)
    return Attributes(table, chosen, collector.options, originals.of_row)


def _addresses(
    table: Table, rows: Sequence[Row], attributes: Attributes, collector: Collector
) -> AddressList | None:
    """None unless these rows have addresses."""
    kept = [attributes.columns(row) for row in rows]
    if not (headings := address_columns(kept)):
        return None
    found = []
    for row, columns in zip(rows, kept, strict=True):
        with collector.row(where := f"row {row.number}"):
            if overflow := table.overflow(row):
                raise Unusable(overflow)
            found.append(
                AddressRow(where, attributes.name(row), columns, attributes.truth(row).value)
            )
    return AddressList(tuple(found), tuple(kept[0]), headings) if found else None


def _preview(table: Table, chosen: Chosen) -> TablePreview:
    indexes = range(len(table.header))
    return TablePreview(
        table.header,
        tuple(map(table.reference, indexes)),
        {option: table.reference(column) for option, column in chosen.items()},
        tuple(tuple(map(row.cell, indexes)) for row in table.rows[:_PREVIEW_ROWS]),
    )


def _geometry(
    collector: Collector, table: Table, column: int, row: Row
) -> tuple[list[Shape], bool]:
    if not row.cell(column):
        return [], False
    shapes, crs = parse_geometry(row.cell(column))
    if crs and collector.declared_crs not in (None, crs):
        raise Unusable(f"it is in {crs}, and earlier rows are in {collector.declared_crs}")
    collector.declared_crs = collector.declared_crs or crs
    # ODK writes a walk round a block just as it writes an area.
    if _ODK_LIST.match(row.cell(column)) and _TRACE.search(table.header[column]):
        shapes = [
            shape._replace(kind="line") if shape.kind == "area" else shape for shape in shapes
        ]
    return shapes, False


def _position(lat: Coordinate, lon: Coordinate) -> tuple[list[Shape], bool]:
    return [point(to_xy(lat, lon))], bool(lat.axis or lon.axis)


def _one_column(table: Table, column: int, collector: Collector, projected: bool) -> _RowReader:
    options = collector.options
    meaning = meaning_of(table.header[column])
    order = options.position_order or (meaning and meaning.order)
    if order not in ("lat-lon", "lon-lat"):
        order = "lon-lat" if projected else _evident_order(table, column, collector)
    collector.axes_in_doubt = not options.position_order and not names_direction(
        table.header[column]
    )
    if rough := [f"row {row.number}" for row in table.rows if _is_rough_link(row.cell(column))]:
        collector.warnings.append(
            "These links name a place but give only the middle of the map, which may be some "
            f"hundred metres from it: {listed(rough)}."
        )

    def read(row: Row) -> tuple[list[Shape], bool]:
        if not row.cell(column):
            return [], False
        first, second = parse_pair(row.cell(column), options.letter_o)
        return _position(first, second) if order == "lat-lon" else _position(second, first)

    return read


def _is_rough_link(text: str) -> bool:
    with suppress(Unusable):  # Reported when the row is read.
        return bool((link := parse_link(text)) and link.is_rough)
    return False


def _evident_order(table: Table, column: int, collector: Collector) -> str:
    unmarked = {}
    for row in table.rows[:_SAMPLED_ROWS]:
        try:
            first, second = parse_pair(row.cell(column), collector.options.letter_o)
        except Unusable:
            continue  # Reported when the row is read.
        if not first.axis:
            unmarked[row.cell(column)] = abs(first.value), abs(second.value)
    # Only a longitude passes 90. One such row in a list would more likely be a typing error.
    for order, longitude in (("lat-lon", 1), ("lon-lat", 0)):
        if sum(pair[longitude] > 90 for pair in unmarked.values()) >= len(unmarked) / 2:
            return order
    example = next(iter(unmarked))
    # GeoJSON's brackets and KML's three numbers have the longitude first, but not in every export.
    if re.fullmatch(r"\[.*\]|[^, ]+\.[^, ]+,[^, ]+,[^, ]+", example):
        raise Question(
            f"Which coordinate comes first in {quoted(example)}?",
            "position_order",
            [Choice("lat-lon", "the latitude"), Choice("lon-lat", "the longitude")],
        )
    if not collector.options.swap:
        collector.warnings.append(
            f"{quoted(example)} was read with the latitude first, as maps and ISO 6709 write it. "
            "The file does not say so: check the result, and swap the axes if it is wrong."
        )
    return "lat-lon"


def _two_columns(table: Table, chosen: Chosen, collector: Collector, projected: bool) -> _RowReader:
    options = collector.options
    columns = chosen["lat_column"], chosen["lon_column"]
    # Degrees never have thousands, so 45,626 needs no question there.
    marks = [table.decimal_mark(c, options.decimal) if projected else None for c in columns]
    collector.axes_in_doubt = not options.lat_column and not any(
        names_direction(table.header[c]) for c in columns
    )
    lat_parts, lon_parts = parts_of(table, *columns)
    signs = signs_in_headings(table, *columns, collector)

    def read(row: Row) -> tuple[list[Shape], bool]:
        if not any(map(row.cell, columns)):
            return [], False
        if not all(map(row.cell, columns)):
            raise Unusable(f"its {'longitude' if row.cell(columns[0]) else 'latitude'} is missing")
        if table.separator == "," and _is_split_at_commas(row, *columns):
            raise Unusable("its coordinates seem to be cut at decimal commas; put them in quotes")
        both = []
        for parts, mark, sign in zip((lat_parts, lon_parts), marks, signs, strict=True):
            text = " ".join(map(row.cell, parts)).strip()
            value, axis = parse_coordinate(text, mark, options.letter_o)
            both.append(Coordinate(-abs(value) if sign < 0 and not axis else value, axis))
        return _position(*both)

    return read


def _is_split_at_commas(row: Row, lat: int, lon: int) -> bool:
    """45,626,9,205 without quotes would read as latitude 45 and longitude 626."""
    start = min(lat, lon)
    cells = " ".join(row.cells[start : start + 4])
    return abs(lat - lon) == 1 and bool(re.fullmatch(r"(-?\d{1,3} \d{2,}( |$)){2}", cells))
