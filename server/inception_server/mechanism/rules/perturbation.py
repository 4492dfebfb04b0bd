"""Laplace(1) noise on the grid's integer sums, from OpenDP's exact discrete sampler.

Promise: a change of d in the sums, added over all of them, costs at most d / `NOISE_SCALE` of ε.
The sampler draws from the operating system's entropy and cannot be seeded.
"""

from collections.abc import Sequence

from opendp.domains import atom_domain, vector_domain
from opendp.measurements import make_laplace
from opendp.metrics import l1_distance
from opendp.mod import Measurement, enable_features

from inception_server.mechanism.grid import NOISE_SCALE


def laplace_measurement() -> Measurement:
    """The measurement behind every published value. Its `map` turns a distance into ε."""
    enable_features("contrib")
    # OpenDP reads a plain `int` as 32 bits.
    sums = vector_domain(atom_domain(T="i64"))
    return make_laplace(sums, l1_distance(T="i64"), scale=float(NOISE_SCALE))


def perturb(sums: Sequence[int]) -> list[int]:
    """Each sum with noise of its own. Every call spends the privacy loss again."""
    return list(laplace_measurement()(list(sums))) if sums else []
