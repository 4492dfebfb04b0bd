"""`inception ledger`."""

from collections.abc import Sequence

import click

from inception_server.campaigns import registry
from inception_server.campaigns.access import Access
from inception_server.campaigns.payments import corrections, ledger, payout_files
from inception_server.campaigns.payments.history import Payment
from inception_server.cli._site import with_access
from inception_server.cli._text import local_time, print_table
from inception_server.files.payouts import Payout, payouts_csv
from inception_server.files.questions import counted
from inception_shared.errors import BadInput

_round_option = click.option("--round", "round_id", help="Only this round.")


@click.group("ledger")
def command() -> None:
    """See what is owed, correct it, and record what you have paid."""


@command.command("list")
@_round_option
@with_access
def list_entries(access: Access, round_id: str | None) -> None:
    """List each winner's pay after corrections, and her privacy loss."""
    print_table(
        ["reference", "name", "delivery", "payment", "privacy loss", "paid", "balance"],
        (
            [
                entry.payout.reference,
                entry.payout.name,
                entry.delivery,
                entry.payout.currency.format(entry.payout.amount_minor),
                f"{entry.loss:.2f}",
                local_time(entry.paid_at),
                _balance(entry),
            ]
            for entry in ledger.entries(access, round_id)
        ),
    )
    _mention_late_work(access, round_id)


@command.command()
@click.argument("reference")
@with_access
def show(access: Access, reference: str) -> None:
    """Show who corrected an entry or marked it as paid, when and why, and then its payments."""
    entry = ledger.find(access, reference)
    history, money = entry.history, entry.payout.currency.format
    print_table(
        ["when", "by", "what", "amount", "reason"],
        [
            ["", "", "receipt", money(history.receipt_minor), ""],
            *(
                [local_time(e.at), e.actor, e.type, money(e.amount_minor), e.reason]
                for e in history.events
            ),
        ],
    )
    if history.payments:
        click.echo()
        print_table(
            ["reference", "amount", "file", "paid"],
            (
                [p.reference, money(p.amount_minor), p.batch_id, local_time(p.paid_at)]
                for p in history.payments
            ),
        )
    click.echo(_pay_of(entry), err=True)


@command.command()
@click.argument("reference")
@click.option("--add", metavar="AMOUNT", help="Pay her this much more.")
@click.option("--deduct", metavar="AMOUNT", help="Pay her this much less.")
@click.option("--reason", required=True, help="She is sent this with the amount.")
@with_access
def correct(
    access: Access, reference: str, add: str | None, deduct: str | None, reason: str
) -> None:
    """Correct a worker's pay for an ended round. `ledger list` gives the REFERENCE."""
    if (add is None) == (deduct is None):
        raise BadInput("Give either --add or --deduct, with the amount.")
    parse = registry.describe(access).currency.parse
    corrections.correct(
        access, reference, -parse(deduct or "") if add is None else parse(add), reason
    )
    click.echo(f"Corrected. {_pay_of(ledger.find(access, reference))}", err=True)


@command.command()
@_round_option
@with_access
def late(access: Access, round_id: str | None) -> None:
    """List the winners whose work came after the round had closed, and is not paid in full."""
    money = registry.describe(access).currency.format
    print_table(
        ["reference", "name", "round", "late tasks", "payment", "awarded"],
        (
            [
                work.entry.payout.reference,
                work.entry.payout.name,
                work.entry.payout.round_name,
                f"{work.late_tasks} of {work.tasks}",
                money(work.entry.payout.amount_minor),
                money(work.awarded_minor),
            ]
            for work in corrections.late_work(access, round_id)
        ),
    )


@command.command("pay-late")
@click.argument("references", nargs=-1, required=True)
@with_access
def pay_late(access: Access, references: tuple[str, ...]) -> None:
    """Correct the pay for late work up to what was awarded. `ledger late` gives the REFERENCES."""
    added = registry.describe(access).currency.format(corrections.pay_late(access, references))
    click.echo(f"Added {added} to what is owed. `inception ledger payouts` exports it.", err=True)


