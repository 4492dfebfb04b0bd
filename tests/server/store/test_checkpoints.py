"""The WAL-reset bug needs a commit during a checkpoint. These show that there can be none."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from sqlalchemy import event, text

from inception_server.store import _checkpoints, scrubbing
from inception_server.store.database import Database, sqlite_url

TRY_TO_WRITE = """import sqlite3, sys
sqlite3.connect(sys.argv[1], timeout=0, isolation_level=None).execute("BEGIN IMMEDIATE")"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.sqlite"


@pytest.fixture
def database(path):
    with closing(Database(sqlite_url(path))) as database:
        with database.write() as session:
            session.execute(text("CREATE TABLE blobs (content BLOB)"))
        yield database


def write(database, size):
    with database.write() as session:
        session.execute(text("INSERT INTO blobs VALUES (zeroblob(:size))"), {"size": size})


def log_bytes(path):
    return path.with_name(f"{path.name}-wal").stat().st_size


def test_no_other_process_can_write_during_any_checkpoint(database, path):
    attempts = []

    def before(statement):
        if "wal_checkpoint" in statement:
            other = [sys.executable, "-c", TRY_TO_WRITE, path]
            attempts.append(subprocess.run(other, capture_output=True, text=True).stderr)

    event.listen(database.engine, "checkout", lambda c, *_: c.set_trace_callback(before))
    write(database, 2 * _checkpoints.LOG_BYTES)
    assert len(attempts) == 1
    assert scrubbing.scrub(database, [])
    assert len(attempts) > 1
    assert all("database is locked" in each for each in attempts)


def test_a_commit_never_checkpoints_beside_another_writer_and_does_not_wait_for_her(database, path):
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        before = path.stat().st_size
        with database.write() as session:
            event.listen(session, "after_commit", lambda _: other.execute("BEGIN IMMEDIATE"))
            session.execute(text(f"INSERT INTO blobs VALUES (zeroblob({_checkpoints.LOG_BYTES}))"))
        assert path.stat().st_size == before
        other.rollback()
    write(database, 1)
    assert path.stat().st_size > _checkpoints.LOG_BYTES


def test_the_log_stays_short_and_shrinks_after_a_long_reader(database, path):
    size = _checkpoints.LOG_BYTES // 4
    with database.read() as reader:
        reader.scalar(text("SELECT count(*) FROM blobs"))
        for _ in range(8):
            write(database, size)
    assert log_bytes(path) > 2 * _checkpoints.LOG_BYTES
    write(database, 1)
    for _ in range(12):
        write(database, size)
        assert log_bytes(path) < _checkpoints.LOG_BYTES + 2 * size
