"""Requirements for a small crew: spare workers, and tasks that the bids cannot cover.

Promise: the auction stays truthful. A price counts only as within the cap or not, so no admitted
price moves a requirement. A worker whose bundle moves one cannot be replaced on that task, and so
gets the cap already, which is the most that any lie could bring her.
"""

import numpy as np
from scipy.sparse import csr_array

from inception_server.mechanism.arrays import Flags, Floats
from inception_server.mechanism.auction.selection import RESIDUE


def within_reach(
    admitted: Flags, coverage: csr_array, requirements: Floats, spare: Floats, *, keep_short: bool
) -> Floats:
    """Each requirement plus its `spare` coverage, as far as the admitted bids reach.

    With `keep_short`, a task that they cannot cover requires all that they offer. Otherwise, or if
    they offer nothing, it keeps its requirement, and the auction drops it.
    """
    offered = admitted.astype(np.float64) @ coverage
    is_kept = offered > 0 if keep_short else offered >= requirements * (1 - RESIDUE / 2)
    return np.where(is_kept, np.minimum(requirements + spare, offered), requirements)
