"""`inception round`: every step of a round, for an organizer at the server's own terminal."""

import sys

import click
from rich.console import Console

from inception_server.campaigns import registry, settings
from inception_server.campaigns.access import Access
from inception_server.campaigns.rounds import (
    awards,
    coverage,
    deadlines,
    deliveries,
    draft_editing,
    notices,
    opening,
    publication,
    reports,
    schedule,
    settlement,
)
from inception_server.cli._confirmation import confirm, yes_option
from inception_server.cli._round_create import create
from inception_server.cli._site import with_access
from inception_server.cli._text import When, local_time, print_table
from inception_server.files.questions import listed
from inception_server.files.results import MEDIA_TYPES, export_results
from inception_server.store.tables import PartialPolicy, State

_round_argument = click.argument("round_id", metavar="ROUND")

_NEXT_STEP = {
    State.DRAFT: "`inception round open` announces it.",
    State.BIDDING: "The auction runs at the deadline, or at `inception round close-bidding`.",
    State.AWARDING: "The auction is running.",
    State.OVER_BUDGET: "Raise the budget with `inception round budget`, or cancel the round.",
    State.SENSING: "It settles once everyone has delivered, or when sending ends.",
    State.REVIEWING: "See `inception round winners`, then `decide` and `settle`.",
    State.SETTLED: "See `inception round results`, `round publish` and `ledger payouts`.",
    State.CANCELLED: "See `inception ledger payouts` for anything owed.",
}


@click.group("round", commands=[create])
def command() -> None:
    """Run a round, from its draft to its publication."""


@command.command("list")
@with_access
def list_rounds(access: Access) -> None:
    """List the rounds, newest first."""
    print_table(
        ["id", "name", "state", "tasks", "bids", "winners"],
        ([r.id, r.name, r.state, r.tasks, r.bids, r.winners] for r in reports.summaries(access)),
    )


@command.command()
@_round_argument
@with_access
def show(access: Access, round_id: str) -> None:
    """Show where a round stands."""
    _show(access, round_id)


@command.command()
@_round_argument
@with_access
def tasks(access: Access, round_id: str) -> None:
    """Count each task's bids, hires and readings."""
    print_table(
        ["task", "name", "bids", "hired", "readings"],
        (
            [t.task.id, t.task.name, t.bids, "dropped" if t.dropped else t.hired, t.readings]
            for t in reports.tasks(access, round_id)
        ),
    )


@command.command()
@_round_argument
@with_access
def winners(access: Access, round_id: str) -> None:
    """List who was hired, for how much, and what each has delivered."""
    money = registry.describe(access).currency.format
    print_table(
        ["worker", "name", "payment", "delivered", "skipped", "late", "delivery"],
        (
            [
                winner.worker,
                winner.name,
                money(winner.payment_minor),
                f"{winner.delivered} of {winner.tasks}",
                winner.skipped,
                winner.late,
                winner.delivery or "needs a decision",
            ]
            for winner in reports.winners(access, round_id)
        ),
    )


@command.command()
@_round_argument
@click.argument("name")
@with_access
def rename(access: Access, round_id: str, name: str) -> None:
    """Give a round another name, at any stage."""
    draft_editing.set_texts(access, round_id, name=name)
    _show(access, round_id)


@command.command()
@_round_argument
@click.argument("text")
@with_access
def notice(access: Access, round_id: str, text: str) -> None:
    """Post a notice to the round's workers."""
    notices.post(access, round_id, text)
    click.echo(notices.POSTED, err=True)


@command.command("open")
@_round_argument
@click.option("--bidding-ends", type=When(), help="Replace the draft's deadline.")
@click.option("--sensing-ends", type=When(), help="Replace the draft's deadline.")
@with_access
def open_round(
    access: Access, round_id: str, bidding_ends: float | None, sensing_ends: float | None
) -> None:
    """Announce a draft and take bids."""
    opening.open_round(access, round_id, bidding_ends=bidding_ends, sensing_ends=sensing_ends)
    _show(access, round_id)


@command.command()
@_round_argument
@click.option("--bidding-ends", type=When(), help="Also moves the end of sensing by as much.")
@click.option("--sensing-ends", type=When(), help="A round under review takes readings again.")
@with_access
def extend(
    access: Access, round_id: str, bidding_ends: float | None, sensing_ends: float | None
) -> None:
    """Move either deadline later. Phones learn of it."""
    schedule.extend(access, round_id, bidding_ends=bidding_ends, sensing_ends=sensing_ends)
    _show(access, round_id)


@command.command()
@_round_argument
@yes_option
@with_access
def close_bidding(access: Access, round_id: str, yes: bool) -> None:
    """End bidding early, and run the auction."""
    _ask_first(_shortage(access, reports.summary(access, round_id)), "Close bidding?", yes=yes)
    awards.close_bidding(access, round_id)
    with Console(stderr=True).status("Running the auction"):
        deadlines.take_step(access, round_id, State.AWARDING)
    _show(access, round_id)


@command.command()
@_round_argument
@click.argument("amount")
@with_access
def budget(access: Access, round_id: str, amount: str) -> None:
    """Change the budget to AMOUNT, or lift it with `none`."""
    currency = registry.describe(access).currency
    awards.set_budget(access, round_id, None if amount == "none" else currency.parse(amount))
    _show(access, round_id)


