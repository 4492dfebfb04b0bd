"""The storage of an emulated worker who is deleted when her crowd stops."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from inception_client.profile import Profile


class ScratchProfile(Profile):
    """Never waits for the disk. Nested blocks share a connection, so it is for one thread at once.

    A `read` block around a worker's whole turn saves opening the file for each of her actions.
    """

    def __init__(self, folder: Path) -> None:
        self._open: sqlite3.Connection | None = None
        super().__init__(folder)

    @contextmanager
    def read(self) -> Iterator[sqlite3.Connection]:
        if self._open is not None:
            yield self._open
            return
        with super().read() as database:
            database.executescript(
                """PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY;
                PRAGMA locking_mode = EXCLUSIVE; PRAGMA foreign_keys = ON"""
            )
            self._open = database
            try:
                yield database
            finally:
                self._open = None

    @contextmanager
    def write(self) -> Iterator[sqlite3.Connection]:
        with self.read() as database, database:
            database.execute("BEGIN")
            yield database
