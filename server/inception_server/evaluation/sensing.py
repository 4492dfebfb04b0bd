"""The winners' readings, aggregated and perturbed many times over.

Noise comes from NumPy here: OpenDP's sampler cannot be seeded and is too slow for millions of
draws. Nothing simulated is published, and no real reading may pass through this module.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from attrs import frozen

from inception_server.evaluation.instances import Instance, Rule
from inception_server.evaluation.readings import draw_readings
from inception_server.mechanism.arrays import Floats, Integers
from inception_server.mechanism.rules.aggregation import weighted_mean


@frozen(eq=False)
class SensedTask:
    """`readings[worker, repetition]`. Each of the `weights` is also its worker's privacy loss."""

    truth: float
    weights: Floats
    readings: Floats
    aggregated: Floats
    noise: Floats

    @property
    def perturbed(self) -> Floats:
        """Algorithm 4's output, which can leave [0, 1]."""
        return self.aggregated + self.noise

    @property
    def published(self) -> Floats:
        """What the product would publish."""
        return self.perturbed.clip(0, 1)

    def miss_rate(self, values: Floats, tolerance: float) -> float:
        return float((np.abs(values - self.truth) >= tolerance).mean())


def sense(
    instance: Instance,
    rules: Sequence[Rule],
    winners: Integers,
    repetitions: int,
    rng: np.random.Generator,
) -> Iterator[SensedTask]:
    """Each task in turn, read by every winner whose bundle has it."""
    hired = np.isin(instance.workers, winners)
    for rule, bids, truth in zip(rules, instance.pairs_by_task, instance.truths, strict=True):
        pairs = bids[hired[bids]]
        weights = rule.weights(instance.skills[pairs])
        readings = draw_readings(
            instance.means[pairs], instance.deviations[pairs], repetitions, rng
        )
        noise = rng.laplace(size=repetitions) / weights.sum()
        yield SensedTask(float(truth), weights, readings, weighted_mean(weights, readings), noise)
