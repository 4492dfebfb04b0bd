"""`inception erase`."""

import click

from inception_server.campaigns.access import Access
from inception_server.campaigns.admin import erasure
from inception_server.cli._confirmation import confirm, yes_option
from inception_server.cli._site import with_access
from inception_server.store.tables import Round, Worker


@click.group("erase")
def command() -> None:
    """Erase raw readings or a worker's details, for good. Results and the ledger stay."""


@command.command()
@click.argument("round_id", metavar="ROUND")
@yes_option
@with_access
def readings(access: Access, round_id: str, yes: bool) -> None:
    """Erase the raw readings of a round that was settled or cancelled."""
    with access.read() as session:
        name = access.find(session, Round, round_id).name
    confirm(erasure.READINGS_NOTICE, f"Erase the readings of “{name}”?", yes=yes)
    erasure.erase_readings(access, round_id)
    click.echo("Erased.", err=True)


@command.command()
@click.argument("worker_id", metavar="WORKER")
@click.option("--even-if-owed", is_flag=True, help="Erase her although she has not been paid.")
@yes_option
@with_access
def worker(access: Access, worker_id: str, even_if_owed: bool, yes: bool) -> None:
    """Erase a worker's name, payout address, raw readings and measured errors."""
    with access.read() as session:
        name = access.find(session, Worker, worker_id).name
    confirm(erasure.WORKER_NOTICE, f"Erase {name or worker_id}?", yes=yes)
    erasure.erase_worker(access, worker_id, even_if_owed=even_if_owed)
    click.echo("Erased.", err=True)
