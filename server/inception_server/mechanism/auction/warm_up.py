"""Fill Numba's cache when a server starts, so that no round waits for the compiler.

It takes a process of its own: in the server, compiling would hold up requests, and Numba would
keep 100 MB that a small campaign never needs.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from inception_server.mechanism.auction.selection import compiled_kernel


@contextmanager
def in_background() -> Iterator[None]:
    """If it fails or is cut short, the first large auction compiles for itself."""
    quiet = subprocess.DEVNULL
    process = None
    with suppress(OSError):
        command = [sys.executable, "-P", "-m", __name__]
        process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
    try:
        yield
    finally:
        if process:
            process.kill()
            process.wait()


if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(10)
    compiled_kernel()
