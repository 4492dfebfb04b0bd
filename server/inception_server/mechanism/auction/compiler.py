"""Compiles `kernel.py`. The only module that imports Numba, and only large auctions import it."""

import inspect
from collections.abc import Callable
from pickle import UnpicklingError
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

from inception_server.mechanism.auction import kernel

F = TypeVar("F", bound=Callable[..., object])

# The kernel allocates nothing, so it can do without Numba's reference counts (`_nrt`), which
# threads that share arrays would fight over. No `fastmath`: sums must keep their order.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}

for _name, _function in inspect.getmembers(kernel, inspect.isfunction):
    if _name.startswith("_"):
        register_jitable(forceinline=True, **_OPTIONS)(_function)


def compiled(function: F, first_call: Callable[[F], object]) -> F:
    """`function` as machine code that releases the GIL. `first_call` shows Numba its types.

    The code is cached in NUMBA_CACHE_DIR if that is set, else beside the source, else in the
    user's cache folder. No fault of that cache stops an auction.
    """
    try:
        fast: Any = numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
        try:
            first_call(fast)
        except (EOFError, UnpicklingError):  # Cut short, as by a power failure.
            fast.recompile()  # Empties the cache.
            first_call(fast)
    except (RuntimeError, OSError):  # No folder is writable, or the disk is full.
        fast = numba.njit(nogil=True, **_OPTIONS)(function)
        first_call(fast)
    ready: F = fast
    return ready
