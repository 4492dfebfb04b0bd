"""How much one reading can favour a far candidate y over the core: M(y) = E exp(s·(u − ū)).

Promise: `moments` is at least M at each node, wherever in the square the truth is.
Assumes: the error law below. The integrals are numerical, and margins cover their error.

Lengths are in `_candidates.unit`s from the truth, with the nearer wall of each axis on its
negative side. u is the support for y. ū is the mean support in y's core: a disc of radius a around
μ, each point of which is shared among the four candidates around it. That keeps the mean at μ and
adds at most h² / 2 to the mean square, so ū(x) ≥ 1 − (|x − μ|² + a² / 2 + h² / 2) / c².
"""

import math
from functools import cache

import numpy as np

from inception_server.mechanism.arrays import Floats, Integers
from inception_server.mechanism.rules._candidates import BORDER, MIN_SIDE, REACH, SPACING

# The error law. This share of readings falls anywhere in the square. The others are off in any
# direction by an exponential distance, whose mean on one axis is the skill.
STRAY_SHARE = 0.05
MEAN_DISTANCE_PER_SKILL = math.pi / 2

# Added to u − ū. It covers the error of the integrals, and support being rounded to 2⁻²⁰.
MARGIN = 0.002

# Past this skill M varies more between directions, so the margin grows, by this share of the rest.
ROUGH_SKILL, ROUGH_MARGIN = 0.18, 0.02

# The nodes. Directions run from the diagonal that leaves both near walls to the one that meets
# them; the other half circle mirrors these. The last distance stands for all beyond it.
DISTANCES = np.array(
    [0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.05, 1.11, 1.18, 1.27, 1.4, 1.55, 1.75, 2, 2.4, 3]
)
DIRECTIONS = np.linspace(1, 5, 5) * (math.pi / 4)
WEIGHTS = np.array([0, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1, 1.3125, 1.625, 2, 2.5, 3])

# Skills are rounded up to a whole number of steps. From `SKILL_LEVELS` steps on, nobody counts.
SKILL_STEPS = 200
SKILL_LEVELS = 300


def cores(distances: Floats) -> tuple[Floats, Floats]:
    """For a candidate y so far off: its core's centre as a share of y, and the core's radius.

    A core that leans towards y rises and falls with it, so the readings' errors matter less. It
    must lie within the candidates, and give y itself no share.
    """
    lean = np.interp(distances, [1, 2], [0.15, 0])
    room = np.minimum((1 - lean) * BORDER, (1 - lean) * distances - math.sqrt(2) * SPACING)
    return lean, np.minimum(np.interp(distances, [1, 2], [0.45, BORDER]), room)


def skill_levels(skills: Floats) -> Integers:
    steps: Floats = np.ceil(np.minimum(skills, SKILL_LEVELS / SKILL_STEPS) * SKILL_STEPS)
    return steps.astype(np.int64)


def moments(side: float, levels: Integers, weights: slice | Integers, distances: slice) -> Floats:
    """M[level, weight, distance, direction], at these of the `WEIGHTS` and `DISTANCES`.

    With an index of `WEIGHTS` for each level, M[pair, distance, direction].
    """
    strays = stray_moments(side, WEIGHTS[weights])[:, None, None]
    mixed: Floats = (1 - STRAY_SHARE) * _table()[levels, weights, distances] + STRAY_SHARE * strays
    return mixed


def stray_moments(side: float, weights: Floats) -> Floats:
    """E exp(s·u) for a reading anywhere in the square. Within reach of y, u is uniform."""
    within_reach = np.divide(
        np.expm1(weights), weights, out=np.ones_like(weights), where=weights > 0
    )
    strays: Floats = 1 + math.pi * (REACH / side) ** 2 * (within_reach - 1)
    return strays * np.exp(MARGIN * weights)


def integrate(
    skills: Floats, distances: Floats, directions: Floats, *, rings: int, spokes: int
) -> Floats:
    """M[skill, weight, distance, direction] without strays or margin, by the midpoint rule."""
    edges = np.append(0, np.geomspace(0.02, 16, rings))
    angles = (np.arange(spokes) + 0.5) * (2 * math.pi / spokes)
    lengths = (edges[:-1] + edges[1:])[:, None] / 2
    lead = _lead(distances, directions, lengths * np.cos(angles), lengths * np.sin(angles))
    by_ring = np.array([np.exp(weight * lead).mean(axis=-1) for weight in WEIGHTS])
    means = np.maximum(skills, 1e-9)[:, None] * MEAN_DISTANCE_PER_SKILL
    shares = -np.diff(np.exp(-edges[:-1] / means), append=0.0)
    integrals: Floats = np.einsum("kr,wdar->kwda", shares, by_ring)
    return integrals


@cache
def _table() -> Floats:
    skills = np.arange(SKILL_LEVELS + 1) / SKILL_STEPS
    table = integrate(skills, DISTANCES, DIRECTIONS, rings=64, spokes=32)
    every_way = np.linspace(DIRECTIONS[0], DIRECTIONS[-1], 17)
    beyond = integrate(skills, DISTANCES[-1:], every_way, rings=64, spokes=32)
    margins = MARGIN + ROUGH_MARGIN * np.maximum(skills - ROUGH_SKILL, 0)
    # Raising M is safe. No node is below the last distance, and a worse skill is never better.
    table = np.maximum(table, beyond.max(axis=-1, keepdims=True))
    table *= np.exp(np.outer(margins, WEIGHTS))[:, :, None, None]
    return np.maximum.accumulate(table)


def _lead(distances: Floats, directions: Floats, *errors: Floats) -> Floats:
    """The most that u − ū can be, as [distance, direction, ring, spoke], wherever the walls are.

    On each axis, clamping moves a negative error towards 0, and a positive one no lower than half
    the side. Before they are cut off at 0, u and ū differ by a linear function of the reading.
    """
    distances = distances[:, None, None, None]
    lean, radius = cores(distances)
    spread = (radius**2 + SPACING**2) / 2
    nearest, farthest, gap = np.zeros_like(spread), spread, spread
    for error, heading in zip(errors, (np.cos(directions), np.sin(directions)), strict=True):
        low, high = np.minimum(error, MIN_SIDE / 2), np.maximum(error, 0)
        candidate = distances * heading[:, None, None]
        centre = lean * candidate
        best = np.where(candidate > 0, high, low)
        nearest = nearest + (np.clip(candidate, low, high) - candidate) ** 2
        farthest = farthest + np.maximum((low - centre) ** 2, (high - centre) ** 2)
        gap = gap + (best - centre) ** 2 - (best - candidate) ** 2
    support, core = 1 - nearest / REACH**2, np.maximum(1 - farthest / REACH**2, 0)
    lead: Floats = np.maximum(-core, np.minimum(support - core, gap / REACH**2))
    return lead
