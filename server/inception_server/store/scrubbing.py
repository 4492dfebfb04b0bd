"""Remove deleted rows from a database's files. Both databases leave them lying there."""

import time
from collections.abc import Iterable
from typing import Any

from inception_server.store import _checkpoints
from inception_server.store.database import BUSY_TIMEOUT_S, Database

# Whether every transaction that could still see the old rows has ended.
_NOBODY_LOOKS_BACK = """
    SELECT pg_snapshot_xmin(pg_current_snapshot()) > %(now)s::xid8 AND NOT EXISTS (
        SELECT FROM pg_stat_activity
        WHERE datname = current_database() AND age(backend_xmin) >= age(%(now)s::xid8::xid)
    )
"""


def scrub(database: Database, tables: Iterable[str], patience_s: float = BUSY_TIMEOUT_S) -> bool:
    """Writers wait meanwhile. False if a long reader, a backup say, still holds the old rows."""
    with database.maintain() as connection:
        if database.is_sqlite:
            connection.execute(f"PRAGMA busy_timeout = {int(patience_s * 1000)}")
            connection.execute("VACUUM")
            return _checkpoints.empty_log(database.engine, connection, patience_s)
        if not _outwait_readers(connection, patience_s):
            return False
        for table in tables:
            connection.execute(f"VACUUM FULL {table}")
        return True


def _outwait_readers(connection: Any, patience_s: float) -> bool:
    (now,) = connection.execute("SELECT pg_current_xact_id()::text").fetchone()
    give_up = time.monotonic() + patience_s
    while not connection.execute(_NOBODY_LOOKS_BACK, {"now": now}).fetchone()[0]:
        if time.monotonic() > give_up:
            return False
        time.sleep(0.05)
    return True
