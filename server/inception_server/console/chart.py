"""The planner's chart, as coordinates for an SVG: workers per task against accuracy."""

import math

import numpy as np
from attrs import evolve, frozen

from inception_server.campaigns.rounds import planner
from inception_server.campaigns.rounds.planner import Crowd, PlanInput
from inception_server.console.wording import figure
from inception_server.mechanism import rules

# The plot's edges in the SVG's own units, leaving room for the axes' labels.
LEFT, RIGHT, TOP, BOTTOM = 44, 468, 12, 196

MOST_WORKERS = 1000

_POINTS = 80

Spot = tuple[float, float]


@frozen(kw_only=True)
class Curve:
    label: str
    style: str
    points: list[Spot]


@frozen(kw_only=True)
class Chart:
    """Workers are on a logarithmic scale. `crowd_y` is the height of the number enrolled."""

    curves: list[Curve]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    x_title: str
    chosen: Spot | None
    crowd_y: float | None
    edges: tuple[int, int, int, int] = (LEFT, RIGHT, TOP, BOTTOM)


def draw(wish: PlanInput, crowd: Crowd, unit: str) -> Chart:
    promise = wish.promise
    assert promise.epsilon is not None
    widest = max(promise.span / 2, promise.tolerance)
    needed = planner.workers_needed(wish.planned, crowd)
    decades = math.ceil(math.log10(max(MOST_WORKERS, needed or 0)))

    def x_of(tolerance: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * tolerance / widest, 1)

    def y_of(workers: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * math.log10(workers) / decades, 1)

    def curve(label: str, style: str, bound: float) -> Curve:
        points = []
        for tolerance in np.linspace(widest / _POINTS, widest, _POINTS).tolist():
            trial = evolve(wish, promise=evolve(promise, tolerance=tolerance, epsilon=bound))
            if workers := planner.workers_needed(trial.planned, crowd):
                points.append((x_of(tolerance), y_of(workers)))
        return Curve(label=label, style=style, points=points)

    bound = promise.epsilon
    rule = rules.find(promise.rule)
    curves = [curve(rule.words.label, "chosen", bound)]
    if rule.takes_epsilon:
        curves = [
            curve(f"ε = {figure(bound / 2)}, more private", "stronger", bound / 2),
            evolve(curves[0], label=f"ε = {figure(bound)}, your choice"),
            curve(f"ε = {figure(bound * 2)}, less private", "weaker", bound * 2),
        ]
    step = _round_step(widest / 6)
    enrolled = len(crowd.skills)
    return Chart(
        curves=curves,
        x_ticks=[(x_of(n * step), figure(n * step)) for n in range(int(widest / step + 1e-9) + 1)],
        y_ticks=[(y_of(10**power), f"{10**power:,}") for power in range(decades + 1)],
        x_title=f"Promised accuracy ({unit})" if unit else "Promised accuracy",
        chosen=(x_of(promise.tolerance), y_of(needed)) if needed else None,
        crowd_y=y_of(enrolled) if 1 <= enrolled <= 10**decades else None,
    )


def _round_step(at_least: float) -> float:
    power = 10.0 ** math.floor(math.log10(at_least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= at_least)
