import itertools
import sqlite3
import stat
import threading
from contextlib import closing

import pytest
from sqlalchemy import func, select

from inception_server.campaigns import registry
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import uploads
from inception_server.campaigns.workers import invites
from inception_server.store import backups, copying
from inception_server.store.tables import AuditEntry, Invite
from tests.rig import both_databases, dump
from tests.server.store.scenes import Home, finish, sensing


@pytest.fixture
def saved(home, tmp_path):
    """A backup of one campaign, whose server has stopped."""
    home.succeed("campaign", "create", "Defibrillators", "--currency", "EUR")
    home.succeed("backup", tmp_path / "saved.backup")
    return tmp_path / "saved.backup"


def campaigns_in(home):
    with home.opened() as platform:
        return [each.name for each in registry.every_campaign(platform)]


def test_every_row_survives_a_trip_from_sqlite_through_postgresql_and_back(
    site, home, postgres, tmp_path
):
    finish(site, *sensing(site, name="Été «100%» \\ 北 🚲"))
    uploads.store(site.access, "places.csv", bytes(range(256)))
    before = dump(site.platform)
    stops = [home, Home(tmp_path / "pg", postgres.new_database()), Home(tmp_path / "back")]
    for origin, destination in itertools.pairwise(stops):
        origin.succeed("backup", tmp_path / "trip.backup")
        destination.succeed("restore", tmp_path / "trip.backup")
    with stops[-1].opened() as platform:
        after = dump(platform)
    added = {name: [row for row in after[name] if row not in before[name]] for name in after}
    assert {name: len(rows) for name, rows in added.items() if rows} == {
        "audit_log": 2,
        "settings": 1,
    }
    assert all(set(before[name]) <= set(after[name]) for name in before)


@both_databases
def test_a_backup_of_a_busy_server_shows_one_moment(site, home, tmp_path):
    stop = threading.Event()

    def keep_writing():
        while not stop.is_set():
            invites.create(site.access)  # One row in each of two tables.

    writer = threading.Thread(target=keep_writing)
    writer.start()
    try:
        home.succeed("backup", tmp_path / "live.backup")
    finally:
        stop.set()
        writer.join()
    logged = select(func.count()).where(AuditEntry.action == "invite.create")
    made = select(func.count()).select_from(Invite)
    with backups.opened(tmp_path / "live.backup") as backup, site.access.read() as now:
        in_backup = backup.connection.scalar(made)
        assert backup.connection.scalar(logged) == in_backup < now.scalar(made)


def test_a_backup_is_one_file_that_only_its_owner_can_read(saved):
    assert [each.name for each in saved.parent.glob("saved*")] == [saved.name]
    assert stat.S_IMODE(saved.stat().st_mode) == 0o600


def test_a_backup_that_does_not_verify_never_replaces_the_last_good_one(home, saved, monkeypatch):
    good, real_copy = saved.read_bytes(), copying.copy

    def copy_and_lose_a_row(source, target, revision):
        checksums = real_copy(source, target, revision)
        target.exec_driver_sql("DELETE FROM audit_log")
        return checksums

    monkeypatch.setattr(copying, "copy", copy_and_lose_a_row)
    assert "audit_log" in home.fail("backup", saved)
    assert saved.read_bytes() == good
    assert list(saved.parent.glob("*.partial*")) == []


def test_a_backup_overwrites_nothing_but_a_backup(home, saved, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    for precious in (home.path, tmp_path / "notes.txt"):
        before = precious.read_bytes()
        assert "is not a backup" in home.fail("backup", precious)
        assert precious.read_bytes() == before
    assert "no folder" in home.fail("backup", tmp_path / "missing" / "file")


@both_databases
def test_there_is_no_backup_of_nothing(home, tmp_path):
    assert "no database" in home.fail("backup", tmp_path / "empty.backup")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data.replace(b"Defibrillators", b"Defibrillatorz"), "damaged, in: campaigns"),
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: data.replace(b'{"', b"\xff\xfe"), "damaged"),
        (lambda data: b"name,lat,lon\n" * 100, "not a backup"),
        (lambda data: b"", "not a backup"),
    ],
    ids=["one letter", "cut short", "not text", "another file", "empty"],
)
def test_a_spoilt_backup_is_refused_and_changes_nothing(home, saved, spoil, cause):
    saved.write_bytes(spoil(saved.read_bytes()))
    before = home.path.read_bytes(), saved.read_bytes()
    assert cause in home.fail("restore", saved)
    assert (home.path.read_bytes(), saved.read_bytes()) == before


def test_a_backup_from_a_newer_release_is_refused(saved, new_home):
    with closing(sqlite3.connect(saved)) as file, file:
        file.execute("UPDATE alembic_version SET version_num = '9999'")
    assert "newer release" in new_home.fail("restore", saved)
    assert not new_home.folder.exists()


def test_a_backup_cannot_be_run_as_the_database(saved, new_home):
    new_home.folder.mkdir()
    new_home.path.write_bytes(saved.read_bytes())
    assert "inception restore" in new_home.fail("campaign", "list")
    assert new_home.path.read_bytes() == saved.read_bytes()


def test_a_plain_copy_of_the_database_file_can_be_restored(home, saved, new_home):
    new_home.succeed("restore", home.path)
    assert campaigns_in(new_home) == ["Defibrillators"]


@both_databases
def test_a_restore_keeps_what_it_replaces(home, saved, new_home):
    home.succeed("campaign", "create", "Potholes", "--currency", "EUR")
    said = home.succeed("restore", saved)
    assert campaigns_in(home) == ["Defibrillators"]
    (kept,) = (home.folder / "backups").iterdir()
    assert str(kept) in said
    assert stat.S_IMODE(kept.stat().st_mode) == 0o600
    new_home.succeed("restore", kept)
    assert campaigns_in(new_home) == ["Defibrillators", "Potholes"]


@both_databases
def test_a_restore_that_fails_midway_leaves_the_database_as_it_was(home, saved, monkeypatch):
    home.succeed("campaign", "create", "Potholes", "--currency", "EUR")
    monkeypatch.setattr("inception_server.campaigns.admin.restoration._record", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        home.run("restore", saved)
    assert campaigns_in(home) == ["Defibrillators", "Potholes"]
    assert list(home.folder.glob("*.partial*")) == []


@both_databases
def test_a_database_that_is_in_use_is_not_replaced(home, saved):
    running = Platform.open(home.url)
    with closing(running.database):
        registry.create(running, "test", "Potholes", "EUR")
        assert "Stop the server" in home.fail("restore", saved)
        registry.create(running, "test", "Noise", "EUR")
    assert campaigns_in(home) == ["Defibrillators", "Potholes", "Noise"]


@pytest.mark.parametrize("main_file", [b"ruined " * 1000, None], ids=["ruined", "deleted"])
def test_a_lost_database_is_restored_and_its_stale_log_is_not_applied(home, saved, main_file):
    log = home.path.with_name("inception.sqlite-wal")
    with home.opened() as platform:
        registry.create(platform, "test", "Potholes", "EUR")
        stale = log.read_bytes()
    log.write_bytes(stale)
    home.path.unlink()
    if main_file:
        home.path.write_bytes(main_file)
    home.succeed("restore", saved)
    assert campaigns_in(home) == ["Defibrillators"]
