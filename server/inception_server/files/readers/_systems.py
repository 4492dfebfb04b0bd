"""The coordinate system that a table states: in a heading, in a column, or as a UTM zone."""

import re
from collections.abc import Sequence

from inception_server.files import _china
from inception_server.files.features import Collector
from inception_server.files.headings import words_of
from inception_server.files.locating import projection_of
from inception_server.files.numbers import parse_number
from inception_server.files.questions import Choice, Question, listed, quoted
from inception_server.files.tables import Row, Table

# Old datums whose degrees are tens to hundreds of metres from those of a GPS.
_DATUMS = {
    r"nad[-_ ]?(19)?27": "EPSG:4267",
    r"(?<![a-z])ed[-_ ]?(19)?50": "EPSG:4230",
    r"osgb[-_ ]?(19)?36": "EPSG:4277",
    r"tokyo datum|日本測地系(?! ?20)": "EPSG:4301",
    r"wgs[-_ ]?(19)?84|^gps$": "EPSG:4326",
}
_SYSTEM_HEADING = re.compile(
    r"\b(crs|srs|srid|epsg|wkid|projection|geodetic datum|koordinatensystem|bezugssystem"
    r"|(coord|coordinate|reference) (system|sys|type)|coordsys|coordtype|sistema de referencia)\b"
    r"|^datum$|[坐座][标標] (系|类型)|測地系|" + " ".join(words_of("좌표계"))
)
_ZONE_HEADING = re.compile(r"\b(utm ?zone?|zon[ae] utm|mga zone|huso|fuso|fuseau)\b")
_ANY_ZONE_HEADING = re.compile(r"\b(zon[ae]?|strefa)\b|^utm$")
_ZONE = re.compile(r"(?:UTM|ZONE| )*0?([1-9]|[1-5]\d|60) ?(NORTH|SOUTH|[C-HJ-NP-X])?")

# Each takes a while to load, and a column with more different cells holds something else.
_MAX_SYSTEMS = 60

# The northings of the latitude band S, which lies in the north, from 32° to 40°.
_BAND_S_M = 3_540_000, 4_440_000


def stated_systems(table: Table, columns: Sequence[int], collector: Collector) -> dict[int, str]:
    """The systems of the rows, by number, that are not in the file's. That one is declared.

    `columns` hold the position, the northing first.
    """
    are_degrees = in_degrees(table, columns)
    headed = next(filter(None, (_system(table.header[c], are_degrees) for c in columns)), None)
    systems = {} if headed else _in_a_column(table, are_degrees, collector)
    collector.declared_crs = headed or next(iter(systems.values()), None)
    code = collector.options.crs or collector.declared_crs
    others = {n: c for n, c in systems.items() if c != collector.declared_crs}
    if others and collector.options.crs:
        collector.warnings.append(
            f"The rows state different coordinate systems ({listed(sorted(set(systems.values())))})"
            f", but all were read in {quoted(collector.options.crs)}."
        )
        others = {}
    return others or ({} if are_degrees else _zones(table, columns, code, collector))


def in_degrees(table: Table, columns: Sequence[int]) -> bool:
    cells = [row.cell(column) for row in table.rows[:50] for column in columns if row.cell(column)]
    large = r"(?<![\d.,])\d{4}|(?<![\d.,])\d{1,3}[., ]\d{3}[.,]\d"
    return sum(bool(re.search(large, cell[:100])) for cell in cells) <= len(cells) / 2


def _in_a_column(table: Table, are_degrees: bool, collector: Collector) -> dict[int, str]:
    for column, heading in enumerate(table.header):
        words = " ".join(words_of(heading[:100]))
        if not _SYSTEM_HEADING.search(words):
            continue
        cells = {row.cell(column) for row in table.rows}
        if len(cells) > _MAX_SYSTEMS:
            continue
        # Datum is also German for a date, so a number under it is no code.
        codes = {
            cell: _system(
                f"EPSG:{cell}" if cell.isdigit() and words != "datum" else cell, are_degrees
            )
            for cell in cells
        }
        systems = {row.number: code for row in table.rows if (code := codes[row.cell(column)])}
        if not systems:
            continue
        if rest := [row.number for row in table.rows if row.number not in systems]:
            collector.warnings.append(
                f"{quoted(heading)} names no known coordinate system in row {listed(rest)}. "
                f"The same one was used as for row {next(iter(systems))}."
            )
        return systems
    return {}


