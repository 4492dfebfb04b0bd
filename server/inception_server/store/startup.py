"""Checks and migrations before a database is used."""

import logging
from pathlib import Path

from sqlalchemy import URL, Connection, inspect, select

from inception_server.store import backups, schema
from inception_server.store.database import Database, name_of, sqlite_path
from inception_server.store.tables import Setting
from inception_shared.errors import BadInput

# The setting that retires a database whose data lives on in another.
MOVED_TO = "moved_to"

_log = logging.getLogger(__name__)


def connect_existing(url: URL) -> Database:
    """Makes no file where there is none."""
    path = sqlite_path(url)
    if path and not path.exists():
        raise missing(name_of(url))
    return Database(url)


def missing(name: str) -> BadInput:
    return BadInput(
        f"There is no database at {name}. Name the server's with --data or --database, "
        "or begin with `inception campaign create`."
    )


def live_revision(connection: Connection, name: str) -> str | None:
    """None if it is empty. Two copies that both ran could draw each result twice."""
    if backups.is_backup(connection):
        raise BadInput(
            f"{name} is a backup. Move it elsewhere, and give it to `inception restore`."
        )
    revision = schema.revision_of(connection, name)
    if revision is None:
        if connection.dialect.name == "sqlite" and inspect(connection).get_table_names():
            raise BadInput(f"{name} belongs to another program, and was left as it is.")
    elif moved_to := connection.scalar(select(Setting.value).filter_by(name=MOVED_TO)):
        raise BadInput(f"The data in {name} has moved to {moved_to}. Name that with --database.")
    return revision


def prepare(database: Database, backup_folder: Path | None, *, create: bool) -> None:
    """Migrate, in one transaction and after a verified backup. Nodes may start together."""
    latest = schema.revisions()[-1]
    with database.read() as session:
        revision = live_revision(session.connection(), database.name)
    if revision == latest:
        return
    if revision is None and not create:
        raise missing(database.name)
    with database.write() as session:
        connection = session.connection()
        schema.lock(connection)
        revision = live_revision(connection, database.name)
        if revision is not None and revision != latest:
            if backup_folder is None:
                raise BadInput(f"{database.name} needs a migration, and a folder for its backup.")
            path = backups.new_path(backup_folder, f"schema-{latest}")
            with database.read() as snapshot:
                backups.write(snapshot.connection(), revision, path)
            _log.warning(f"Migrating from schema {revision} to {latest}, after a backup to {path}")
        schema.upgrade(connection)
