"""A file of places to a checked list of positions on WGS 84.

Every row becomes a place, or is named in an error, a warning or a note. What a file leaves open
is raised as a `Question`, which says which of the `ImportOptions` would settle it.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from inception_server.files import plausibility
from inception_server.files._system_checks import check_system
from inception_server.files.addresses import AddressList, BadRows, OnlyAddresses
from inception_server.files.columns import POSITION_OPTIONS
from inception_server.files.decoding import FORMATS_ADVICE
from inception_server.files.features import Collector
from inception_server.files.locating import Located, locate, projection_of
from inception_server.files.options import ImportOptions
from inception_server.files.questions import Choice, Question, counted, listed, quoted
from inception_server.files.readers._archive import is_workbook, read_archive
from inception_server.files.readers.geojson import read_geojson
from inception_server.files.readers.gpx import read_gpx
from inception_server.files.readers.kml import read_kml
from inception_server.files.readers.markup import parse_xml
from inception_server.files.readers.table import TablePreview, read_table_places
from inception_server.files.unpacking import check_size, is_old_office, is_zip
from inception_shared.errors import BadInput
from inception_shared.geometry import Point, distance_m
from inception_shared.limits import MAX_TEXT_CHARS

__all__ = ["Choice", "ImportOptions", "Place", "PlaceList", "Question", "read_places"]

_NO_OPTIONS = ImportOptions()

# Controls, line breaks, overrides of the text's direction, and what UTF-8 or XML cannot hold.
_UNSHOWABLE = re.compile(
    " ?[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+ ?"
)

# Ten times the side of the usual square: such a truth is a mistake, not a correction.
_TRUTH_FAR_M = 1_000

# More would bury the question under them.
_SHOWN_BAD_ROWS = 5


@dataclass(frozen=True)
class Place:
    """A stretch of road has its line in `path`, and starts at (`lat`, `lon`).

    A true position or a true value makes the place fit for calibration.

    `columns` holds the file's own columns or properties as text, in its order, without the truths.
    They take no part in comparing two places.
    """

    name: str
    lat: float
    lon: float
    path: tuple[Point, ...] = ()
    true_position: Point | None = None
    true_value: float | None = None
    columns: Mapping[str, str] = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class PlaceList:
    """`notes` say what was done, and `warnings` what may be wrong. There is at least one place.

    `swap_advised` says that a warning would go away with the other value of the option `swap`.
    `table` is None unless the file is a table. `addresses` holds the rows that were left out for
    having no coordinates, if they have addresses.
    """

    places: tuple[Place, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    swap_advised: bool = False
    table: TablePreview | None = None
    addresses: AddressList | None = None


def read_places(data: bytes, filename: str, options: ImportOptions = _NO_OPTIONS) -> PlaceList:
    """Read a table, a workbook or a map. The content tells the format, before `filename` does."""
    check_size(data)
    projection = projection_of(options.crs)
    collector = Collector(options)
    table = _read(data, filename, collector, bool(projection and projection.is_projected))
    if table is None and any(getattr(options, option) for option in POSITION_OPTIONS):
        collector.notes.append("The file is no table: its own geometries are used, not columns.")
    if not options.crs:
        projection = projection_of(collector.declared_crs)

    located = locate(collector, projection)
    addresses = collector.addresses = collector.addresses and _named(collector.addresses)
    _settle_bad_rows(collector, bool(located or addresses))
    if addresses and not located:
        raise OnlyAddresses(addresses, [*collector.notes, *collector.warnings])
    places = tuple(
        Place(
            name,
            *one.position,
            one.path,
            one.true_position,
            one.feature.truth.value,
            one.feature.columns,
        )
        for name, one in zip(_names(located, collector), located, strict=True)
    )
    swap_advised = check_system(located, projection, filename, collector)
    _remark(located, collector)
    return PlaceList(
        places, tuple(collector.notes), tuple(collector.warnings), swap_advised, table, addresses
    )


def _read(data: bytes, filename: str, collector: Collector, projected: bool) -> TablePreview | None:
    if is_zip(data) and not is_workbook(data):
        if (packed := read_archive(data, collector)) is None:
            return None
        data, filename = packed
        check_size(data)
    if is_zip(data) or is_old_office(data):
        return read_table_places(data, collector, projected)
    if data.startswith(b"SQLite format 3\x00"):
        from inception_server.files.readers._geopackage import read_geopackage

        read_geopackage(data, collector)
        return None
    if data.startswith(b"\x00\x00\x27\x0a"):
        raise BadInput("The file is one part of a shapefile. Zip it with its .dbf, .shx and .prj.")

    # Without byte-order marks and the zeros of UTF-16, the first characters tell the format.
    start = data[:4096].translate(None, b"\x00\x1e\xef\xbb\xbf\xfe\xff").lstrip().lower()
    suffix = filename.lower().rpartition(".")[2]
    if re.match(rb"(<\?xml[^>]*>\s*)?<(!doctype html|html)", start):
        raise BadInput("The file is a web page. Download the data itself, not the page about it.")
    if re.match(rb"<(\?xml|!|(\w+:)?(kml|gpx|document|folder|placemark)\b)", start) or (
        start.startswith(b"<") and suffix in ("kml", "gpx", "xml")
    ):
        root = parse_xml(data, collector)
        if root.tag == "gpx":
            read_gpx(root, collector)
        elif root.tag in ("kml", "document", "folder", "placemark"):
            read_kml([root], collector)
        else:
            raise BadInput(
                f"The file is XML ({quoted(root.tag)}), not KML or GPX. {FORMATS_ADVICE}"
            )
    elif re.match(rb"""(\[\s*)?\{\s*(["'}]|\w+\s*:)""", start) or (
        suffix in ("json", "geojson") and not re.match(rb"[^\n{\[=/]*[,;\t]", start)
    ):
        read_geojson(data, collector)
    else:
        return read_table_places(data, collector, projected)
    return None


def _settle_bad_rows(collector: Collector, any_good: bool) -> None:
    # Rows that failed in conversion were added after those that failed in reading.
    bad = sorted(collector.bad_rows, key=lambda row: int(row[0].split()[1]))
    lines = [f"{where[0].upper()}{where[1:]}: {reason}." for where, reason in bad]
    if not bad:
        if not any_good:
            raise BadInput(" ".join(["The file has no places.", *collector.warnings]))
        return
    if any_good and collector.options.skip_bad_rows:
        rows_by_reason: dict[str, list[str]] = {}
        for where, reason in bad:
            rows_by_reason.setdefault(reason, []).append(where)
        collector.warnings.extend(
            f"Left out {', '.join(rows)}: {reason}." for reason, rows in rows_by_reason.items()
        )
        return
    if rest := [where for where, _ in bad[_SHOWN_BAD_ROWS:]]:
        lines[_SHOWN_BAD_ROWS:] = [f"Nor can these be used: {listed(rest)}."]
    if not any_good:
        raise BadInput("\n".join(["No place in the file can be used.", *lines]))
    them = "it" if len(bad) == 1 else f"these {len(bad):,}"
    raise BadRows("\n".join(lines), Choice(True, f"import all but {them}"), collector.addresses)


def _showable(name: str) -> str:
    name = _UNSHOWABLE.sub(" ", unicodedata.normalize("NFC", name[: 10 * MAX_TEXT_CHARS])).strip()
    return name if len(name) <= MAX_TEXT_CHARS else name[: MAX_TEXT_CHARS - 1] + "…"


def _named(addresses: AddressList) -> AddressList:
    """A row with no name is called by its address."""
    rows = (
        replace(
            row,
            name=_showable(row.name)
            or _showable(row.address(addresses.address_columns))
            or row.where.capitalize(),
        )
        for row in addresses.rows
    )
    return replace(addresses, rows=tuple(rows))


def _names(located: Sequence[Located], collector: Collector) -> list[str]:
    names, unnamed, cleaned, shortened = [], [], [], []
    for number, one in enumerate(located, 1):
        given = unicodedata.normalize("NFC", one.feature.name[: 10 * MAX_TEXT_CHARS])
        name = _showable(given)
        if not name:
            name = f"Place {number}"
            unnamed.append(one.feature.where)
        elif len(given) > len(name) == MAX_TEXT_CHARS:
            shortened.append(one.feature.where)
        elif name != given:
            cleaned.append(one.feature.where)
        names.append(name)
    if len(unnamed) == len(names):
        collector.notes.append('The file gives no names, so they are made up: "Place 1" and so on.')
        return names
    for what, rows in {
        "Names were made up where there were none": unnamed,
        "Line breaks and control characters in names became spaces": cleaned,
        f"Names were cut to {MAX_TEXT_CHARS} characters": shortened,
    }.items():
        if rows:
            collector.notes.append(f"{what}: {listed(rows)}.")
    return names


def _remark(located: Sequence[Located], collector: Collector) -> None:
    wheres = [one.feature.where for one in located]
    points = [one.position for one in located]
    areas = [one.feature.where for one in located if one.feature.shape.kind == "area"]
    lines = sum(bool(one.path) for one in located)
    known = sum(bool(one.true_position) or one.feature.truth.value is not None for one in located)
    split = collector.split_rows
    notes = [
        areas and f"A polygon counts as its centre: {listed(areas)}.",
        split and f"Each separate part became a place of its own: {listed(split)}.",
        lines and f"Stretches of road: {lines:,} of the {counted(len(points), 'place')}.",
        known and f"A truth for calibration is given for {counted(known, 'place')}.",
        plausibility.repeat_note([one.path or one.position for one in located], wheres),
        plausibility.rounding_note(points),
    ]
    collector.notes.extend(note for note in notes if isinstance(note, str))
    collector.warnings.extend(plausibility.stray_warnings(points, wheres))
    if astray := [
        one.feature.where
        for one in located
        if one.true_position and distance_m(one.position, one.true_position) > _TRUTH_FAR_M
    ]:
        collector.warnings.append(
            f"The true position is over {_TRUTH_FAR_M:,} m from the rough one: {listed(astray)}."
        )
