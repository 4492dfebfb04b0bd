"""Replace a whole database: build the new one beside it, then swap them in one step.

Until that step, a failure or a kill leaves the old contents as they were. A copy of them is kept.
"""

import shutil
import sqlite3
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from sqlalchemy import URL, Connection, text
from sqlalchemy.exc import DatabaseError
from sqlalchemy.orm import Session

from inception_server.store import backups, schema, sqlite_files
from inception_server.store.database import APPLICATION_NAME, Database, sqlite_path, sqlite_url
from inception_shared.errors import BadInput

# PostgreSQL lists a client for a moment after it has gone.
_LEAVING_S = 2.0

_OTHER_NODES = text(
    "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() "
    "AND application_name = :name AND pid <> pg_backend_pid()"
)


def replace(
    url: URL, keep_in: Path, check: Callable[[Connection], None], fill: Callable[[Session], None]
) -> Path | None:
    """`check` sees the old contents, if they can be read. Gives the place of their copy."""
    path = sqlite_path(url)
    if path:
        return _replace_file(path, keep_in, check, fill)
    with closing(Database(url)) as database:
        return _replace_tables(database, keep_in, check, fill)


def require_unused(url: URL) -> None:
    """A running server always holds a connection, since it watches the deadlines."""
    path = sqlite_path(url)
    if path:
        is_unused = not path.exists() or sqlite_files.fold_log(path)
    else:
        with closing(Database(url)) as database:
            is_unused = _is_alone(database)
    if not is_unused:
        raise _in_use()


def _in_use() -> BadInput:
    return BadInput("The database is in use. Stop the server, on every node, and try again.")


def _is_alone(database: Database) -> bool:
    give_up = time.monotonic() + _LEAVING_S
    while time.monotonic() < give_up:
        with database.read() as session:
            if not session.scalar(_OTHER_NODES, {"name": APPLICATION_NAME}):
                return True
        time.sleep(0.05)
    return False


def _replace_file(
    path: Path, keep_in: Path, check: Callable[[Connection], None], fill: Callable[[Session], None]
) -> Path | None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with sqlite_files.beside(path) as partial:
        with closing(Database(sqlite_url(partial))) as new, new.write() as session:
            fill(session)
        if not sqlite_files.fold_log(partial):
            raise _in_use()
        if not path.exists():
            return None
        # That the old file is damaged may be the very reason to replace it.
        old = Database(sqlite_url(path), as_found=True)
        with suppress(DatabaseError), closing(old), old.read() as session:
            check(session.connection())
        with suppress(sqlite3.DatabaseError):
            require_unused(sqlite_url(path))
        return _keep(path, backups.new_path(keep_in, "restore", ".sqlite"))


def _keep(path: Path, kept: Path) -> Path:
    with sqlite_files.beside(kept) as partial:
        shutil.copyfile(path, partial)
    for log, copy in zip(*map(sqlite_files.side_files, (path, kept)), strict=True):
        if log.exists():  # Only a damaged file still has one.
            shutil.copy(log, copy)
    return kept


def _replace_tables(
    database: Database,
    keep_in: Path,
    check: Callable[[Connection], None],
    fill: Callable[[Session], None],
) -> Path | None:
    """PostgreSQL keeps the old tables until the commit, which is the swap."""
    if not _is_alone(database):
        raise _in_use()
    kept = None
    with database.write() as session:
        connection = session.connection()
        schema.lock(connection)
        if revision := schema.revision_of(connection, database.name):
            names = ", ".join([schema.VERSION_TABLE, *(t.name for t in schema.tables_at(revision))])
            connection.execute(text(f"LOCK TABLE {names}"))
            check(connection)
            kept = backups.new_path(keep_in, "restore")
            backups.write(connection, revision, kept)
            connection.execute(text(f"DROP TABLE {names}"))
        fill(session)
    return kept
