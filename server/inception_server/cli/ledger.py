"""`inception ledger`."""

from collections.abc import Sequence

import click

from inception_server.campaigns import registry
from inception_server.campaigns.access import Access
from inception_server.campaigns.payments import ledger, payout_files
from inception_server.cli._site import with_access
from inception_server.cli._text import local_time, print_table
from inception_server.files.payouts import Payout, payouts_csv
from inception_server.files.questions import counted
from inception_shared.errors import BadInput

_round_option = click.option("--round", "round_id", help="Only this round.")


@click.group("ledger")
def command() -> None:
    """See what is owed, and record what you have paid."""


@command.command("list")
@_round_option
@with_access
def list_entries(access: Access, round_id: str | None) -> None:
    """List each winner's payment and privacy loss."""
    print_table(
        ["reference", "name", "delivery", "payment", "privacy loss", "paid"],
        (
            [
                entry.payout.reference,
                entry.payout.name,
                entry.delivery,
                entry.payout.currency.format(entry.payout.amount_minor),
                f"{entry.loss:.2f}",
                local_time(entry.paid_at),
            ]
            for entry in ledger.entries(access, round_id)
        ),
    )


@command.command()
@_round_option
@click.option("--again", metavar="FILE", help="Print an earlier payout file's unpaid rows instead.")
@with_access
def payouts(access: Access, round_id: str | None, again: str | None) -> None:
    """Print a new payout file as CSV. Each payment goes into one file only."""
    if again is None and not ledger.owed(access, round_id):
        if waiting := _unpaid_files(access):
            raise BadInput(
                "There is nothing new to export. To print an unpaid file once more, add "
                f"--again with its id: {', '.join(each.id for each in waiting)}."
            )
        click.echo(payouts_csv([]), nl=False)
        click.echo("Nothing is owed.", err=True)
        return
    batch_id = again or payout_files.create(access, for_paypal=False, round_id=round_id)
    rows = payout_files.unpaid(access, batch_id)
    click.echo(payouts_csv(rows), nl=False)
    click.echo(
        f"Payout file {batch_id} holds {_in_all(access, rows)}. Once you have paid them, run "
        f"`inception ledger paid {batch_id}`.",
        err=True,
    )


@command.command()
@with_access
def files(access: Access) -> None:
    """List the payout files, the console's too."""
    money = registry.describe(access).currency.format
    print_table(
        ["id", "made", "by", "payments", "total", "unpaid"],
        (
            [b.id, local_time(b.created_at), b.actor, b.payments, money(b.total_minor), b.unpaid]
            for b in payout_files.listing(access)
        ),
    )


@command.command()
@click.argument("ids", nargs=-1)
@with_access
def paid(access: Access, ids: tuple[str, ...]) -> None:
    """Record that you have paid the payout files or the single references with these IDS.

    With none, it is the one unpaid file that `ledger payouts` has printed.
    """
    if not ids:
        ids = tuple(each.id for each in _unpaid_files(access) if each.actor == access.actor)
        if len(ids) != 1:
            raise BadInput(
                "Name the payout file that you paid. `inception ledger files` lists them."
            )
    entries = ledger.entries(access)
    if unknown := set(ids).difference(*((e.batch_id, e.payout.reference) for e in entries)):
        raise BadInput(f"There is no payout file and no reference {min(unknown)!r}.")
    named = set(ids)
    rows = [
        entry.payout
        for entry in entries
        if entry.paid_at is None and named & {entry.batch_id, entry.payout.reference}
    ]
    ledger.mark_paid(access, [row.reference for row in rows])
    click.echo(f"Marked as paid: {_in_all(access, rows)}.", err=True)


@command.command()
@click.argument("file")
@with_access
def withdraw(access: Access, file: str) -> None:
    """Take back a payout FILE from which you did not pay, to export its payments again."""
    payout_files.withdraw(access, file)
    click.echo("The file is withdrawn. Delete any copy of it.", err=True)


def _unpaid_files(access: Access) -> list[payout_files.BatchSummary]:
    return [each for each in payout_files.listing(access) if each.unpaid]


def _in_all(access: Access, rows: Sequence[Payout]) -> str:
    total = registry.describe(access).currency.format(sum(row.amount_minor for row in rows))
    return f"{counted(len(rows), 'payment')}, {total} in all"
