"""The planner's chart, as coordinates for an SVG: workers per task against accuracy."""

import math
from contextlib import suppress

import numpy as np
from attrs import evolve, frozen

from inception_server.campaigns.rounds import planner
from inception_server.campaigns.rounds.crew import Crew
from inception_server.console.wording import figure
from inception_shared.errors import BadInput

# The plot's edges in the SVG's own units, leaving room for the axes' labels.
LEFT, RIGHT, TOP, BOTTOM = 44, 468, 12, 196

_LEAST_DECADES = 2

# A vote takes a millisecond or two for each. They lie closer where the curve is steep.
_SHARES_OF_WIDEST = np.geomspace(0.05, 1, 16)

Spot = tuple[float, float]


@frozen(kw_only=True)
class Chart:
    """Workers are on a logarithmic scale. `crowd_y` is the height of what her people give."""

    curve: list[Spot]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    x_title: str
    chosen: Spot | None
    crowd_y: float | None
    edges: tuple[int, int, int, int] = (LEFT, RIGHT, TOP, BOTTOM)


def draw(crew: Crew, unit: str) -> Chart:
    promise, given = crew.wish.planned, crew.readings_per_task
    widest = max(promise.span / 2, promise.tolerance)
    needed = planner.workers_needed(promise, crew.crowd)
    decades = max(_LEAST_DECADES, math.ceil(math.log10(max(given, needed or 1))))

    def x_of(tolerance: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * tolerance / widest, 1)

    def y_of(workers: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * math.log10(workers) / decades, 1)

    curve = []
    for tolerance in sorted([promise.tolerance, *(widest * _SHARES_OF_WIDEST).tolist()]):
        with suppress(BadInput):  # Finer than the rule can take.
            if workers := planner.workers_needed(evolve(promise, tolerance=tolerance), crew.crowd):
                curve.append((x_of(tolerance), y_of(workers)))
    step = _round_step(widest / 6)
    return Chart(
        curve=curve,
        x_ticks=[(x_of(n * step), figure(n * step)) for n in range(int(widest / step + 1e-9) + 1)],
        y_ticks=[(y_of(10**power), f"{10**power:,}") for power in range(decades + 1)],
        x_title=f"Promised accuracy ({unit})" if unit else "Promised accuracy",
        chosen=(x_of(promise.tolerance), y_of(needed)) if needed else None,
        crowd_y=y_of(given) if given else None,
    )


def _round_step(at_least: float) -> float:
    power = 10.0 ** math.floor(math.log10(at_least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= at_least)
