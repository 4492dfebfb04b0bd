"""Keep a number of processes running, however often they are killed."""

import itertools
import multiprocessing
import signal
import threading
from contextlib import contextmanager

# Forked from a process that has imported everything, a node is back in a fraction of a second.
forking = multiprocessing.get_context("forkserver")
forking.set_forkserver_preload(
    [
        "inception_server.campaigns.rounds.pricing",
        "inception_server.cli.serve",
        "inception_server.mechanism.rules.perturbation",
        "inception_server.serving",
        "psycopg",
        "tests.faults.node",
        "tests.faults.phone",
    ]
)


class Supervisor:
    """`arguments(number, life)` gives those of each start. One that exits with 0 has finished."""

    def __init__(self, count, target, arguments):
        self.killed = 0
        self._target, self._arguments = target, arguments
        self._lives = itertools.count()
        self._turn = threading.Lock()
        self._closing = threading.Event()
        self._processes = [self._start(number) for number in range(count)]
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def __len__(self):
        return len(self._processes)

    @property
    def have_finished(self):
        with self._turn:
            return all(process.exitcode == 0 for process in self._processes)

    def kill(self, *numbers):
        with self._turn:
            for number in numbers:
                self._processes[number].kill()
            for number in numbers:
                self._processes[number].join()
            self._revive()

    @contextmanager
    def all_off(self):
        """Kill them all, and start none until the block ends."""
        with self._turn:
            for process in self._processes:
                process.kill()
                process.join()
            yield
            self._revive()

    def close(self):
        self._closing.set()
        self._watcher.join()
        for process in self._processes:
            process.kill()
            process.join()

    def _start(self, number):
        arguments = self._arguments(number, next(self._lives))
        process = forking.Process(target=self._target, args=arguments, daemon=True)
        process.start()
        return process

    def _revive(self):
        for number, process in enumerate(self._processes):
            if process.exitcode:
                self.killed += process.exitcode == -signal.SIGKILL
                self._processes[number] = self._start(number)

    def _watch(self):
        while not self._closing.wait(0.05):
            with self._turn:
                self._revive()
