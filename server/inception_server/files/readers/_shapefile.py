"""Places from the parts of a zipped shapefile. PyShp is given bytes, never a path or an address."""

import io
import logging
import re
import struct
import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import islice, pairwise

import shapefile  # type: ignore[import-untyped]

from inception_server.files.decoding import decode_cells
from inception_server.files.features import (
    MAX_PLACES,
    Collector,
    Shape,
    Unusable,
    check_cells,
    check_count,
    check_points,
    point,
    wound_area,
)
from inception_server.files.readers.attributes import add_features
from inception_shared.errors import BadInput

_HEADER_BYTES = 100
_DAMAGED = "The zipped shapefile is damaged or cut short. Export it again."

# The byte with which a .dbf names its code page. Those for Western text are also written by
# programs that know no better, so they tell nothing.
_LANGUAGE_BYTE = 29
_CODE_PAGES = {
    byte: f"cp{page}"
    for page, bytes_ in {
        852: b"\x64\x1f\x22\x23", 866: b"\x65\x26", 874: b"\x50\x7c", 932: b"\x13\x7b",
        936: b"\x4d\x7a", 949: b"\x4e\x79", 950: b"\x4f\x78", 1250: b"\xc8", 1251: b"\xc9",
        1253: b"\xcb", 1254: b"\xca", 1257: b"\xcc",
    }.items()
    for byte in bytes_
}  # fmt: skip

# It remarks on sizes in headers, and whatever makes a difference is raised here as an error.
warnings.filterwarnings("ignore", module="shapefile")
logging.getLogger("shapefile").setLevel(logging.ERROR)


def read_shapefile(parts: Mapping[str, bytes], collector: Collector) -> None:
    """`parts` holds the files of one shapefile, under their endings."""
    try:
        reader = shapefile.ShpReader(io.BytesIO(parts["shp"]))
        spans = list(islice(_spans(parts), MAX_PLACES + 1))
        check_count(len(spans))
        if any(min(span) < 0 for span in spans) or sum(n for _, n in spans) > len(parts["shp"]):
            raise BadInput(_DAMAGED)
        records = _records(parts, collector) if "dbf" in parts else [{}] * len(spans)
    except BadInput:
        raise
    except Exception as error:  # A damaged part raises whatever it happens to.
        raise BadInput(_DAMAGED) from error
    if len(records) != len(spans):
        raise BadInput(
            f"The shapefile has {len(spans):,} shapes but {len(records):,} rows in its .dbf, "
            "so names cannot be matched to places. Export it again."
        )
    if "dbf" not in parts:
        collector.warnings.append("The archive has no .dbf, which holds the names and columns.")
    if prj := parts.get("prj", b"").decode("utf-8-sig", "replace").strip():
        collector.declared_crs = prj
    elif not collector.options.crs:
        collector.warnings.append(
            "The archive has no .prj to name the coordinate system, so WGS 84 was assumed."
        )
    kept = [(row, span) for row, span in zip(records, spans, strict=True) if row is not None]
    if len(kept) < len(spans):
        collector.notes.append(f"Rows marked as deleted were skipped: {len(spans) - len(kept):,}.")
    shapes = [partial(_shapes, reader, *span) for _, span in kept]
    add_features([row for row, _ in kept], shapes, collector)


def _spans(parts: Mapping[str, bytes]) -> Iterator[tuple[int, int]]:
    """Where each shape is, in bytes. PyShp's own index stays in memory for the process's life."""
    if "shx" in parts:
        for offset, length in struct.iter_unpack(">2i", parts["shx"][_HEADER_BYTES:]):
            yield 2 * offset, 2 * length
        return
    offset = _HEADER_BYTES
    while offset < len(parts["shp"]):
        length = 2 * struct.unpack_from(">I", parts["shp"], offset + 4)[0]
        yield offset, length
        offset += 8 + length


def _records(parts: Mapping[str, bytes], collector: Collector) -> list[dict[str, str] | None]:
    """None stands for a row that is marked as deleted."""
    # Latin-1 keeps the bytes, so that the encoding can be worked out from all the text together.
    reader = shapefile.DbfReader(io.BytesIO(parts["dbf"]), encoding="latin-1")
    keys = [field.name for field in reader.data_fields]
    check_count(len(reader))
    check_cells(len(reader) * len(keys))
    rows = [
        None if row is None else ["" if value is None else str(value) for value in row]
        for row in reader.iterRecords(deleted_as_None=True)
    ]
    cells = dict.fromkeys(cell for row in (keys, *rows) for cell in row or () if not cell.isascii())
    texts, notes = decode_cells(
        [cell.encode("latin-1") for cell in cells], collector.options.encoding, _encoding(parts)
    )
    collector.notes.extend(notes)
    decoded = dict(zip(cells, texts, strict=True))
    keys = [decoded.get(key, key) for key in keys]
    # Headings are cut to ten bytes, which can make two of them alike.
    keys = [f"{key} ({i + 1})" if key in keys[:i] else key for i, key in enumerate(keys)]
    return [
        None if row is None else {k: decoded.get(v, v) for k, v in zip(keys, row, strict=True)}
        for row in rows
    ]


def _encoding(parts: Mapping[str, bytes]) -> str | None:
    named = parts.get("cpg", b"")[:40].decode("ascii", "ignore").strip()
    if iso := re.search(r"8859\D?(\d+)", named):
        return f"iso8859-{iso[1]}"
    if page := re.fullmatch(r"(?:ANSI|OEM)? ?(\d+)", named):
        return f"cp{page[1]}"
    return named or _CODE_PAGES.get(parts["dbf"][_LANGUAGE_BYTE])


def _shapes(reader: shapefile.ShpReader, offset: int, length: int) -> list[Shape]:
    try:
        shape = reader.shape(0, offset, length)
    except Exception as error:
        raise Unusable("its shape is damaged") from error
    if shape is None or not shape.points:
        return []
    check_points(len(shape.points))
    points = [(xy[0], xy[1]) for xy in shape.points]
    if "POINT" in shape.shapeTypeName:
        check_count(len(points))
        return list(map(point, points))
    if "POLY" not in shape.shapeTypeName:
        raise Unusable("its shape is a solid, not a point, a line or a polygon")
    starts = [*shape.parts, len(points)]
    if starts[0] != 0 or starts != sorted(starts):
        raise Unusable("its shape is damaged")
    rings = [points[start:end] for start, end in pairwise(starts)]
    if "POLYGON" in shape.shapeTypeName:
        return [wound_area(rings)]
    return [Shape("line", [ring]) for ring in rings]
