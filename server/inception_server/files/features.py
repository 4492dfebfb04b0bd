"""Shapes as the readers find them, in the file's own coordinates, and the rows left out."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from types import MappingProxyType
from typing import Literal, NamedTuple

from inception_server.files.addresses import AddressList
from inception_server.files.options import ImportOptions
from inception_shared.errors import BadInput
from inception_shared.limits import MAX_ROUND_TASKS

MAX_PLACES = MAX_ROUND_TASKS

# Every phone downloads each line. This is nearly three hours of a track logged once a second.
MAX_LINE_POINTS = 10_000

# In all the lines and polygons of a file. Bounds the time and memory that it takes.
MAX_FILE_POINTS = 2_000_000

# In the file's own columns, over all its places.
MAX_KEPT_CHARS = 50_000_000

# In a shapefile or a GeoPackage, where a cell may take a single byte.
MAX_LAYER_CELLS = 10_000_000

_NO_COLUMNS: Mapping[str, str] = MappingProxyType({})

# Longitude and latitude, or easting and northing.
XY = tuple[float, float]


class Unusable(Exception):
    """One row cannot be a place. The message says why, as a clause in lower case."""


class Shape(NamedTuple):
    """A point or a line has one ring. An area has its outlines in `rings`, and may have holes."""

    kind: Literal["point", "line", "area"]
    rings: Sequence[Sequence[XY]]
    holes: Sequence[Sequence[XY]] = ()


class Truth(NamedTuple):
    position: XY | None = None
    value: float | None = None


class Feature(NamedTuple):
    """`where` finds it in the file, as in "row 12"."""

    where: str
    name: str
    shape: Shape
    truth: Truth
    columns: Mapping[str, str] = _NO_COLUMNS


def point(xy: XY) -> Shape:
    return Shape("point", [[xy]])


def wound_area(rings: Sequence[Sequence[XY]]) -> Shape:
    """In Esri's formats, only the direction in which a ring is wound tells a hole."""

    def size(ring: Sequence[XY]) -> float:
        edges = pairwise([*ring, *ring[:1]])
        return sum((b[0] - a[0]) * (a[1] + b[1]) for a, b in edges)

    # Outlines should run clockwise. Where they do not, the largest ring is still no hole.
    sizes = list(map(size, rings))
    largest = max(sizes, key=abs, default=0)
    outlines = [ring for ring, one in zip(rings, sizes, strict=True) if not one * largest < 0]
    holes = [ring for ring, one in zip(rings, sizes, strict=True) if one * largest < 0]
    return Shape("area", outlines, holes)


def check_cells(count: int) -> None:
    if count > MAX_LAYER_CELLS:
        raise BadInput(
            f"The layer has more than {MAX_LAYER_CELLS:,} cells, which is the limit. "
            "Delete the columns that are not needed."
        )


def check_count(count: int) -> None:
    if count > MAX_PLACES:
        raise BadInput(
            f"The file has more than {MAX_PLACES:,} places, which is the limit. Split it."
        )


def check_points(count: int) -> None:
    if count > MAX_FILE_POINTS:
        raise BadInput(
            f"The file's shapes have more than {MAX_FILE_POINTS:,} points, which is the limit. "
            "Simplify them, or split the file."
        )


@dataclass
class Collector:
    """Every row of a file ends up in `features` or in `bad_rows`, or is named in a note."""

    options: ImportOptions
    features: list[Feature] = field(default_factory=list)
    bad_rows: list[tuple[str, str]] = field(default_factory=list)
    split_rows: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    declared_crs: str | None = None
    _points: int = 0
    _copied_chars: int = 0
    addresses: AddressList | None = None
    # The systems of those rows, by `where`, that are not in the file's own.
    row_systems: dict[str, str] = field(default_factory=dict)
    # The headings say only X and Y, and in some countries X is the northing.
    axes_in_doubt: bool = False

    @contextmanager
    def row(self, where: str) -> Iterator[None]:
        """Records an `Unusable` raised inside, and carries on with the next row."""
        try:
            yield
        except Unusable as reason:
            self.bad_rows.append((where, str(reason)))
        check_count(len(self.features) + len(self.bad_rows))

    def add(
        self,
        where: str,
        name: str,
        shapes: Sequence[Shape],
        truth: Truth,
        *,
        marked: bool = False,
        columns: Mapping[str, str] = _NO_COLUMNS,
    ) -> None:
        """`marked` says that letters such as N and E told the axes, so that no swap applies."""
        if not shapes:
            raise Unusable(
                "it has a true position but no rough one, which is what workers are sent to"
                if truth.position
                else "it has no position"
            )
        self._points += sum(len(ring) for s in shapes for ring in (*s.rings, *s.holes))
        check_points(self._points)
        if not all(shape.rings and all(shape.rings) for shape in shapes):
            raise Unusable("its shape has no points")
        if self.options.swap and not marked:
            shapes = [Shape(s.kind, _swapped(s.rings), _swapped(s.holes)) for s in shapes]
            truth = truth._replace(position=truth.position and truth.position[::-1])
        if len(shapes) > 1:
            shapes = _merged(shapes)
        if len(shapes) == 1:
            self.features.append(Feature(where, name, shapes[0], truth, columns))
            return
        if truth.position:
            raise Unusable("it has several parts and only one true position")
        self._copied_chars += len(shapes) * sum(len(k) + len(v) for k, v in columns.items())
        if self._copied_chars > MAX_KEPT_CHARS:
            raise BadInput(
                "Each part of a shape becomes a place with a copy of its columns, and the copies "
                f"pass the limit of {MAX_KEPT_CHARS:,} characters. Delete the longest columns."
            )
        self.split_rows.append(where)
        for part, shape in enumerate(shapes, 1):
            numbered = name and f"{name} ({part})"
            self.features.append(Feature(where, numbered, shape, truth, columns))


def _swapped(rings: Sequence[Sequence[XY]]) -> list[list[XY]]:
    return [[(y, x) for x, y in ring] for ring in rings]


def _merged(shapes: Sequence[Shape]) -> list[Shape]:
    """Lines that continue one another become one stretch, and all the polygons one area."""
    lines: list[list[XY]] = []
    for line in (shape.rings[0] for shape in shapes if shape.kind == "line"):
        if lines and lines[-1][-1] == line[0]:
            lines[-1].extend(line[1:])
        else:
            lines.append(list(line))
    merged = [shape for shape in shapes if shape.kind == "point"]
    merged += [Shape("line", [line]) for line in lines]
    if areas := [shape for shape in shapes if shape.kind == "area"]:
        outlines = [ring for area in areas for ring in area.rings]
        merged.append(Shape("area", outlines, [hole for area in areas for hole in area.holes]))
    return merged
