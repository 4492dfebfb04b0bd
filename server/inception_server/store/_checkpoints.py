"""Copy SQLite's write-ahead log into the database, never while anyone commits.

SQLite before 3.51.3 can lose a transaction that restarts the log just as another connection begins
a checkpoint (https://sqlite.org/wal.html#walresetbug). Its automatic checkpoints run after the
write lock is released, and its blocking ones go on without that lock when they time out. So we use
neither: one connection holds the write lock, and writes nothing, while a second one checkpoints.
The lock is SQLite's own, so this holds across processes and on every platform.

The checkpoints on closing the last connection and on leaving WAL mode are safe as they are. They
hold an exclusive lock on the file, so no other connection has it open.
"""

import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Engine

# About SQLite's own threshold of 1,000 pages. A log that restarts is cut back to this size, so a
# longer file means that a checkpoint is due.
LOG_BYTES = 4 * 1024 * 1024


def configure(connection: sqlite3.Connection) -> None:
    connection.execute("PRAGMA wal_autocheckpoint = 0")
    connection.execute(f"PRAGMA journal_size_limit = {LOG_BYTES}")


def log_of(path: Path) -> Path:
    """SQLite keeps it beside the file itself, not beside a link to it."""
    return Path(f"{path.resolve()}-wal")


def checkpoint_if_due(engine: Engine, log: Path) -> None:
    """After a commit, which stands whatever happens here. If this fails, the next one tries."""
    with suppress(OSError, sqlite3.Error):
        if log.stat().st_size > LOG_BYTES:
            _checkpoint(engine)


def empty_log(engine: Engine, connection: sqlite3.Connection, patience_s: float) -> bool:
    """Leave nothing old in the log's file. `connection` must be closed afterwards.

    The first write after a whole checkpoint restarts the log, unless a reader is still using it.
    """
    log = log_of(Path(str(engine.url.database)))
    (page_bytes,) = connection.execute("PRAGMA page_size").fetchone()
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    connection.execute("PRAGMA journal_size_limit = 0")
    give_up = time.monotonic() + patience_s
    while True:
        if _checkpoint(engine):
            connection.execute(f"PRAGMA user_version = {version}")
            if log.stat().st_size < 3 * page_bytes:  # That write's page, perhaps twice as padding.
                return True
        if time.monotonic() > give_up:
            return False
        time.sleep(0.02)


def _checkpoint(engine: Engine) -> bool:
    """Whether the whole log was copied. It waits for nobody."""
    with closing(engine.raw_connection()) as first, closing(engine.raw_connection()) as second:
        holder: Any = first.driver_connection
        copier: Any = second.driver_connection
        if not _try_write_lock(holder):
            return False
        try:
            is_busy, pages, copied = copier.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
        finally:
            holder.rollback()
    return not is_busy and pages == copied


def _try_write_lock(connection: sqlite3.Connection) -> bool:
    (timeout_ms,) = connection.execute("PRAGMA busy_timeout").fetchone()
    connection.execute("PRAGMA busy_timeout = 0")
    try:
        connection.execute("BEGIN IMMEDIATE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
            raise
        return False
    finally:
        connection.execute(f"PRAGMA busy_timeout = {timeout_ms}")
    return True
