"""Draw the map's grid, tasks and position. Each function draws into the open canvas."""

import math
from collections.abc import Collection, Mapping, Sequence

from kivy.graphics import Color, Ellipse, Line, Rectangle, RoundedRectangle
from kivy.metrics import dp

from inception_client.kinds import is_position, traits
from inception_client.maps.clusters import Cluster
from inception_client.maps.viewport import Viewport, project
from inception_client.sensors.interface import Fix
from inception_client.ui.kit import theme
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.text import (
    disc_texture,
    glyph_texture,
    line_texture,
    line_width,
    stamp,
)
from inception_client.ui.kit.theme import Colour, Tone
from inception_shared.geometry import Point
from inception_shared.tasks import Task

# With more markers than this, names would cover the map.
_MOST_NAMED = 30
_WIDEST_NAME_DP = 130
_NAME = theme.TINY._replace(bold=True)


def draw_grid(viewport: Viewport) -> None:
    """With no tiles, this is what shows her that the map moves."""
    Color(*theme.GRID)
    level = math.floor(viewport.zoom) + 2
    squares = list(viewport.squares(level, spare=1))
    spare = viewport.tile_px
    for x in {x for _, x, _ in squares}:
        Rectangle(pos=(round(x), -spare), size=(dp(1), viewport.height + 2 * spare))
    for y in {y for _, _, y in squares}:
        Rectangle(pos=(-spare, round(y)), size=(viewport.width + 2 * spare, dp(1)))


def draw_extent(viewport: Viewport, task: Task) -> None:
    """A stretch of road, or the square in which a place lies."""
    if task.path:
        points = _pixels(viewport, task.path)
        for colour, width in ((theme.WHITE, 4), (theme.PRIMARY, 2.5)):
            Color(*colour)
            Line(points=points, width=dp(width))
    elif is_position(task.kind) and (side := task.span / viewport.metres_per_px) > dp(48):
        x, y = viewport.to_pixels(project(task.position))
        Color(*theme.faded(theme.PRIMARY, 0.1))
        Rectangle(pos=(x - side / 2, y - side / 2), size=(side, side))


def draw_markers(viewport: Viewport, clusters: Sequence[Cluster], ticked: Collection[int]) -> None:
    rim, face = disc_texture(dp(38)), disc_texture(dp(33))
    for spot, tasks in clusters:
        x, y = viewport.to_pixels(spot)
        is_ticked = bool(ticked) and any(task.id in ticked for task in tasks)
        colour = Tone.GOOD.ink if is_ticked else theme.PRIMARY
        if len(tasks) == 1:
            glyph = Glyph.CHECK if is_ticked else traits(tasks[0].kind).glyph
            sign, ink, ground = glyph_texture(glyph, round(dp(20))), theme.WHITE, colour
        else:
            count = str(len(tasks)) if len(tasks) < 1000 else f"{len(tasks) // 1000}k"
            sign, ink, ground = line_texture(count, _NAME), colour, theme.WHITE
        stamp(rim, ink, x, y)
        stamp(face, ground, x, y)
        stamp(sign, ink, x, y)
    if len(clusters) <= _MOST_NAMED:
        _draw_names(viewport, clusters)


def draw_badges(
    viewport: Viewport, clusters: Sequence[Cluster], badges: Mapping[int, Glyph]
) -> None:
    """A sign on the marker's shoulder. A group shows the first of its tasks' signs."""
    signs = list(dict.fromkeys(badges.values()))
    for spot, tasks in clusters if badges else ():
        if held := {badges[task.id] for task in tasks if task.id in badges}:
            x, y = (part + dp(15) for part in viewport.to_pixels(spot))
            stamp(disc_texture(dp(25)), Tone.WARNING.ink, x, y)
            stamp(disc_texture(dp(22)), Tone.WARNING.tint, x, y)
            stamp(glyph_texture(min(held, key=signs.index), round(dp(16))), Tone.WARNING.ink, x, y)


def draw_position(viewport: Viewport, fix: Fix) -> None:
    x, y = viewport.to_pixels(project(fix.position))
    colour: Colour = theme.POSITION if fix.satellite else theme.OUTLINE
    radius = min(4 * viewport.height, (fix.accuracy_m or 0) / viewport.metres_per_px)
    Color(*theme.faded(colour, 0.15))
    Ellipse(pos=(x - radius, y - radius), size=(2 * radius, 2 * radius))
    stamp(disc_texture(dp(22)), theme.WHITE, x, y)
    stamp(disc_texture(dp(16)), colour, x, y)


def draw_way(viewport: Viewport, start: Point, goal: Point) -> None:
    """Dots from her towards the task, as far as a screen reaches."""
    x, y, goal_x, goal_y = _pixels(viewport, (start, goal))
    length = math.hypot(goal_x - x, goal_y - y)
    reach = min(length - dp(20), viewport.width + viewport.height)
    for along in range(round(dp(18)), round(reach), round(dp(11))):
        share = along / length
        stamp(
            disc_texture(dp(5)), theme.POSITION, x + (goal_x - x) * share, y + (goal_y - y) * share
        )


def _draw_names(viewport: Viewport, clusters: Sequence[Cluster]) -> None:
    centres = [viewport.to_pixels(cluster.spot) for cluster in clusters]
    taken = [(x, y, dp(34), dp(34)) for x, y in centres]
    for (x, y), (_, tasks) in zip(centres, clusters, strict=True):
        if len(tasks) > 1:
            continue
        texture = line_texture(_shortened(tasks[0].name), _NAME)
        width, height = texture.width + dp(8), texture.height + dp(2)
        if 0 < x < viewport.width:
            x = min(viewport.width - width / 2, max(width / 2, x))
        y -= dp(21) + height / 2
        if all(
            abs(x - other_x) > (width + other_width) / 2
            or abs(y - other_y) > (height + other_height) / 2
            for other_x, other_y, other_width, other_height in taken
        ):
            taken.append((x, y, width, height))
            Color(*theme.faded(theme.WHITE, 0.85))
            RoundedRectangle(
                pos=(x - width / 2, y - height / 2), size=(width, height), radius=[dp(5)]
            )
            stamp(texture, theme.INK, x, y)


def _shortened(name: str) -> str:
    share = dp(_WIDEST_NAME_DP) / max(1, line_width(name, _NAME))
    return name if share >= 1 else name[: int(share * len(name))].rstrip() + "…"


def _pixels(viewport: Viewport, points: Sequence[Point]) -> list[float]:
    return [part for point in points for part in viewport.to_pixels(project(point))]
