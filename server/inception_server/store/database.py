"""Connections and transactions. A transaction that has returned is on the disk."""

import math
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import URL, Connection, Engine, Executable, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, InvalidatePoolError
from sqlalchemy.orm import Session
from sqlalchemy.pool import ConnectionPoolEntry

from inception_server.store import _checkpoints, sqlite_files
from inception_server.store.group_commit import GroupCommit
from inception_server.store.prepared import Prepared
from inception_shared.errors import BadInput

T = TypeVar("T")

DATABASE_FILE = "inception.sqlite"

# Longer than the settlement of a city's round, which is the longest write there is.
BUSY_TIMEOUT_S = 60

# Connections that a node keeps open: one for each request thread, and some for the rest.
POOL_SIZE = 16

# A connection used this recently is taken to be alive. If it is not, one request gets a 503.
_TRUSTED_S = 0.25

# How nodes appear in pg_stat_activity.
APPLICATION_NAME = "inception"

# A lost database is noticed within a minute, not after TCP's two hours. A URL may say otherwise.
_LIBPQ_DEFAULTS = {
    "client_encoding": "utf8",
    "connect_timeout": "10",
    "keepalives_idle": "20",
    "keepalives_interval": "10",
    "keepalives_count": "3",
    "tcp_user_timeout": "60000",
}

# A node that froze or lost its power must not keep a round locked, and a commit is never lazy.
_POSTGRESQL_SESSION = f"""
    SET lock_timeout = '{BUSY_TIMEOUT_S}s';
    SET idle_in_transaction_session_timeout = '{5 * BUSY_TIMEOUT_S}s';
    SET tcp_keepalives_idle = 20;
    SET tcp_keepalives_interval = 10;
    SET tcp_keepalives_count = 3;
    SELECT set_config('synchronous_commit', 'on', false)
    WHERE current_setting('synchronous_commit') = 'off'
"""


def database_url(data_dir: Path, text: str | None) -> URL:
    """The database that `--database` names, or else the SQLite file in the data folder."""
    if text is None:
        return sqlite_url(data_dir / DATABASE_FILE)
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    if url and url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url and url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise BadInput("A database is named like sqlite:///FILE or postgresql://USER@HOST/NAME.")


def sqlite_url(path: Path) -> URL:
    return URL.create("sqlite", database=str(path))


def sqlite_path(url: URL) -> Path | None:
    return Path(str(url.database)) if url.get_backend_name() == "sqlite" else None


def name_of(url: URL) -> str:
    """For messages: never with a password."""
    plain = url.set(drivername="postgresql", query={})
    return str(sqlite_path(url) or plain.render_as_string(hide_password=True))


@contextmanager
def explained(failure: str) -> Iterator[None]:
    """Turn a database's complaint into one line that begins with `failure`."""
    try:
        yield
    except (DBAPIError, sqlite3.Error) as error:
        cause = str(getattr(error, "orig", error)).partition("\n")[0]
        raise BadInput(f"{failure}: {cause.rstrip('.')}.") from error


class Database:
    def __init__(self, url: URL, *, as_found: bool = False) -> None:
        """With `as_found`, merely opening a SQLite file changes nothing about it."""
        path = sqlite_path(url)
        self.name = name_of(url)
        self.is_sqlite = path is not None
        self.engine = _sqlite_engine(url, path, as_found) if path else _postgresql_engine(url)
        self._log = _checkpoints.log_of(path) if path else None
        self._writer = self.engine.execution_options(writes=True)
        # SQLite has one writer at a time. Queueing for a lock beats its sleeping and polling.
        self._turn: AbstractContextManager[object] = (
            threading.Lock() if self.is_sqlite else nullcontext()
        )
        self._group = GroupCommit(self.write)

    @contextmanager
    def read(self) -> Iterator[Session]:
        """The whole block sees the database as it was at one moment."""
        with Session(self.engine) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """Commit at the end of the block, or change nothing. Not re-entrant."""
        with self._turn:
            with Session(self._writer, expire_on_commit=False) as session, session.begin():
                yield session
            if self._log:
                _checkpoints.checkpoint_if_due(self.engine, self._log)

    def look_up(self, query: Prepared | Executable, values: Mapping[str, Any]) -> Sequence[Any]:
        """The rows of one query. A prepared one is spared the cost of a transaction around it."""
        with self.engine.connect() as connection:
            if not isinstance(query, Prepared):
                return connection.execute(query, values).all()
            if self.is_sqlite:
                return query.run(connection, values)
            driver: Any = connection.connection.driver_connection
            driver.autocommit = True
            try:
                rows = query.run(connection, values)
            except BaseException:
                connection.invalidate()  # It may be dead, and must not be reused in this mode.
                raise
            driver.autocommit = False
            return rows

    def write_small(self, work: Callable[[Session], T]) -> T:
        """As `write`, for a rush. PostgreSQL shares its flushes among writers by itself."""
        if self.is_sqlite:
            return self._group.run(work)
        with self.write() as session:
            return work(session)

    @contextmanager
    def maintain(self) -> Iterator[Any]:
        """The driver's own connection, outside any transaction, as VACUUM needs it."""
        with self._turn, closing(self.engine.raw_connection()) as pooled:
            connection: Any = pooled.driver_connection
            pooled.detach()
            if not self.is_sqlite:
                connection.autocommit = True
            yield connection

    def close(self) -> None:
        self.engine.dispose()


def _postgresql_engine(url: URL) -> Engine:
    from psycopg import Error, IsolationLevel

    engine = create_engine(
        url.set(query={**_LIBPQ_DEFAULTS, **url.query, "application_name": APPLICATION_NAME}),
        pool_size=POOL_SIZE,
        max_overflow=POOL_SIZE // 2,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        connection.execute(_POSTGRESQL_SESSION)
        connection.commit()

    @event.listens_for(engine, "checkout")
    def ping_if_rested(connection: Any, record: ConnectionPoolEntry, _: object) -> None:
        """As the pool's `pre_ping`, which would double the round trips of a busy node's polls."""
        now, last = time.monotonic(), record.info.get("used_at", math.inf)
        record.info["used_at"] = now
        try:
            if now - last > _TRUSTED_S:
                engine.dialect.do_ping(connection)
        except Error as error:
            raise InvalidatePoolError from error

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A writer that has waited for a row's lock must see what the holder left there.
        writes = connection.get_execution_options().get("writes")
        driver: Any = connection.connection.driver_connection
        driver.isolation_level = (
            IsolationLevel.READ_COMMITTED if writes else IsolationLevel.REPEATABLE_READ
        )

    return engine


def _sqlite_engine(url: URL, path: Path, as_found: bool) -> Engine:
    if not path.exists():
        sqlite_files.create_private(path)
    engine = create_engine(
        url,
        connect_args={"timeout": BUSY_TIMEOUT_S},
        pool_size=POOL_SIZE,
        max_overflow=-1,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        sqlite_files.configure(connection)
        _checkpoints.configure(connection)
        if not as_found:
            sqlite_files.make_live(connection, path, BUSY_TIMEOUT_S)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A writer takes the lock before its first read, so that what it checks stays true.
        writes = connection.get_execution_options().get("writes")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")

    return engine
