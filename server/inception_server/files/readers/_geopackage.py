"""Places from a GeoPackage. SQLite reads a copy in memory, and runs none of the file's own SQL."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import count
from typing import Any

from inception_server.files.features import Collector, Shape, Unusable, check_cells, check_count
from inception_server.files.questions import pick_part, quoted
from inception_server.files.readers._wkb import parse_wkb
from inception_server.files.readers.attributes import add_features
from inception_server.files.unpacking import MAX_FILE_BYTES
from inception_shared.errors import BadInput

# The largest file takes a tenth of this many steps of SQLite's machine.
_MAX_STEPS = 100_000_000
_STEPS_PER_CHECK = 10_000

# The bytes of the box that comes before the WKB, by the three bits that tell its kind.
_BOX_BYTES = (0, 32, 48, 48, 64)


def read_geopackage(data: bytes, collector: Collector) -> None:
    try:
        with closing(_opened(data)) as database:
            _read_layer(database, collector)
    except (sqlite3.Error, UnicodeError, MemoryError) as error:
        raise BadInput("The GeoPackage is damaged or cut short. Export it again.") from error


def _opened(data: bytes) -> sqlite3.Connection:
    database = sqlite3.connect(":memory:")
    # QGIS marks its files as having a write-ahead log, which a database in memory cannot have.
    database.deserialize(data[:18] + b"\x01\x01" + data[20:])
    database.text_factory = lambda text: text.decode(errors="replace")
    database.setlimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)
    database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MAX_FILE_BYTES)
    checks = count()
    database.set_progress_handler(
        lambda: next(checks) > _MAX_STEPS / _STEPS_PER_CHECK, _STEPS_PER_CHECK
    )
    for setting in ("trusted_schema=OFF", "cell_size_check=ON", "temp_store=MEMORY"):
        database.execute(f"PRAGMA {setting}")
    return database


def _read_layer(database: sqlite3.Connection, collector: Collector) -> None:
    layers = {
        str(layer.get("table_name")): layer for layer in _rows(database, "gpkg_geometry_columns")
    }
    filled = [name for name in layers if next(_rows(database, name), None)]
    if not filled:
        raise BadInput(
            "The file is a database with no table of points, lines or polygons. "
            "Export the layer as a GeoPackage or as GeoJSON."
        )
    name = pick_part(filled, collector.options.sheet, "layer", collector.notes)
    for system in _rows(database, "gpkg_spatial_ref_sys"):
        if system.get("srs_id") == layers[name].get("srs_id"):
            collector.declared_crs = _crs(system)
    column = str(layers[name].get("column_name")).casefold()
    properties, shapes = [], []
    for row in _rows(database, name):
        blob = next((row.pop(key) for key in row if key.casefold() == column), None)
        shapes.append(partial(_shapes, blob))
        texts = {k: "" if v is None else str(v) for k, v in row.items() if type(v) is not bytes}
        properties.append(texts)
    add_features(properties, shapes, collector)


def _rows(database: sqlite3.Connection, table: str) -> Iterator[dict[str, Any]]:
    """The stored columns of an ordinary table. A view or a virtual table has no rows here."""
    name = _identifier(table)
    listing = database.execute(f"PRAGMA main.table_list({name})").fetchall()
    if [kind for _, _, kind, *_ in listing] != ["table"]:
        return
    # table_info leaves out the columns that are computed.
    keys = [key for _, key, *_ in database.execute(f"PRAGMA table_info({name})")]
    query = f"SELECT {', '.join(map(_identifier, keys))} FROM {name} NOT INDEXED"
    size = 0
    for number, values in enumerate(database.execute(query), 1):
        check_count(number)
        check_cells(number * len(keys))
        # A column's default value is stored once, and comes back in every row.
        size += sum(len(value) for value in values if isinstance(value, str | bytes))
        if size > MAX_FILE_BYTES:
            raise BadInput(f"The layer {quoted(table)} is over the limit of 50 MB. Split it.")
        yield dict(zip(keys, values, strict=True))


def _identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _crs(system: dict[str, Any]) -> str | None:
    authority = str(system.get("organization")).upper()
    if authority in ("EPSG", "ESRI", "IGNF", "OGC"):
        return f"{authority}:{system.get('organization_coordsys_id')}"
    definition = str(system.get("definition"))
    return definition if definition.startswith(("PROJC", "GEOGC", "COMP")) else None


def _shapes(blob: object) -> list[Shape]:
    if blob is None:
        return []
    if not isinstance(blob, bytes) or len(blob) < 8 or not blob.startswith(b"GP"):
        raise Unusable("its geometry is not one of GeoPackage's")
    box = min(blob[3] >> 1 & 7, len(_BOX_BYTES) - 1)
    return parse_wkb(blob[8 + _BOX_BYTES[box] :])[0]