@command.command()
@_round_argument
@yes_option
@with_access
def close_sensing(access: Access, round_id: str, yes: bool) -> None:
    """End sensing early, and settle unless some deliveries need decisions."""
    _ask_first(reports.closing_warning(access, round_id), "Close it now?", yes=yes)
    settlement.close_sensing(access, round_id)
    _show(access, round_id)


@command.command()
@_round_argument
@click.argument("worker_id", metavar="WORKER")
@click.argument("decision", type=click.Choice(["accept", "reject"]))
@click.option("--note", default="", help="Why it is rejected. Her receipt shows it.")
@yes_option
@with_access
def decide(
    access: Access, round_id: str, worker_id: str, decision: str, note: str, yes: bool
) -> None:
    """Accept a delivery (full payment) or reject it (none, and it is not used)."""
    if decision == "reject":
        _ask_first("She will be paid nothing, unless she delivers the rest.", "Reject?", yes=yes)
    accept = decision == "accept"
    if warning := deliveries.decide(access, round_id, worker_id, accept=accept, note=note):
        click.echo(f"Warning: {warning}", err=True)


@command.command()
@_round_argument
@click.option(
    "--undecided",
    type=click.Choice(["accept", "reject"]),
    help="What becomes of deliveries with no decision.",
)
@yes_option
@with_access
def settle(access: Access, round_id: str, undecided: str | None, yes: bool) -> None:
    """Draw the results, write the ledger and sign the receipts."""
    policy = PartialPolicy(undecided or "ask")
    _ask_first(reports.closing_warning(access, round_id, policy), "Settle now?", yes=yes)
    settlement.settle(access, round_id, undecided=policy)
    _show(access, round_id)


@command.command()
@_round_argument
@with_access
def publish(access: Access, round_id: str) -> None:
    """Make a settled round's results public."""
    publication.publish(access, round_id)
    server = settings.server_address(access.platform)
    base = server.url if server else ""
    click.echo(f"Public at {base}/results/{round_id}", err=True)
    click.echo(
        f"The campaign's map, with all its rounds: {base}/map/{access.campaign_id}", err=True
    )


@command.command()
@_round_argument
@with_access
def unpublish(access: Access, round_id: str) -> None:
    """Take a round's results off the public map. Copies may remain."""
    publication.unpublish(access, round_id)
    click.echo(publication.COPIES_MAY_REMAIN, err=True)


@command.command()
@_round_argument
@click.option("--force", is_flag=True, help="After a restore, do not wait for phones to catch up.")
@yes_option
@with_access
def cancel(access: Access, round_id: str, force: bool, yes: bool) -> None:
    """End a round with no results. Winners who have delivered anything are still paid."""
    _ask_first(reports.closing_warning(access, round_id, PartialPolicy.ACCEPT), "Cancel?", yes=yes)
    settlement.cancel(access, round_id, force=force)
    _show(access, round_id)


@command.command()
@_round_argument
@click.option(
    "--format", type=click.Choice(list(MEDIA_TYPES)), default="geojson", show_default=True
)
@with_access
def results(access: Access, round_id: str, format: str) -> None:
    """Print a settled round's results."""
    click.echo(export_results(publication.preview(access, round_id), format), nl=False)


def _ask_first(warning: str | None, question: str, *, yes: bool) -> None:
    """A script has no terminal to answer on, so it is warned and goes on."""
    if warning:
        confirm(f"Warning: {warning}", question, yes=yes or not sys.stdin.isatty())


def _shortage(access: Access, round_: reports.RoundSummary) -> str | None:
    if round_.state is not State.BIDDING:
        return None
    short = [each.task.name for each in coverage.of_round(access, round_.id) if each.share < 1]
    fate = "be less accurate than promised" if round_.keep_short_tasks else "be dropped"
    return (
        f"{len(short)} of {round_.tasks} tasks have too few bids, and may {fate}: {listed(short)}. "
        "You can invite more people, and give them time with `inception round extend`."
        if short
        else None
    )


def _show(access: Access, round_id: str) -> None:
    round_ = reports.summary(access, round_id)
    money = round_.currency.format
    budget = "no budget" if round_.budget_minor is None else f"budget {money(round_.budget_minor)}"
    progress = f", {round_.pricing_progress:.0%} done" if round_.state is State.AWARDING else ""
    print_table(
        ["round", f"{round_.name} ({round_.id})"],
        [
            ["state", round_.state + progress + (", published" if round_.published else "")],
            ["bidding ends", local_time(round_.bidding_ends)],
            ["sensing ends", local_time(round_.sensing_ends)],
            ["sending ends", local_time(round_.sending_ends)],
            ["ε", f"{round_.epsilon or 'sealed'}, at most {round_.epsilon_bound}"],
            ["tasks", f"{round_.tasks}, of which {round_.dropped} dropped"],
            ["bids", round_.bids],
            ["winners", f"{round_.winners}, for {money(round_.awarded_minor)} ({budget})"],
            ["readings", f"{round_.readings_received} of {round_.readings_expected}"],
        ],
    )
    if round_.dropped == round_.tasks:
        click.echo("Nobody was hired: no task had enough bids. See `inception plan`.", err=True)
    else:
        click.echo(_NEXT_STEP[round_.state], err=True)
    if round_.decide_by is not None:
        default = (
            "what is undecided is accepted"
            if round_.state is State.REVIEWING
            else "it is cancelled"
        )
        click.echo(f"At {local_time(round_.decide_by)}, {default}.", err=True)
