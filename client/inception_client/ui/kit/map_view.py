"""A map of tasks that she can drag, pinch and tap. It works with no tiles at all."""

# mypy: allow-subclassing-any

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from attrs import evolve
from kivy.clock import Clock
from kivy.graphics import Canvas, Color, PopMatrix, PushMatrix, Rectangle, Translate
from kivy.metrics import dp
from kivy.uix.stencilview import StencilView

from inception_client.kinds import is_position
from inception_client.maps.clusters import Cluster, Clusters
from inception_client.maps.mbtiles import plain_credit
from inception_client.maps.viewport import MAX_ZOOM, MapPoint, Viewport, project, unproject
from inception_client.sensors.interface import Fix
from inception_client.ui import wording
from inception_client.ui.kit import map_drawing, theme
from inception_client.ui.kit.controls import Look, icon_button
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Column
from inception_client.ui.kit.text import Text, line_texture, stamp
from inception_client.ui.kit.tile_textures import TileTextures
from inception_client.ui.language import _
from inception_shared.geometry import Point, distance_m
from inception_shared.messages import TileSource
from inception_shared.tasks import Task

# Tile hosts stop here. Closer in, their tiles are enlarged.
_LAST_TILE_ZOOM = 19

# A finger that moved less than this has tapped.
_TAP_SLOP_DP = 10

# Markers are drawn this far beyond the edges, so a drag only shifts them until it gets there.
_SPARE_DP = 44

# Further off than this, fitting her in with the tasks would shrink them to one marker.
_NEARBY_M = 3_000


def _outline(task: Task) -> Sequence[Point]:
    if is_position(task.kind):
        return [task.denormalize_point((part, part)) for part in (0.2, 0.8)]
    return task.path


