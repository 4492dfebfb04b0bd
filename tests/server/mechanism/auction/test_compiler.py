"""Who pays for Numba, where compiled code is kept, and that it lets other threads run."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import psutil

from inception_server.mechanism.auction import kernel, selection, warm_up
from tests.end_to_end.commands import server
from tests.server.mechanism.auction.markets import town

# Stands in for the kernel, which takes ten seconds to compile.
DOUBLING = """
from inception_server.mechanism.compiler import compiled
from installed import double
fast = compiled(double, lambda function: function(1))
print(fast(21), "loaded" if fast.stats.cache_hits else "compiled")
"""


def python(code, cwd, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()[-1]


def command_of(process):
    """Empty once it has ended."""
    with suppress(psutil.NoSuchProcess):
        return process.cmdline()
    return []


def test_no_command_imports_numba_to_start_nor_for_a_small_auction(tmp_path):
    code = """
import sys
import numpy as np
from scipy.sparse import csr_array
import inception_server.campaigns.pricing
import inception_server.mechanism.release
import inception_server.serving
from inception_server.cli import main
from inception_server.mechanism.auction import run_auction

main(["--help"], standalone_mode=False)  # Imports every command.
main("plan --tolerance .5 --confidence .9 --skill .1 --epsilon 1".split(), standalone_mode=False)
outcome = run_auction(np.arange(150.0), csr_array(np.ones((150, 20))), np.full(20, 3), 50)
print(outcome.payments.tolist(), "numba" in sys.modules)
"""
    assert python(code, tmp_path) == "[3.0, 3.0, 3.0] False"


def test_a_server_fills_the_cache_from_which_another_process_loads_the_kernel(tmp_path):
    with server(cwd=tmp_path):
        children = psutil.Process().children(recursive=True)
        [warming] = [each for each in children if warm_up.__name__ in command_of(each)]
        while command_of(warming):
            time.sleep(0.1)
    code = """
from inception_server.mechanism.auction import compiled_kernel
print(len(compiled_kernel().stats.cache_hits))
"""
    assert python(code, tmp_path) == "1"


def test_a_read_only_install_caches_in_the_users_folder_or_does_without(tmp_path):
    (tmp_path / "installed.py").write_text("def double(number): return 2 * number")
    # A file where a folder is needed stops root too, which permissions would not.
    blocked, home = tmp_path / "__pycache__", tmp_path / "home"
    blocked.touch()

    def start(home):
        folders = {"HOME": str(home), "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}
        return python(DOUBLING, tmp_path, **folders)

    assert start(home) == "42 compiled"
    [index] = home.rglob("*.nbi")
    index.write_bytes(b"")  # What a power failure leaves.
    assert [start(home), start(home), start(blocked)] == ["42 compiled", "42 loaded", "42 compiled"]


def test_python_runs_on_while_the_kernel_does(monkeypatch):
    calls = []
    monkeypatch.setattr(selection, "_price", lambda *arguments: calls.append(arguments[:4]))
    selection.run_auction(*town(np.random.default_rng(0), 3000, 300))
    [(replay, market, script, rows)] = calls

    def seen_half_done():
        """One call writes all these payments, and with the GIL it would seem to do so at once."""
        payments, seen = np.full(len(rows), np.inf), False
        with ThreadPoolExecutor(1) as pool:
            call = pool.submit(replay, market, script, kernel.new_run(market), rows, payments)
            while not call.done():
                seen |= payments[0] < payments[-1] == np.inf
        return seen

    assert any(seen_half_done() for _ in range(20))
