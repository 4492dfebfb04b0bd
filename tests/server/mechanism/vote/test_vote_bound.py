"""The vote's coverage and guarantee, against the plain sums that they stand for."""

import itertools
import math
import subprocess
import sys

import numpy as np
import pytest
from attrs import evolve

from inception_server.mechanism import grid
from inception_server.mechanism.promise import Promise
from inception_server.mechanism.release import Batch, release
from inception_server.mechanism.rules import _vote_moments as law
from inception_server.mechanism.rules import tight
from inception_server.mechanism.rules._candidates import BORDER, REACH, SPACING, Candidates, area
from inception_server.mechanism.rules.vote import _cached_bound
from inception_shared.errors import BadInput

SKILLS = np.geomspace(0.05, 60, 40)


def place(tolerance=25, epsilon=4, span=100, confidence=0.9):
    return Promise(
        rule="vote", tolerance=tolerance, confidence=confidence, span=span, axes=2, epsilon=epsilon
    )


def core_of(centre, radius, shift=(0.0, 0.0)):
    """A disc's points, each shared among the four candidates around it: candidates and shares."""
    turns = np.arange(1000)
    disc = radius * np.sqrt((turns + 0.5) / 1000) * np.exp(1j * turns * math.pi * (3 - 5**0.5))
    points = (np.column_stack([disc.real, disc.imag])[None] * [[[1]], [[-1]]]).reshape(-1, 2)
    cells = (points + centre - shift) / SPACING
    corners = np.floor(cells) + np.array([[[0, 0]], [[0, 1]], [[1, 0]], [[1, 1]]])
    shares = (1 - np.abs(corners - cells)).prod(axis=-1).ravel() / len(points)
    keys, which = np.unique(corners.reshape(-1, 2) @ [1, 1j], return_inverse=True)
    return np.column_stack([keys.real, keys.imag]) * SPACING + shift, np.bincount(which, shares)


def support(readings, candidates):
    squares = sum((readings[:, None, axis] - candidates[:, axis]) ** 2 for axis in (0, 1))
    return np.maximum(1 - squares / REACH**2, 0)


def readings_around(truth, skill, side):
    """Clamped readings and their chances under the error law, in the vote's units."""
    edges = np.append(0, np.geomspace(0.02, 12, 48))
    errors = np.outer(
        (edges[1:] + edges[:-1]) / 2, np.exp(1j * (np.arange(24) + 0.3) * math.pi / 12)
    )
    honest = (truth + np.column_stack([errors.real.ravel(), errors.imag.ravel()])).clip(0, side)
    shares = -np.diff(np.exp(-edges[:-1] / (skill * math.pi / 2)), append=0)
    strays = np.array(list(itertools.product((np.arange(24) + 0.5) / 24 * side, repeat=2)))
    chances = np.append(np.repeat(shares, 24) * 0.95 / 24, np.full(len(strays), 0.05 / len(strays)))
    return np.vstack([honest, strays]), chances


@pytest.mark.parametrize(
    ("span", "tolerance", "epsilon", "workers"),
    [
        (100, 25, 4, 5),
        (100, 15, 4, 6),
        (100, 10, 4, 8),
        (100, 25, 2, 9),
        (100, 25, 1, 16),
        (500, 25, 4, 6),
    ],
)
def test_the_table_of_figures(span, tolerance, epsilon, workers):
    assert place(tolerance, epsilon, span).workers_needed(3) == workers


def test_a_core_is_as_wide_and_as_close_as_the_proof_says_and_leaves_out_its_candidate():
    rng = np.random.default_rng(0)
    for distance in np.repeat(law.DISTANCES, 4):
        angle, (lean, radius) = rng.uniform(0, 2 * math.pi), law.cores(distance)
        far = distance * np.array([math.cos(angle), math.sin(angle)])
        core, shares = core_of(lean * far, radius, shift=far)
        assert shares @ core == pytest.approx(lean * far)
        assert shares @ ((core - lean * far) ** 2).sum(axis=1) <= (radius**2 + SPACING**2) / 2
        assert -shares @ np.log(shares) >= math.log(math.pi * (radius / SPACING) ** 2)
        assert np.abs(core - far).max(axis=1).min() > SPACING / 2
        assert lean * BORDER + radius <= BORDER + 1e-12


