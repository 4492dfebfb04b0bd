"""`inception auction`: one auction on a file of bids, without a server."""

import gc
import json
import time
from typing import BinaryIO

import click


@click.command(short_help="Choose winners and payments for a file of bids.")
@click.argument("file", type=click.File("rb"))
def command(file: BinaryIO) -> None:
    """Run the auction on the bids in FILE, and print the outcome as JSON.

    \b
    FILE is JSON:
      {"epsilon": 0.5, "max_payment": 10, "requirements": {"a": 1},
       "bids": [{"worker": "w1", "sensing_price": 1, "privacy_price": 2,
                 "coverage": {"a": 1}}]}

    The outcome has the winners in order of selection, their unrounded payments, the tasks
    dropped because all bids together cannot cover them, and the seconds that the auction took.
    """
    from rich.console import Console
    from rich.progress import Progress

    from inception_server.files.auction_file import read_auction
    from inception_server.mechanism.auction.selection import (
        load_kernel,
        run_auction,
        slowness_notice,
    )

    gc.disable()  # JSON has no cycles, and looking for them among a million bids is slow.
    try:
        bids = read_auction(file.read())
    finally:
        gc.enable()
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        step = bar.add_task("Preparing", total=None)
        load_kernel(bids.coverage)
        if notice := slowness_notice(bids.coverage):
            console.print(notice, soft_wrap=True)
        started_s = time.perf_counter()
        outcome = run_auction(
            bids.virtual_prices,
            bids.coverage,
            bids.requirements,
            bids.max_payment,
            lambda done, total: bar.update(
                step, description="Pricing winners", completed=done, total=total
            ),
        )
        seconds = time.perf_counter() - started_s
    winners = [bids.workers[row] for row in outcome.winners]
    report = {
        "winners": winners,
        "payments": dict(zip(winners, outcome.payments.tolist(), strict=True)),
        "dropped": [bids.tasks[column] for column in outcome.dropped],
        "seconds": seconds,
    }
    click.echo(json.dumps(report, indent=2))
