"""`inception restore`."""

from pathlib import Path

import click

from inception_server.cli._site import data_option, database_option
from inception_server.cli._text import local_time


@click.command("restore")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@data_option
@database_option
def command(file: Path, data: Path, database: str | None) -> None:
    """Replace the database with the backup in FILE. Stop the server first.

    A backup of either database restores to either. What it replaces is kept in the data folder.
    """
    from inception_server.campaigns.admin.restoration import restore
    from inception_server.store import backups
    from inception_server.store.database import database_url, name_of

    url = database_url(data, database)
    restored = restore(file, url, data / backups.FOLDER)
    made = f", made {local_time(restored.made_at)}," if restored.made_at else ""
    notes = [f"Restored {file}{made} to {name_of(url)}."]
    if restored.kept:
        notes.append(f"What was there before is kept in {restored.kept}.")
    notes.append(
        "Repeat any erasure, revocation, correction of pay or change of password made since the "
        "backup."
    )
    if restored.unpaid:
        notes.append(
            f"Payments that it lists as owed: {restored.unpaid}. "
            "Mark those that you have made since, so that nobody is paid twice."
        )
    for hold in restored.holds:
        notes.append(
            f"\n{hold.explanation}\n"
            f"  inception resume {hold.round_id}\n"
            f"  inception round cancel {hold.round_id}"
        )
    click.echo("\n".join(notes), err=True)
