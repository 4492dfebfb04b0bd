"""Map tiles as textures. One store serves every map in the app."""

import io
from collections import OrderedDict
from collections.abc import Iterator
from typing import Any

from kivy.core.image import Image as CoreImage

from inception_client.maps.mbtiles import picture_format
from inception_client.maps.tiles import TileLibrary, TileRequest
from inception_client.maps.viewport import Tile

# Three tablet screens, and 32 MB of graphics memory.
_KEPT = 128

# Decoding takes a few milliseconds each, and must not hold up a drag.
_DECODED_AT_ONCE = 6

# Beyond this enlargement a pixel would be wider than a marker.
_MOST_LEVELS_UP = 6


class TileTextures:
    """`version` rises whenever a map might look different."""

    def __init__(self, library: TileLibrary) -> None:
        self.library = library
        self.version = 0
        self._generation = library.generation
        self._textures: OrderedDict[TileRequest, Any] = OrderedDict()
        self._requested: dict[TileRequest, None] = {}

    def refresh(self) -> None:
        """Ask for what the maps have requested since the last call, and take in what has come."""
        self.library.want(self._requested)
        self._requested = {}
        if self._generation != self.library.generation:
            self._generation = self.library.generation
            self._textures.clear()
            self.version += 1
        for _ in range(min(_DECODED_AT_ONCE, len(self.library.arrived))):
            wanted, picture = self.library.arrived.popleft()
            try:
                image = CoreImage(io.BytesIO(picture), ext=picture_format(picture), nocache=True)
            except Exception:  # Kivy raises the bare class for a picture that it cannot read.
                self.library.discard(wanted)
                continue
            self._textures[wanted] = image.texture
            self.version += 1
            if len(self._textures) > _KEPT:
                self._textures.popitem(last=False)

    def request(self, url: str | None, tiles: list[Tile]) -> None:
        """Coarser tiles are sought in her own file only, which often stops short of street zoom."""
        for tile in tiles:
            for levels, coarser in _tile_and_parents(tile):
                if self._find(url, coarser):
                    break
                if self.library.own_map or (url and not levels):
                    self._requested[TileRequest(None if levels else url, coarser)] = None

    def best(self, url: str | None, tile: Tile) -> Any:
        """The tile, or the part of a coarser one that covers it, or None."""
        for levels, coarser in _tile_and_parents(tile):
            if texture := self._find(url, coarser):
                parts = 2**levels
                side = texture.width / parts
                left, bottom = tile.x % parts * side, (parts - 1 - tile.y % parts) * side
                return texture.get_region(left, bottom, side, side) if levels else texture
        return None

    def _find(self, url: str | None, tile: Tile) -> Any:
        for wanted in (TileRequest(url, tile), TileRequest(None, tile)):
            if wanted in self._textures:
                self._textures.move_to_end(wanted)
                return self._textures[wanted]
        return None


def _tile_and_parents(tile: Tile) -> Iterator[tuple[int, Tile]]:
    for levels in range(min(tile.zoom, _MOST_LEVELS_UP) + 1):
        yield levels, Tile(tile.zoom - levels, tile.x >> levels, tile.y >> levels)
