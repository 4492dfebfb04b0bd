"""Noise of scale 1 on the grid's integer sums and tallies, from OpenDP's exact samplers.

Promise: a change of d in the sums, added over all of them, costs at most d / `NOISE_SCALE` of ε.
A change of up to d in every tally, each either way, costs at most twice that.
The samplers draw from the operating system's entropy and cannot be seeded.
"""

from collections.abc import Sequence

from opendp.domains import atom_domain, vector_domain
from opendp.measurements import make_laplace, make_noisy_max
from opendp.measures import max_divergence
from opendp.metrics import l1_distance, linf_distance
from opendp.mod import Measurement, enable_features

from inception_server.mechanism.grid import NOISE_SCALE


def laplace_measurement() -> Measurement:
    """The measurement behind every published mean. Its `map` turns a distance into ε."""
    enable_features("contrib")
    # OpenDP reads a plain `int` as 32 bits.
    sums = vector_domain(atom_domain(T="i64"))
    return make_laplace(sums, l1_distance(T="i64"), scale=float(NOISE_SCALE))


def noisy_max_measurement() -> Measurement:
    """Picks the index of one of an array of 64-bit tallies. Its `map` turns a distance into ε.

    Under `max_divergence` OpenDP goes through the tallies in a random order, and stops at each
    with probability exp(tally − largest). That is the largest after exponential noise, and equal
    tallies have equal chances.
    """
    enable_features("contrib")
    tallies = vector_domain(atom_domain(T="i64"))
    return make_noisy_max(
        tallies, linf_distance(T="i64"), max_divergence(), scale=float(NOISE_SCALE)
    )


def perturb(sums: Sequence[int]) -> list[int]:
    """Each sum with noise of its own. Every call spends the privacy loss again."""
    return list(laplace_measurement()(list(sums))) if sums else []
