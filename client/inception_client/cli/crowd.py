"""`inception-worker crowd`: headless emulated workers against any server."""

import json
import signal
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from inception_shared.invites import Invite

_STEPS = {
    "enrol": "joined",
    "bid": "have seen the round and bid",
    "measure": "have their award, and the winners have measured",
    "check": "have looked for their receipt",
}


@click.command("crowd")
@click.argument("invite")
@click.option(
    "--workers",
    type=click.IntRange(1),
    help="How many workers join. They go where people are needed.",
)
@click.option(
    "--bids-per-task",
    type=click.IntRange(1),
    help="Instead of --workers: as many join as give every task this many bids.",
)
@click.option("--by-car", is_flag=True, help="Each bids on more tasks, so that fewer are needed.")
@click.option(
    "--rounds",
    type=click.IntRange(0),
    default=1,
    show_default=True,
    help="Stop when so many rounds have ended. 0 plays on until interrupted.",
)
@click.option("--seed", default=0, show_default=True, help="Sets the truth, costs and errors.")
@click.option(
    "--failure-rate",
    type=click.FloatRange(0, 1),
    default=0.08,
    show_default=True,
    help="The share of winners who deliver part of their tasks, or none.",
)
@click.option(
    "--profiles",
    type=click.Path(file_okay=False, path_type=Path),
    help="Keep the workers in this folder, to come back as the same crowd.",
)
@click.option("--json", "as_json", is_flag=True, help="Print each event as a line of JSON.")
def command(
    invite: str,
    workers: int | None,
    bids_per_task: int | None,
    by_car: bool,
    rounds: int,
    seed: int,
    failure_rate: float,
    profiles: Path | None,
    as_json: bool,
) -> None:
    """Join with an open INVITE link as a crowd that bids, measures and checks its receipts."""
    from inception_client.emulator.crowd import Crowd, CrowdPlan
    from inception_client.emulator.neighbourhoods import BY_CAR, ON_FOOT

    if (workers is None) == (bids_per_task is None):
        raise click.UsageError("Give either --workers or --bids-per-task.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the profiles are removed.
    with ExitStack() as stack:
        plan = CrowdPlan(
            invite=Invite.parse(invite),
            folder=profiles or Path(stack.enter_context(tempfile.TemporaryDirectory())),
            kept=profiles is not None,
            workers=workers,
            bids_per_task=bids_per_task or 1,
            seed=seed,
            failure_rate=failure_rate,
            travel=BY_CAR if by_car else ON_FOOT,
        )
        Crowd(plan, _print_json if as_json else _print_words).play(rounds or None)


def _print_json(event: dict[str, Any]) -> None:
    click.echo(json.dumps(event))


def _print_words(event: dict[str, Any]) -> None:
    if event["event"] == "ended":
        receipts = event["receipts"]
        verified = sum(receipt["verified"] for receipt in receipts)
        click.echo(
            f"Round {event['round']} is {event['phase']}: "
            f"{verified} of {len(receipts)} receipts verified."
        )
        for receipt in receipts:
            if not receipt["verified"]:
                click.echo(f"{receipt['name']}: {receipt['reason']}")
    elif event["done"] == event["total"]:
        click.echo(f"{event['total']} workers {_STEPS[event['event']]}.", err=True)