@pytest.mark.parametrize("truth", [(2, 2), (0, 2), (0, 0), (0.13, 0.41)])
def test_no_moment_on_a_real_grid_with_clamped_readings_is_above_the_tables(truth):
    candidates = Candidates.around(4, (0.5, 0.5))
    hull = np.array([candidates.xs[0], candidates.xs[-1]])
    for level in (4, 60, 160):
        readings, chances = readings_around(np.array(truth), level / law.SKILL_STEPS, 4)
        table = law.moments(4, np.array([level]), slice(None), slice(None))[0]
        for (d, distance), (a, angle) in itertools.product(
            [(d, law.DISTANCES[d]) for d in (1, 6, 10, 14, 16)], enumerate(law.DIRECTIONS)
        ):
            offset, (lean, radius) = distance * np.exp(1j * angle), law.cores(distance)
            far = truth + np.array([offset.real, offset.imag])
            if (far != far.clip(*hull)).any():
                continue
            core, shares = core_of(truth + lean * (far - truth), radius, shift=far)
            lead = support(readings, far[None])[:, 0] - support(readings, core) @ shares
            assert (np.exp(np.outer(law.WEIGHTS[1:], lead)) @ chances <= table[1:, d, a]).all()


def test_the_margin_covers_a_finer_integral_and_skills_between_levels():
    levels = np.array([0, 1, 2, 5, 12, 24, 40, 60, 100, 180, 299])
    for below in (0, 0.5):
        skills = np.maximum(levels - below, 0) / law.SKILL_STEPS
        fine = law.integrate(skills, law.DISTANCES, law.DIRECTIONS, rings=200, spokes=72)
        assert (
            fine[:, 1:] * (1 + 1e-3 * law.WEIGHTS[1:, None, None]) < law._table()[levels, 1:]
        ).all()


@pytest.fixture(scope="module")
def fine_nodes():
    """Many more distances and directions than the rule uses, and far beyond its last."""
    edges = np.concatenate([np.linspace(0.4, 1.6, 49), np.geomspace(1.6, 12, 26)[1:]])
    distances, directions = (edges[1:] + edges[:-1]) / 2, (np.arange(16) + 4.5) * math.pi / 16
    skills = np.array([0.01, 0.05, 0.12, 0.18, 0.25, 0.3, 0.45, 0.7, 1.0])
    return (
        edges,
        distances,
        skills,
        law.integrate(skills, distances, directions, rings=64, spokes=32),
    )


def fine_bound(fine_nodes, promise, workers, radius):
    """On a miss by more than `radius`, with so many `workers` of each of the nodes' skills."""
    edges, distances, skills, honest = fine_nodes
    at = np.searchsorted(law.WEIGHTS, promise.grid_weights(skills) / grid.WEIGHT_STEPS)
    strays = law.stray_moments(promise.span, law.WEIGHTS)[at, None, None]
    logs = np.log(0.95 * honest[np.arange(len(skills)), at] + 0.05 * strays)
    cores = math.pi * law.cores(distances)[1][:, None] ** 2
    terms = np.exp(np.minimum(np.tensordot(workers, logs, 1), 100)) / cores
    floor = terms[distances > law.DISTANCES[-1]].max()
    rings = np.diff(math.pi * np.maximum(edges, radius) ** 2)
    return np.maximum(terms - floor, 0).mean(axis=1) @ rings + floor * area(promise.span)


@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.999])
@pytest.mark.parametrize("side", [4, 10, 100])
def test_crews_that_just_cover_a_task_keep_the_bound_on_finer_nodes(fine_nodes, side, confidence):
    skills = fine_nodes[2]
    rng, closest = np.random.default_rng(2), 0
    for epsilon in (0.25, 1, 2, 4, 8):
        promise = place(1, epsilon, side, confidence)
        coverage = promise.coverage(skills)
        counts = coverage > 0
        for shares in (*np.eye(counts.sum()), *rng.dirichlet(np.full(counts.sum(), 0.3), 10)):
            workers = np.zeros(len(skills))
            workers[counts] = shares / coverage[counts]
            closest = max(closest, fine_bound(fine_nodes, promise, workers, 1) / (1 - confidence))
    assert 0.9 < closest <= 1