@command.command()
@_round_option
@click.option("--again", metavar="FILE", help="Print an earlier payout file's unpaid rows instead.")
@click.option("--paypal", is_flag=True, help="In PayPal's format, for those whom it can reach.")
@click.option("--decimal-comma", is_flag=True, help="With --paypal, write 4,00 for 4.00.")
@with_access
def payouts(
    access: Access, round_id: str | None, again: str | None, paypal: bool, decimal_comma: bool
) -> None:
    """Print a new payout file as CSV. Each payment goes into one file only."""
    if decimal_comma and not paypal:
        raise BadInput("--decimal-comma needs --paypal. The plain CSV always has a decimal point.")
    _mention_late_work(access, round_id)
    if again is None and not ledger.owed(access, round_id):
        if waiting := _unpaid_files(access):
            raise BadInput(
                "There is nothing new to export. To print an unpaid file once more, add "
                f"--again with its id: {', '.join(each.id for each in waiting)}."
            )
        click.echo(b"" if paypal else payouts_csv([]), nl=False)
        click.echo("Nothing is owed.", err=True)
        return
    batch_id = again or payout_files.create(access, for_paypal=paypal, round_id=round_id)
    rows = payout_files.unpaid(access, batch_id)
    content = payout_files.content(access, batch_id, for_paypal=paypal, decimal_comma=decimal_comma)
    click.echo(content, nl=False)
    click.echo(
        f"Payout file {batch_id} holds {_in_all(access, rows)}. Once you have paid them, run "
        f"`inception ledger paid {batch_id}`.",
        err=True,
    )


@command.command()
@with_access
def files(access: Access) -> None:
    """List the payout files, the console's and the API's too."""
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
    rows = [payment for payment in _named(access, ids) if payment.paid_at is None]
    ledger.mark_paid(access, [row.reference for row in rows])
    click.echo(f"Marked as paid: {_in_all(access, rows)}.", err=True)


@command.command()
@click.argument("ids", nargs=-1, required=True)
@click.option("--reason", required=True, help="It stays in the ledger.")
@with_access
def unpaid(access: Access, ids: tuple[str, ...], reason: str) -> None:
    """Undo `paid` for the payout files or the single references with these IDS."""
    rows = [payment for payment in _named(access, ids) if payment.paid_at is not None]
    ledger.mark_unpaid(access, [row.reference for row in rows], reason)
    click.echo(f"No longer marked as paid: {_in_all(access, rows)}.", err=True)


@command.command()
@click.argument("file")
@with_access
def withdraw(access: Access, file: str) -> None:
    """Take back a payout FILE from which you did not pay, to export its payments again."""
    payout_files.withdraw(access, file)
    click.echo("The file is withdrawn. Delete any copy of it.", err=True)


def _named(access: Access, ids: Sequence[str]) -> list[Payment]:
    entries = ledger.entries(access)
    payments = [payment for entry in entries for payment in entry.history.payments]
    known = {entry.payout.reference for entry in entries}
    if unknown := set(ids).difference(known, *((p.batch_id, p.reference) for p in payments)):
        raise BadInput(
            f"There is no payout file and no reference {min(unknown)!r}. A correction gives what "
            "is unpaid a new reference: `inception ledger show` has it."
        )
    named = set(ids)
    return [payment for payment in payments if named & {payment.batch_id, payment.reference}]


def _balance(entry: ledger.Entry) -> str:
    history, money = entry.history, entry.payout.currency.format
    if history.overpaid_minor:
        return f"{money(history.overpaid_minor)} overpaid"
    if history.owed_minor:
        return f"{money(history.owed_minor)} owed"
    return "volunteer" if entry.volunteered and not history.earned_minor else "nothing owed"


def _pay_of(entry: ledger.Entry) -> str:
    payout = entry.payout
    return (
        f"The pay of {payout.name or payout.worker} for “{payout.round_name}” is "
        f"{payout.currency.format(payout.amount_minor)} ({_balance(entry)})."
    )


def _mention_late_work(access: Access, round_id: str | None) -> None:
    if late_work := corrections.late_work(access, round_id):
        click.echo(
            f"The work of {counted(len(late_work), 'winner')} came late and is not paid in full. "
            "See `inception ledger late`.",
            err=True,
        )


def _unpaid_files(access: Access) -> list[payout_files.BatchSummary]:
    return [each for each in payout_files.listing(access) if each.unpaid]


def _in_all(access: Access, rows: Sequence[Payout | Payment]) -> str:
    total = registry.describe(access).currency.format(sum(row.amount_minor for row in rows))
    return f"{counted(len(rows), 'payment')}, {total} in all"