class MapView(StencilView):
    """`position`, `ticked`, `badges` and `source` are asked again at each `follow`.

    With `guides`, dots lead from her to the first task. `on_task` is given a tapped task, and
    `on_ground` any other tapped position.
    """

    def __init__(
        self,
        tasks: Sequence[Task],
        textures: TileTextures,
        *,
        position: Callable[[], Fix | None],
        source: Callable[[], TileSource | None] = lambda: None,
        ticked: Callable[[], Collection[int]] = frozenset,
        badges: Callable[[], Mapping[int, Glyph]] = dict,
        on_task: Callable[[Task], object] = lambda task: None,
        on_ground: Callable[[Point], object] = lambda point: None,
        guides: bool = False,
    ) -> None:
        super().__init__(size=(0, 0))
        self.viewport = Viewport(tile_px=dp(256))
        self.markers: list[Cluster] = []
        self._clusters, self._textures = Clusters(tasks), textures
        self._position, self._source, self._ticked = position, source, ticked
        self._on_task, self._on_ground, self._guides = on_task, on_ground, guides
        self._badges = badges
        self._fingers: list[Any] = []
        self._she_moved_it = self._fitted_position = False
        self._drawn_for: tuple[Viewport, object] | None = None
        self._ground, self._marks, self._overlay = Canvas(), Canvas(), Canvas()
        self._origin, self._shift = Translate(), Translate()
        self._unshift = Translate()
        for step in (PushMatrix(), self._origin, self._ground, self._shift, self._marks):
            self.canvas.add(step)
        for step in (self._unshift, self._overlay, PopMatrix()):
            self.canvas.add(step)
        self._buttons = Column(
            icon_button(Glyph.MY_LOCATION, _("Show me or the tasks"), self.recentre, Look.RAISED),
            icon_button(Glyph.ADD, _("Zoom in"), lambda: self.zoom_by(1), Look.RAISED),
            icon_button(Glyph.REMOVE, _("Zoom out"), lambda: self.zoom_by(-1), Look.RAISED),
            gap=6,
        )
        self._credit = Column(
            Text(self._credits, theme.TINY._replace(size_sp=11), align="right"),
            pad=(6, 1),
            fill=theme.faded(theme.WHITE, 0.8),
        )
        self.add_widget(self._buttons)
        self.add_widget(self._credit)
        self._redraw = Clock.create_trigger(self._draw, -1)
        self._seen: object = None
        for part in (self._buttons, self._credit):
            part.fbind("height", self._resize)
        self.fbind("size", self._resize)
        self.fbind("pos", self._resize)

    def follow(self) -> None:
        self._textures.request(self._url, [tile for tile, _x, _y in self._tiles()])
        fix = self._position()
        if (
            fix
            and not self._she_moved_it
            and (not self._fitted_position or self._guides_badly(fix))
        ):
            self.fit()
        now = (fix, frozenset(self._ticked()), self._badges(), self._textures.version)
        if now != self._seen:
            self._seen = now
            self._redraw()

    def fit(self) -> None:
        """Show every task, and her too if she is near."""
        self._fitted_position = self._position() is not None
        self._look(self._fitted())

    def _fitted(self) -> Viewport:
        tasks, fix = self._clusters.tasks, self._position()
        spots = [*self._clusters.spots, *(project(task.path[-1]) for task in tasks if task.path)]
        if self._guides:
            spots += map(project, _outline(tasks[0]))
        if fix and (self._guides or not tasks or self._is_near(fix)):
            spots.append(project(fix.position))
        if not spots or self.width <= 0:
            return self.viewport
        return self.viewport.fitted(spots, min(dp(72), self.height / 6))

    def recentre(self) -> None:
        """Go to her, or if the map is on her already, back to all the tasks."""
        fix = self._position()
        if fix and self.viewport.centre != (spot := project(fix.position)):
            self._she_moved_it = True
            self._look(evolve(self.viewport, centre=spot, zoom=max(16.0, self.viewport.zoom)))
        else:
            self._she_moved_it = False
            self.fit()

    def zoom_by(self, steps: float, about: MapPoint | None = None) -> None:
        self._she_moved_it = True
        self._look(self.viewport.zoomed(steps, *(about or (self.width / 2, self.height / 2))))

    def on_touch_down(self, touch: Any) -> bool:
        if not self.collide_point(*touch.pos):
            return False
        if touch.is_mouse_scrolling:
            self.zoom_by(0.5 if touch.button == "scrolldown" else -0.5, self._inside(touch))
        elif not super().on_touch_down(touch):
            touch.grab(self)
            self._fingers.append(touch)
            for finger in self._fingers:
                finger.ud["is_tap"] = len(self._fingers) == 1
        return True

    def on_touch_move(self, touch: Any) -> bool:
        if touch.grab_current is not self:
            return False
        if math.dist(touch.pos, touch.opos) > dp(_TAP_SLOP_DP):
            touch.ud["is_tap"] = False
        if touch.ud["is_tap"]:
            return True
        self._she_moved_it = True
        other = next((finger for finger in self._fingers if finger is not touch), None)
        share = 0.5 if other else 1.0
        self._look(self.viewport.dragged(share * touch.dx, share * touch.dy))
        if other:
            before, after = (max(1.0, math.dist(p, other.pos)) for p in (touch.ppos, touch.pos))
            (x, y), (other_x, other_y) = self._inside(touch), self._inside(other)
            self.zoom_by(math.log2(after / before), ((x + other_x) / 2, (y + other_y) / 2))
        return True

    def on_touch_up(self, touch: Any) -> bool:
        if touch.grab_current is not self:
            return False
        touch.ungrab(self)
        self._fingers.remove(touch)
        if touch.ud["is_tap"]:
            self._tap(self._inside(touch))
        return True

    def _tap(self, pixel: MapPoint) -> None:
        def away(cluster: Cluster) -> float:
            return math.dist(self.viewport.to_pixels(cluster.spot), pixel)

        nearest = min(self.markers, key=away, default=None)
        if nearest is None or away(nearest) > dp(theme.TARGET / 2):
            self._on_ground(unproject(self.viewport.to_spot(*pixel)))
        elif len(nearest.tasks) > 1 and self.viewport.zoom < MAX_ZOOM:
            self.viewport = evolve(self.viewport, centre=nearest.spot)
            self.zoom_by(2)
        else:  # Tasks on one spot never part, so each tap takes the next.
            ticked = self._ticked()
            self._on_task(min(nearest.tasks, key=lambda task: task.id in ticked))

    def _inside(self, touch: Any) -> MapPoint:
        return touch.x - self.x, touch.y - self.y

    def _is_near(self, fix: Fix) -> bool:
        return any(distance_m(fix.position, t.position) < _NEARBY_M for t in self._clusters.tasks)

    def _guides_badly(self, fix: Fix) -> bool:
        """Whether she has left the map, or come so near that it could show twice the detail."""
        if not self._guides:
            return False
        x, y = self.viewport.to_pixels(project(fix.position))
        in_view = 0 < x < self.width and 0 < y < self.height
        return not in_view or self._fitted().zoom > self.viewport.zoom + 1

    @property
    def _url(self) -> str | None:
        source = self._source()
        return source.url if source else None

    def _credits(self) -> str:
        source, own = self._source(), self._textures.library.own_map
        credits = [
            own.attribution if own else "",
            plain_credit(source.attribution) if source else "",
        ]
        return " · ".join(dict.fromkeys(filter(None, credits)))[:300]

    def _tiles(self) -> list[Any]:
        return list(self.viewport.squares(min(_LAST_TILE_ZOOM, round(self.viewport.zoom))))

    def _look(self, viewport: Viewport) -> None:
        self.viewport = viewport
        self._redraw()

    def _resize(self, *_: object) -> None:
        self._origin.xy = round(self.x), round(self.y)
        self._credit.width, self._credit.pos = self.width, self.pos
        self._buttons.width = dp(theme.TARGET)
        self._buttons.pos = self.right - dp(theme.TARGET + 8), self._credit.top + dp(8)
        size = max(1, self.width), max(1, self.height)
        if size != (self.viewport.width, self.viewport.height):
            self.viewport = evolve(self.viewport, width=size[0], height=size[1])
            if not self._she_moved_it:
                self.fit()
        self._redraw()

    def _draw(self, *_: object) -> None:
        viewport, fix = self.viewport, self._position()
        self._draw_ground()
        if fix and self._guides:
            with self._ground:
                map_drawing.draw_way(viewport, fix.position, self._clusters.tasks[0].position)
        self._draw_marks()
        self._overlay.clear()
        with self._overlay:
            if fix:
                map_drawing.draw_position(viewport, fix)
            self._draw_scale()

    def _draw_ground(self) -> None:
        self._ground.clear()
        with self._ground:
            Color(*theme.LAND)
            Rectangle(size=self.size)
            map_drawing.draw_grid(self.viewport)
            Color(*theme.WHITE)
            for tile, x, y in self._tiles():
                if texture := self._textures.best(self._url, tile):
                    side = self.viewport.world_px / 2**tile.zoom
                    Rectangle(texture=texture, pos=(x, y), size=(side, side))

    def _draw_marks(self) -> None:
        viewport, ticked = self.viewport, frozenset(self._ticked())
        look = (viewport.zoom, viewport.width, viewport.height, ticked, self._badges())
        shift = (math.inf, math.inf)
        if self._drawn_for and self._drawn_for[1] == look:
            x, y = viewport.to_pixels(self._drawn_for[0].centre)
            shift = round(x - viewport.width / 2), round(y - viewport.height / 2)
        if max(map(abs, shift)) > dp(_SPARE_DP):
            shift, self._drawn_for = (0, 0), (viewport, look)
            self.markers = self._clusters.visible(viewport)
            singles = [cluster.tasks[0] for cluster in self.markers if len(cluster.tasks) == 1]
            self._marks.clear()
            with self._marks:
                for task in self._clusters.tasks if self._guides else singles:
                    map_drawing.draw_extent(viewport, task)
                map_drawing.draw_markers(viewport, self.markers, ticked)
                map_drawing.draw_badges(viewport, self.markers, self._badges())
        self._shift.xy, self._unshift.xy = shift, (-shift[0], -shift[1])

    def _draw_scale(self) -> None:
        """A round length near 90 dp, and a reminder that north is up."""
        most_m = dp(90) * self.viewport.metres_per_px
        power = math.pow(10, math.floor(math.log10(most_m)))
        length_m = max(step * power for step in (1, 2, 5) if step * power <= most_m * 1.001)
        left, bottom = dp(12), self._credit.height + dp(10)
        label = line_texture(
            _("{length} · north is up", length=wording.length(length_m)), theme.TINY
        )
        stamp(label, theme.INK, left + label.width / 2, bottom + dp(4) + label.height / 2)
        Rectangle(pos=(left, bottom), size=(length_m / self.viewport.metres_per_px, dp(2)))