@pytest.mark.parametrize("side", [4, 10, 100])
def test_the_guarantee_of_a_short_or_ample_crew_holds_on_finer_nodes(fine_nodes, side):
    skills, ratios = fine_nodes[2], []
    for epsilon, (index, skill) in itertools.product((1, 4, 6), enumerate(skills)):
        promise = place(1, epsilon, side)
        for share in (0.7, 0.9, 1.3, 2, 4, 10):
            crew = np.full(math.ceil(share * promise.workers_needed(skill)), skill)
            radius = promise.task_rule.guarantee(promise, crew)
            if radius < promise.diameter:
                workers = len(crew) * np.eye(len(skills))[index]
                ratios.append(fine_bound(fine_nodes, promise, workers, radius) / 0.1)
    assert 0.9 < max(ratios) <= 1


@pytest.mark.parametrize("tolerance", [4, 10, 25, 31, 90])
@pytest.mark.parametrize("epsilon", [0.3, 3.2, 7])
def test_a_mixed_crew_that_covers_a_task_is_guaranteed_its_tolerance(tolerance, epsilon):
    rng, promise = np.random.default_rng(3), place(tolerance, epsilon)
    for spread in (0, 0.3, 1, 1):
        skills = min(tolerance, 25) * rng.lognormal(-1.8, spread, 3000)
        crew = skills[: np.searchsorted(np.cumsum(promise.coverage(skills)), 1) + 1]
        assert promise.coverage(crew).sum() >= 1
        assert promise.task_rule.guarantee(promise, crew) <= tolerance


def test_the_guarantee_narrows_with_each_worker_and_passes_the_tolerance_at_the_planned_crew():
    promise = place(10, 1)
    needed = promise.workers_needed(3)
    radii = np.array([promise.task_rule.guarantee(promise, np.full(n, 3.0)) for n in range(1, 99)])
    assert radii[0] == promise.diameter
    assert radii[needed - 1] <= 10 < radii[needed - 2] < 11
    assert (np.diff(radii[radii < promise.diameter]) < 0).all()


@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.99])
def test_coverage_falls_with_a_worse_skill_and_rises_with_epsilon_and_the_tolerance(confidence):
    tolerances, epsilons = np.geomspace(1, 140, 60), np.geomspace(0.01, 12, 16)
    coverage = np.array(
        [[place(r, e, 100, confidence).coverage(SKILLS) for e in epsilons] for r in tolerances]
    )
    assert (np.diff(coverage, axis=2) <= 1e-6).all()
    assert (np.diff(coverage, axis=1) >= -1e-6).all()
    # Skills are rounded to levels, so between two levels a wider tolerance can lose a little.
    assert (coverage >= 0.99 * np.maximum.accumulate(coverage)).all()


def test_a_workers_coverage_does_not_depend_on_whose_is_asked_for_with_it():
    _cached_bound.cache_clear()
    together = place(12).coverage(SKILLS).tolist()
    for skill, coverage in zip(SKILLS, together, strict=True):
        _cached_bound.cache_clear()
        assert place(12).coverage([skill])[0] == coverage


def test_a_poorer_worker_gets_a_smaller_weight_and_a_useless_one_none():
    promise = place()
    skills = [3, 14, 22, promise.skill_limit * 0.999, promise.skill_limit, math.inf]
    weights = promise.grid_weights(skills) / grid.WEIGHT_STEPS
    assert 2 == weights[0] > weights[1] > weights[2] > weights[3] > 0 == weights[4] == weights[5]
    assert ((promise.coverage(skills) > 0) == (weights > 0)).all()
    (alone,) = release([Batch(promise, [math.inf], [[0.1, 0.9]])])
    assert (alone.values, alone.tolerance, alone.losses) == ((0.5, 0.5), promise.diameter, (0,))


def test_a_number_is_left_to_the_tight_rule():
    number = Promise(rule="vote", tolerance=0.001, confidence=0.9, epsilon=1)
    assert number.task_rule is tight.RULE
    assert number.workers_needed(0) == evolve(number, rule="tight").workers_needed(0)


def test_too_many_candidates_are_refused_with_advice():
    assert place(10, span=1000).workers_needed(3)
    with pytest.raises(BadInput, match="at most 100 times the tolerance, so make the square smal"):
        place(10, span=1001)


def test_planning_loads_neither_opendp_nor_scipy():
    script = (
        "import sys; from inception_server.mechanism.promise import Promise;"
        "Promise(rule='vote', tolerance=25, confidence=0.9, span=100, axes=2, epsilon=4)"
        ".workers_needed(3); print({'opendp', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
