"""The phone's storage: one SQLite file. Whatever a method has returned from is on the disk."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from inception_shared.errors import BadInput

PROFILE_FILE = "worker.sqlite"

# Each step takes the format to the next version. A released step never changes.
_MIGRATIONS = (
    (
        """CREATE TABLE memberships (
            id TEXT PRIMARY KEY,
            secret_key TEXT NOT NULL,
            invite TEXT NOT NULL,
            server_key TEXT,
            feed TEXT,
            feed_version TEXT
        )""",
        """CREATE TABLE rounds (
            membership TEXT NOT NULL REFERENCES memberships ON DELETE CASCADE,
            id TEXT NOT NULL,
            announcement TEXT NOT NULL,
            standing TEXT NOT NULL,
            award TEXT,
            receipt TEXT,
            PRIMARY KEY (membership, id)
        )""",
        """CREATE TABLE outbox (
            number INTEGER PRIMARY KEY AUTOINCREMENT,
            membership TEXT NOT NULL REFERENCES memberships ON DELETE CASCADE,
            round TEXT,
            type TEXT NOT NULL,
            token TEXT NOT NULL,
            status TEXT NOT NULL,
            answer TEXT,
            in_doubt INTEGER NOT NULL DEFAULT 0
        )""",
        "CREATE INDEX outbox_by_round ON outbox (membership, round)",
        "CREATE TABLE preferences (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    ),
    ("ALTER TABLE memberships ADD COLUMN needs_update TEXT NOT NULL DEFAULT '[]'",),
    (
        """CREATE TABLE corrections (
            membership TEXT NOT NULL REFERENCES memberships ON DELETE CASCADE,
            round TEXT NOT NULL,
            id TEXT NOT NULL,
            token TEXT NOT NULL,
            PRIMARY KEY (membership, round, id)
        )""",
    ),
)


class Profile:
    """Safe to share between threads: each transaction has a connection of its own."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._path = folder / PROFILE_FILE
        if not self._path.exists():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            os.close(os.open(self._path, os.O_CREAT | os.O_WRONLY, 0o600))  # It holds her keys.
        try:
            self._migrate()
        except sqlite3.DatabaseError as error:
            raise BadInput(f"The profile {self._path} cannot be opened: {error}.") from error

    @contextmanager
    def read(self) -> Iterator[sqlite3.Connection]:
        with closing(sqlite3.connect(self._path, timeout=30, isolation_level=None)) as database:
            database.row_factory = sqlite3.Row
            yield database

    @contextmanager
    def write(self) -> Iterator[sqlite3.Connection]:
        """Commit at the end of the block, or change nothing."""
        with self.read() as database:
            database.execute("PRAGMA synchronous = EXTRA")
            database.execute("PRAGMA foreign_keys = ON")
            database.execute("PRAGMA secure_delete = ON")
            database.execute("BEGIN IMMEDIATE")
            yield database
            database.execute("COMMIT")

    def preference(self, name: str) -> str | None:
        with self.read() as database:
            row = database.execute("SELECT value FROM preferences WHERE name = ?", (name,))
            return next((str(value) for (value,) in row), None)

    def set_preference(self, name: str, value: str) -> None:
        with self.write() as database:
            database.execute("REPLACE INTO preferences VALUES (?, ?)", (name, value))

    def _migrate(self) -> None:
        with self.write() as database:
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if version > len(_MIGRATIONS):
                raise BadInput("This profile was written by a newer release. Update the app.")
            for number, statements in enumerate(_MIGRATIONS[version:], start=version + 1):
                for statement in statements:
                    database.execute(statement)
                database.execute(f"PRAGMA user_version = {number}")
