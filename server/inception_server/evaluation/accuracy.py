"""Figures 6 and 7: the error of aggregation, and how often a perturbed result misses."""

from collections.abc import Iterator

import numpy as np
from attrs import evolve

from inception_server.evaluation.instances import draw_runnable, generators
from inception_server.evaluation.sensing import SensedTask, sense
from inception_server.evaluation.settings import REPAIRED, Effort, Ranges, Size
from inception_server.evaluation.tables import Row, column
from inception_server.mechanism.arrays import Floats
from inception_server.mechanism.rules.paper import PaperAxis

# Section 5.3 fixes β for these figures.
BETA = 0.05
MISS_BOUND = 1 - (1 - BETA) ** 2
RANGES = evolve(REPAIRED, beta=(BETA, BETA))

# What weighting gains depends on how much workers differ, which the repair narrowed. A crowd four
# times setting II's can be run at any bias up to the printed one.
BIAS_SIZE = Size(400, 40, (15, 20))
MAX_BIASES = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)

AGGREGATIONS = ("weighted", "mean", "median")


def measure_accuracy(size: Size, effort: Effort, seed: int) -> tuple[Row, Row]:
    """One point of Figure 6 and one of Figure 7."""
    errors, misses = [], []
    for instance_tasks in _instances(size, RANGES, effort, seed):
        errors.append(_mean_absolute_errors([task for _, task in instance_tasks]))
        misses += [_miss_rates(task, rule.alpha) for rule, task in instance_tasks]
    point = {"workers": size.workers, "tasks": size.tasks}
    figure_7: Row = {**point, "bound": MISS_BOUND}
    for name in misses[0]:
        rates = column(misses, name)
        figure_7 |= {name: rates.mean(), f"{name}_sd": rates.std(), f"{name}_max": rates.max()}
    return point | _summary(errors), figure_7


def measure_weighting(max_bias: float, effort: Effort, seed: int) -> Row:
    """Figure 6's errors in a larger crowd, whose μ is within `max_bias` of the truth."""
    instances = _instances(BIAS_SIZE, evolve(RANGES, max_bias=max_bias), effort, seed)
    errors = [_mean_absolute_errors([task for _, task in tasks]) for tasks in instances]
    point = {"workers": BIAS_SIZE.workers, "tasks": BIAS_SIZE.tasks, "max_bias": max_bias}
    return point | _summary(errors)


def _instances(
    size: Size, ranges: Ranges, effort: Effort, seed: int
) -> Iterator[list[tuple[PaperAxis, SensedTask]]]:
    for rng in generators(seed, effort.draws):
        instance = draw_runnable(size, ranges, rng)
        rules, winners = instance.paper_rules, instance.paper_market.auction().winners
        tasks = sense(instance, rules, winners, effort.repetitions, rng)
        yield list(zip(rules, tasks, strict=True))


def _mean_absolute_errors(tasks: list[SensedTask]) -> Floats:
    """`[aggregation, repetition]`, over all tasks."""
    errors = [
        np.array([task.aggregated, task.readings.mean(axis=0), np.median(task.readings, axis=0)])
        - task.truth
        for task in tasks
    ]
    return np.asarray(np.abs(errors).mean(axis=0))


def _summary(errors: list[Floats]) -> Row:
    row: Row = {}
    for name, values in zip(AGGREGATIONS, np.hstack(errors), strict=True):
        row |= {f"{name}_mae": values.mean(), f"{name}_mae_sd": values.std()}
    return row


def _miss_rates(task: SensedTask, alpha: float) -> Row:
    """Section 5.3 counts misses by α, while the bound it cites, Theorem 8, is for 2α."""
    return {
        "perturbed_by_alpha": task.miss_rate(task.perturbed, alpha),
        "perturbed_by_2_alpha": task.miss_rate(task.perturbed, 2 * alpha),
        "clamped_by_alpha": task.miss_rate(task.published, alpha),
        "aggregated_by_alpha": task.miss_rate(task.aggregated, alpha),
        "noise_over_alpha": (np.abs(task.noise) >= alpha).mean(),
    }
