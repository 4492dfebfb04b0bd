"""`inception-worker crowd` as a child process, so that the server imports none of the client."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any

from attrs import frozen

from inception_shared.errors import Code, InceptionError

Event = dict[str, Any]


@frozen
class CrowdProcess:
    _events: IO[str]
    _complaints: IO[str]

    def wait_for(self, step: str, watch: Callable[[Event], None]) -> Event:
        """The event that ends this step. `watch` sees every event on the way."""
        for line in self._events:
            event: Event = json.loads(line)
            watch(event)
            if event["event"] == step and event.get("done") == event.get("total"):
                return event
        self._complaints.seek(0)
        last_words = self._complaints.read().strip().rpartition("\n")[2] or "It gave no reason."
        raise InceptionError(Code.INTERNAL, f"The emulated crowd stopped early. {last_words}")


@contextmanager
def crowd_process(invite_link: str, options: Sequence[str]) -> Iterator[CrowdProcess]:
    arguments = [sys.executable, "-m", "inception_client", "crowd", invite_link, "--json", *options]
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as complaints,
        subprocess.Popen(
            arguments, stdout=subprocess.PIPE, stderr=complaints, encoding="utf-8"
        ) as child,
    ):
        assert child.stdout is not None
        try:
            yield CrowdProcess(child.stdout, complaints)
        finally:
            child.terminate()
            child.stdout.read()  # It cannot end while it is blocked on a full pipe.
