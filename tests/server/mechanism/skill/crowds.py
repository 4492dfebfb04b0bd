"""Made-up tables of answers, each with a trouble that public ones have."""

import csv
from typing import NamedTuple

import numpy as np
from attrs import evolve

from inception_server.mechanism.skill.answers import Answers


class Crowd(NamedTuple):
    answers: Answers
    truths: np.ndarray
    low: float
    high: float

    def gold(self, share, rng):
        """The truth of a random share of the items, and NaN for the rest."""
        known = np.full(len(self.truths), np.nan)
        chosen = rng.permutation(len(known))[: round(share * len(known))]
        known[chosen] = self.truths[chosen]
        return known

    def combined(self, combine, known):
        """The values that a function of `consensus` gives."""
        span = self.high - self.low
        answers = evolve(self.answers, values=(self.answers.values - self.low) / span)
        return combine(answers, (known - self.low) / span).values * span + self.low

    def error(self, values, known):
        """The mean absolute error on the items that are not gold."""
        return float(np.abs(values - self.truths)[np.isnan(known)].mean())

    def plain_errors(self, known):
        """Those of the mean and of the median."""
        items, values = self.answers.items, self.answers.values
        groups = np.split(values[np.argsort(items)], np.cumsum(np.bincount(items))[:-1])
        return tuple(
            self.error(np.array([average(group) for group in groups]), known)
            for average in (np.mean, np.median)
        )


def _crowd(rng, respond, *, items=300, workers=40, each=7, truths=None, limits=(0, 100)):
    """A few workers give most answers. `respond(truths, workers)` gives the values."""
    truths = rng.uniform(15, 85, items) if truths is None else truths
    zeal = rng.lognormal(0, 1, workers)
    counts = np.broadcast_to(each, len(truths))
    who = np.concatenate([rng.choice(workers, n, False, zeal / zeal.sum()) for n in counts])
    what = np.repeat(np.arange(len(truths)), counts)
    values = np.clip(respond(truths[what], who), *limits)
    return Crowd(Answers(what, np.unique(who, return_inverse=True)[1], values), truths, *limits)


def equal_workers(rng):
    """The mean cannot be beaten."""
    return _crowd(rng, lambda t, w: t + rng.normal(0, 6, len(t)))


def unequal_workers(rng):
    spreads = rng.lognormal(1.6, 0.7, 40)
    return _crowd(rng, lambda t, w: t + rng.normal(0, spreads[w]))


def spammers(rng):
    """A fifth answer at random, and a tenth always give the middle."""
    return _crowd(
        rng,
        lambda t, w: np.select(
            [w < 8, w < 12], [rng.uniform(0, 100, len(t)), 50.0], t + rng.normal(0, 4, len(t))
        ),
    )


def biased_workers(rng):
    offsets = rng.normal(0, 8, 40)
    return _crowd(rng, lambda t, w: t + offsets[w] + rng.normal(0, 4, len(t)), each=4)


def heavy_tails(rng):
    """Equal workers with Cauchy errors: the median is hard to beat."""
    return _crowd(rng, lambda t, w: t + 3 * rng.standard_cauchy(len(t)), limits=(-1000, 1000))


def mostly_exact(rng):
    """Figures copied from a source, over five powers of ten, with now and then a slip."""
    slips = rng.beta(1, 3, 40)
    return _crowd(
        rng,
        lambda t, w: np.where(rng.random(len(t)) < slips[w], t * rng.lognormal(0, 1, len(t)), t),
        truths=np.round(10 ** rng.uniform(2, 7, 300)),
        limits=(0, 1e8),
        each=5,
    )


def guessed_counts(rng):
    """Errors in proportion to the count, which nearly everyone guesses too low."""
    factors = rng.normal(-0.25, 0.25, 40)
    return _crowd(
        rng,
        lambda t, w: np.round(t * rng.lognormal(factors[w], 0.35)),
        truths=np.round(rng.lognormal(4.5, 0.9, 300)),
        limits=(0, 20_000),
    )


def _estimates(rng, lean, spreads):
    """Sizes with a long tail, missed by a factor. The usual guess is e^lean times the truth."""
    leans = rng.normal(lean, 0.3, 40)
    return _crowd(
        rng,
        lambda t, w: np.round(t * rng.lognormal(leans[w], spreads[w])),
        truths=np.ceil(rng.lognormal(5.7, 1.3, 300)),
        limits=(0, 1e6),
    )


def low_estimates(rng):
    """The few who guess high make up for the rest, so the plain mean is hard to beat."""
    return _estimates(rng, -0.5, np.full(40, 0.7))


def fair_estimates(rng):
    """As many guess double as half, so the mean is too high and the median is hard to beat."""
    return _estimates(rng, 0, np.full(40, 0.7))


def unequal_estimates(rng):
    return _estimates(rng, -0.2, rng.lognormal(-0.9, 0.7, 40))


def five_stars(rng):
    offsets, spreads = rng.normal(0, 0.3, 40), rng.uniform(0.3, 1, 40)
    return _crowd(
        rng,
        lambda t, w: np.round(t + rng.normal(offsets[w], spreads[w])),
        truths=rng.integers(1, 6, 300).astype(float),
        limits=(1, 5),
    )


def sparse(rng):
    """One to three answers an item, and about two a worker."""
    spreads = rng.lognormal(1.6, 0.6, 400)
    each = rng.integers(1, 4, 300)
    return _crowd(rng, lambda t, w: t + rng.normal(0, spreads[w]), workers=400, each=each)


def small(rng):
    """Thirty items, so a fifth is six."""
    spreads = rng.lognormal(2, 0.4, 10)
    return _crowd(rng, lambda t, w: t + rng.normal(0, spreads[w]), items=30, workers=10, each=10)


MADE_UP = [
    equal_workers,
    unequal_workers,
    spammers,
    biased_workers,
    heavy_tails,
    mostly_exact,
    guessed_counts,
    low_estimates,
    fair_estimates,
    unequal_estimates,
    five_stars,
    sparse,
    small,
]


def emotion(real_data):
    """Snow et al.'s ratings of headlines. The items are numbered from 1."""
    with (real_data / "crowds" / "emotion_answers.csv").open() as file:
        items, workers, values = zip(*list(csv.reader(file))[1:], strict=True)
    truths = np.loadtxt(real_data / "crowds" / "emotion_truth.csv", delimiter=",", skiprows=1)
    answers = Answers(
        np.array(items, int) - 1,
        np.unique(workers, return_inverse=True)[1],
        np.array(values, float),
    )
    return Crowd(answers, truths[np.argsort(truths[:, 0]), 1], -100, 100)