def _system(text: str, are_degrees: bool) -> str | None:
    """The code that `text` names, unless it is about another pair of columns, in other units."""
    text = text[:200]
    if code := re.search(r"epsg[\W_]{0,2}(\d{4,6})(?!\d)", text, re.IGNORECASE):
        from inception_server.files.projection import load

        try:
            projection = load(f"EPSG:{code[1]}")
        except Question:
            return None
        return projection.code if projection.is_projected != are_degrees else None
    datums = (code for name, code in _DATUMS.items() if re.search(name, text, re.IGNORECASE))
    return (_china.system_named_in(text) or next(datums, None)) if are_degrees else None


def _zones(
    table: Table, columns: Sequence[int], code: str | None, collector: Collector
) -> dict[int, str]:
    """The systems of the rows that a column puts in another UTM zone than that of `code`."""
    column, is_sure = _zone_column(table)
    if column is None:
        _check_zone_in_heading(table.header[columns[0]], code, collector)
        return {}
    from inception_server.files.projection import load

    heading = quoted(table.header[column])
    projection = load(code) if code else None
    own = projection.zone if projection else None
    zones = {
        row.number: zone
        for row in table.rows
        if (zone := _zone(row, column, columns[0], bool(own and own[1])))
    }
    first = next(row for row in table.rows if row.number in zones)
    says = f"{heading} says zone {first.cell(column)}"
    if projection is None and is_sure:
        number, south = zones[first.number]
        sides = [south] if first.cell(column)[-1].isalpha() else [False, True]
        raise Question(
            f"The coordinates are in UTM: {says}. Which coordinate system is that? A GPS uses "
            "WGS 84, and a public office often its country's own, such as ETRS89.",
            "crs",
            [
                Choice(f"EPSG:{32600 + 100 * s + number}", f"WGS 84, zone {number}{'NS'[s]}")
                for s in sides
            ],
        )
    if projection is None or own is None:
        return {}
    others = {number: zone for number, zone in zones.items() if zone != own}
    codes = {zone: projection.in_zone(zone) for zone in set(others.values())}
    if not is_sure or None in codes.values():
        # A bare "zone" of 1, 2 and 3 is about parking.
        if others and (is_sure or all(abs(number - own[0]) <= 2 for number, _ in zones.values())):
            collector.warnings.append(
                f"All rows were read in {projection.name}, but {heading} gives another zone in "
                f"row {listed(list(others))}. If that is the UTM zone, they are misplaced."
            )
        return {}
    if len(others) == len(zones):
        right = codes[zones[first.number]] or ""
        raise Question(
            f"{says}, but {projection.name} is another zone. Which coordinate system is the "
            "file in?",
            "crs",
            [Choice(right, f"the file's own zone, {first.cell(column)}")],
        )
    return {number: codes[zone] or "" for number, zone in others.items()}


def _check_zone_in_heading(heading: str, code: str | None, collector: Collector) -> None:
    named = re.search(r"(?:utm|zone|huso|fuso)[\W_]{0,2}(\d\d)(?!\d)", heading, re.IGNORECASE)
    projection = projection_of(code) if named else None
    if named and projection and projection.zone and projection.zone[0] != int(named[1]):
        collector.warnings.append(
            f"{quoted(heading)} says zone {named[1]}, but the places were read in "
            f"{projection.name}. Check the coordinate system."
        )


def _zone_column(table: Table) -> tuple[int | None, bool]:
    """A column that may hold UTM zones, and whether it surely does."""
    doubtful = None
    for column, heading in enumerate(table.header):
        words = " ".join(words_of(heading[:100]))
        is_named = bool(_ZONE_HEADING.search(words))
        if is_named or _ANY_ZONE_HEADING.search(words):
            cells = {row.cell(column).upper() for row in table.rows} - {""}
            zones = [zone for cell in cells if (zone := _ZONE.fullmatch(cell))]
            if zones and is_named:
                return column, True
            if zones and len(zones) == len(cells):
                # Zones below 10 lie in the Pacific, and are more likely the town's own.
                numbers = [int(zone[1]) for zone in zones]
                if all(zone[2] for zone in zones) and max(numbers) - 4 <= min(numbers) >= 10:
                    return column, True
                doubtful = column
    return doubtful, False


def _zone(row: Row, column: int, northing: int, south: bool) -> tuple[int, bool] | None:
    """The number, and whether it is south. `south` is the answer where the row has no letter."""
    zone = _ZONE.fullmatch(row.cell(column).upper())
    if zone is None:
        return None
    if zone[2] == "S":
        metres = parse_number(row.cell(northing)) or 0
        south = south or not _BAND_S_M[0] <= metres <= _BAND_S_M[1]
    elif zone[2]:
        south = zone[2] == "SOUTH" or zone[2] < "N"
    return int(zone[1]), south
