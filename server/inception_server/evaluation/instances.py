"""One random draw of a setting, and the auction that a rule makes of it."""

from collections.abc import Sequence
from functools import cached_property
from itertools import islice

import numpy as np
from attrs import frozen
from scipy.sparse import csr_array

from inception_server.evaluation.readings import skill
from inception_server.evaluation.settings import PRICES, Ranges, Size
from inception_server.mechanism.arrays import Flags, Floats, Integers
from inception_server.mechanism.auction.selection import Outcome, run_auction
from inception_server.mechanism.rules.paper import PaperAxis
from inception_server.mechanism.rules.tight import TightAxis

Rule = PaperAxis | TightAxis

# The paper has no cap. Where every worker can be replaced, no payment comes near this one.
NO_CAP = 1e12

# Ranges at which a third of the draws run fail this many in a row less than once in 10¹⁷.
MAX_DRAWS = 100


@frozen(eq=False)
class Market:
    """Virtual `prices[worker]`, `coverage[worker, task]` (q) and `requirements[task]` (Q)."""

    prices: Floats
    coverage: csr_array
    requirements: Floats

    def auction(self) -> Outcome:
        """The product's auction, which the paper calls pSRC. Hundreds repay compiling it."""
        return run_auction(self.prices, self.coverage, self.requirements, NO_CAP, compiled=True)

    @property
    def coverable(self) -> Flags:
        return np.asarray(self.coverage.sum(axis=0) >= self.requirements)

    @property
    def runnable(self) -> bool:
        """Whether every task is covered without any one worker, so that payments are finite."""
        best = self.coverage.max(axis=0).toarray()
        return bool((self.coverage.sum(axis=0) - best >= self.requirements).all())


@frozen(eq=False)
class Instance:
    """A *pair* is a worker and one task of her bundle."""

    # By task.
    alphas: Floats
    betas: Floats
    truths: Floats
    # By worker.
    sensing_prices: Floats
    privacy_prices: Floats
    # By pair.
    workers: Integers
    tasks: Integers
    means: Floats
    deviations: Floats

    @cached_property
    def skills(self) -> Floats:
        return skill(self.means, self.deviations, self.truths[self.tasks])

    @cached_property
    def pairs_by_task(self) -> list[Integers]:
        ends = np.bincount(self.tasks, minlength=len(self.truths)).cumsum()
        return np.split(np.argsort(self.tasks, kind="stable"), ends[:-1])

    @cached_property
    def paper_rules(self) -> list[PaperAxis]:
        """Each task's rule, from Theorem 8: within 2α, with probability (1 − β)²."""
        return [
            PaperAxis(2 * alpha, beta * (2 - beta))
            for alpha, beta in zip(self.alphas.tolist(), self.betas.tolist(), strict=True)
        ]

    @cached_property
    def paper_market(self) -> Market:
        return self.market(self.paper_rules)

    def tight_rules(self, epsilon: float) -> list[TightAxis]:
        """The same promises as `paper_rules`."""
        return [TightAxis(r.tolerance, r.miss_probability, epsilon) for r in self.paper_rules]

    def market(self, rules: Sequence[Rule]) -> Market:
        coverage = np.zeros(len(self.tasks))
        for rule, pairs in zip(rules, self.pairs_by_task, strict=True):
            coverage[pairs] = rule.coverage(self.skills[pairs])
        counts = coverage > 0
        return Market(
            self.sensing_prices + self.privacy_prices * max(rule.epsilon for rule in rules),
            csr_array(
                (coverage[counts], (self.workers[counts], self.tasks[counts])),
                shape=(len(self.sensing_prices), len(rules)),
            ),
            np.array([rule.requirement for rule in rules]),
        )


def draw_instance(size: Size, ranges: Ranges, rng: np.random.Generator) -> Instance:
    """Each quantity has its own stream, so one seed gives a larger N the same first workers."""
    streams = iter(rng.spawn(9))
    alphas = next(streams).uniform(*ranges.alpha, size.tasks)
    # From the top down, which keeps β = 0 and its infinite requirement out.
    betas = ranges.beta[1] - next(streams).uniform(0, np.ptp(ranges.beta), size.tasks)
    truths = next(streams).random(size.tasks)
    sensing, privacy = (stream.uniform(*PRICES, size.workers) for stream in islice(streams, 2))
    lengths = next(streams).integers(*size.bundle, size.workers, endpoint=True)
    picker = next(streams)
    tasks = np.concatenate([picker.choice(size.tasks, n, replace=False) for n in lengths])
    means = next(streams).uniform(
        np.maximum(truths[tasks] - ranges.max_bias, 0),
        np.minimum(truths[tasks] + ranges.max_bias, 1),
    )
    deviations = next(streams).uniform(*ranges.deviation, len(tasks))
    workers = np.repeat(np.arange(size.workers), lengths)
    return Instance(alphas, betas, truths, sensing, privacy, workers, tasks, means, deviations)


def draw_runnable(size: Size, ranges: Ranges, rng: np.random.Generator) -> Instance:
    """The first draw on which the paper's auction can run."""
    for _ in range(MAX_DRAWS):
        instance = draw_instance(size, ranges, rng)
        if instance.paper_market.runnable:
            return instance
    raise ValueError(f"None of {MAX_DRAWS} draws of {size} from {ranges} can be run.")


def generators(seed: int, count: int) -> list[np.random.Generator]:
    """The same `count` streams at every call, so that neighbouring points share their luck."""
    return np.random.default_rng(seed).spawn(count)
