"""The three rules on one place: at an equal promise, and with an equal crowd.

Rules are compared at the same true ε. Results come from the product's own `release`, whose noise
cannot be seeded.
"""

import math
from collections.abc import Iterator

import numpy as np
from attrs import evolve

from inception_server.evaluation.settings import Effort
from inception_server.evaluation.tables import Row
from inception_server.mechanism import rules
from inception_server.mechanism.arrays import Floats
from inception_server.mechanism.promise import Promise
from inception_server.mechanism.release import Batch, release
from inception_server.mechanism.rules import paper

SIDE_M, SKILL_M, CONFIDENCE, EPSILON = 100.0, 3.0, 0.9, 4.0

TOLERANCES_M = (10, 15, 25, 40)
CROWDS = (5, 8, 12, 20, 40)

MATCHED, CHOSEN = "as paper", "chosen"

# The share of readings that fall anywhere in the square, in the law that `vote` assumes.
STRAY_SHARE = 0.05

# OpenDP takes milliseconds for a vote, so there are fewer releases than Figure 7's repetitions.
SHARE_OF_REPETITIONS = 1 / 10


def compare_at_equal_promise() -> Iterator[Row]:
    """At the true ε of `paper`, which cannot be chosen, and for the others also at `EPSILON`."""
    for tolerance_m in TOLERANCES_M:
        papers = _promise(paper.RULE.name, tolerance_m, EPSILON)
        matched = _true_epsilon(papers, papers.workers_needed(SKILL_M) or 1)
        for privacy, epsilon in ((MATCHED, matched), (CHOSEN, EPSILON)):
            for rule in rules.RULES.values():
                if rule.takes_epsilon or epsilon == matched:
                    promise = _promise(rule.name, tolerance_m, epsilon)
                    workers = promise.workers_needed(SKILL_M) or 1
                    yield {
                        "tolerance_m": tolerance_m,
                        "privacy": privacy,
                        "rule": rule.name,
                        "true_epsilon": _true_epsilon(promise, workers),
                        "workers": workers,
                    }


def compare_at_equal_crowd(workers: int, effort: Effort, seed: int) -> Iterator[Row]:
    """Each rule gets the same readings, first without strays and then with them."""
    rng = np.random.default_rng([seed, workers])
    truths = rng.uniform(0, SIDE_M, (round(effort.repetitions * SHARE_OF_REPETITIONS), 2))
    skills = np.full(workers, SKILL_M)
    readings = {
        name: [draw_places(truth, skills, SIDE_M, share, rng) / SIDE_M for truth in truths]
        for name, share in (("error_m", 0.0), ("error_with_strays_m", STRAY_SHARE))
    }
    for name in rules.RULES:
        promise = _best_promise(name, workers)
        row: Row = {
            "workers": workers,
            "rule": name,
            "true_epsilon": _true_epsilon(promise, workers),
            "guarantee_m": promise.guaranteed_tolerance(skills),
            "releases": len(truths),
        }
        for measure, draws in readings.items():
            results = [each.values for each in release([Batch(promise, skills, x) for x in draws])]
            errors = np.linalg.norm(np.array(results) * SIDE_M - truths, axis=1)
            row[f"percentile_90_{measure}"] = float(np.quantile(errors, CONFIDENCE))
        yield row


def draw_places(
    truth: Floats, skills: Floats, side: float, stray_share: float, rng: np.random.Generator
) -> Floats:
    """`readings[worker, axis]`, not yet clamped: an exponential distance in any direction."""
    angles = rng.uniform(0, 2 * math.pi, len(skills))
    errors = rng.exponential(skills * math.pi / 2) * np.array([np.cos(angles), np.sin(angles)])
    strays = rng.random((len(skills), 1)) < stray_share
    return np.where(strays, rng.uniform(0, side, (len(skills), 2)), truth + errors.T)


def _promise(rule: str, tolerance_m: float, epsilon: float) -> Promise:
    return Promise(
        rule=rule,
        tolerance=tolerance_m,
        confidence=CONFIDENCE,
        span=SIDE_M,
        axes=2,
        epsilon=epsilon,
    )


def _true_epsilon(promise: Promise, workers: int) -> float:
    weights = promise.grid_weights([SKILL_M] * workers)
    return float(promise.task_rule.losses(promise, weights).max())


def _best_promise(rule: str, workers: int) -> Promise:
    """At a true ε of `EPSILON`: the finest in whole metres that the crowd keeps, given a choice."""
    promise = _promise(rule, 25, EPSILON)
    if not promise.task_rule.takes_epsilon:  # Its loss is in inverse proportion to the tolerance.
        return evolve(promise, tolerance=25 * _true_epsilon(promise, workers) / EPSILON)
    trials = (evolve(promise, tolerance=each) for each in range(1, int(promise.diameter)))
    return next(
        each
        for each in trials
        if (each.workers_needed(SKILL_M) or math.inf) <= workers
        and math.isclose(_true_epsilon(each, workers), EPSILON)
    )
