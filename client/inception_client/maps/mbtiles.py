"""A raster MBTiles file: a map that needs no network."""

import html
import re
import sqlite3
from contextlib import closing
from enum import StrEnum
from pathlib import Path
from typing import Any

from inception_client.maps.viewport import Tile
from inception_shared.errors import BadInput

_SIGNATURES = {b"\x89PNG\r\n\x1a\n": "png", b"\xff\xd8\xff": "jpg"}


class MapProblem(StrEnum):
    NOT_MBTILES = "not_mbtiles"
    EMPTY = "empty"
    NOT_PICTURES = "not_pictures"


class UnusableMap(BadInput):
    def __init__(self, flaw: MapProblem) -> None:
        super().__init__(f"This file is not a map of PNG or JPEG tiles in MBTiles ({flaw}).")
        self.flaw = flaw


def picture_format(data: object) -> str | None:
    """`png` or `jpg`, from the first bytes. A login page or a vector tile is neither."""
    if not isinstance(data, bytes):
        return None
    return next((name for start, name in _SIGNATURES.items() if data.startswith(start)), None)


class MBTiles:
    """Only `name` and `attribution` are read from its metadata, which tools fill in loosely."""

    def __init__(self, path: Path) -> None:
        self._address = f"{path.resolve().as_uri()}?immutable=1"
        try:
            sample = self._query(
                "SELECT tile_data, zoom_level, tile_column, tile_row FROM tiles LIMIT 1"
            )
        except sqlite3.Error as error:
            raise UnusableMap(MapProblem.NOT_MBTILES) from error
        if not sample or not picture_format(sample[0][0]):
            raise UnusableMap(MapProblem.NOT_PICTURES if sample else MapProblem.EMPTY)
        try:
            metadata = dict(self._query("SELECT name, value FROM metadata"))
        except sqlite3.Error:
            metadata = {}
        self.name = str(metadata.get("name") or "")
        self.attribution = plain_credit(str(metadata.get("attribution") or ""))

    def picture(self, tile: Tile) -> bytes | None:
        query = "SELECT tile_data FROM tiles WHERE zoom_level=? AND tile_column=? AND tile_row=?"
        try:
            # Its rows count from the south.
            found = self._query(query, (tile.zoom, tile.x, 2**tile.zoom - 1 - tile.y))
        except sqlite3.Error:
            return None
        return found[0][0] if found and picture_format(found[0][0]) else None

    def _query(self, query: str, values: tuple[int, ...] = ()) -> list[Any]:
        with closing(sqlite3.connect(self._address, uri=True)) as database:
            return database.execute(query, values).fetchall()


def plain_credit(attribution: str) -> str:
    """Attributions are often HTML with links."""
    return html.unescape(re.sub("<[^<>]*>", "", attribution)).strip()
