"""Times `inception auction` beside a vectorized NumPy transcription, and prints a Markdown table.

    python -m tests.benchmarks.auction

It takes about six minutes on two cores, and wants a machine that is otherwise idle. It fails if
the two disagree on a winner or a payment, or if a target is missed.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from tests.server.mechanism.auction.markets import EPSILON, scattered, town
from tests.server.mechanism.auction.vectorized import Vectorized

# The two sides take turns, so that both meet the same moods of the machine.
TURNS = 7


class Timing(NamedTuple):
    winners: int
    seconds: float
    command_seconds: float
    peak_mb: float
    transcription_seconds: float | None


def write(market, path):
    """Worker ids are the rows, so that the two sides' outcomes compare directly."""
    requirements = json.dumps(dict(enumerate(market.requirements.tolist())))
    starts, tasks, amounts = market.coverage.indptr, market.coverage.indices, market.coverage.data
    with path.open("w") as file:
        file.write(f'{{"epsilon": {EPSILON}, "max_payment": {market.max_payment}, ')
        file.write(f'"requirements": {requirements}, "bids": [')
        for row, price in enumerate(market.prices.tolist()):
            bundle = slice(starts[row], starts[row + 1])
            # Only the virtual price counts. This splits it back into two prices in [1, 2].
            each = price / (1 + EPSILON)
            bid = {"worker": row, "sensing_price": price - each * EPSILON, "privacy_price": each}
            coverage = dict(zip(tasks[bundle].tolist(), amounts[bundle].tolist(), strict=True))
            file.write("," * (row > 0) + json.dumps(bid | {"coverage": coverage}))
        file.write("]}")


def run_command(path):
    """The outcome, the seconds that the whole process took, and its peak memory in MB."""
    command = [sys.executable, "-m", "inception_server", "auction", str(path)]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise click.ClickException(f"inception auction failed on {path.name}.")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return json.loads(output), time.perf_counter() - started, peak_bytes / 1e6


class Transcription:
    """Runs Algorithm 2 in full and Algorithm 3 for a sample, and scales that to all winners."""

    def __init__(self, market, sample_size):
        self.reference = Vectorized(*market)
        started = time.perf_counter()
        self.winners = self.reference.winners()
        self.seconds = time.perf_counter() - started
        # The middle of each of equal stretches of the order of selection.
        places = (np.arange(sample_size) + 0.5) * len(self.winners) / sample_size
        self.sample = [self.winners[int(place)] for place in places]

    def take_turn(self, turn, outcome):
        part = self.sample[turn::TURNS]
        started = time.perf_counter()
        payments = [self.reference.payment(winner) for winner in part]
        self.seconds += (time.perf_counter() - started) * len(self.winners) / len(self.sample)
        ours = [outcome["payments"].get(str(winner), np.nan) for winner in part]
        if self.winners != outcome["winners"] or not np.allclose(payments, ours, 1e-12, 0):
            raise click.ClickException("inception auction and the transcription disagree.")


def measure(name, market, sample_size):
    click.echo(f"{name}…", err=True)
    transcription = Transcription(market, sample_size) if sample_size else None
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"{name}.json"
        write(market, path)
        for turn in range(TURNS):
            runs.append(run_command(path))
            if transcription:
                transcription.take_turn(turn, runs[-1][0])
    return timing_of(runs, transcription)


def timing_of(runs, transcription=None):
    outcomes, wall, peaks = zip(*runs, strict=True)
    return Timing(
        winners=len(outcomes[0]["winners"]),
        seconds=statistics.median(outcome["seconds"] for outcome in outcomes),
        command_seconds=statistics.median(wall),
        peak_mb=statistics.median(peaks),
        transcription_seconds=transcription and transcription.seconds,
    )


def against_the_city(rng):
    """Gives the timings of the city and of ten cities, each of which runs between two of those."""
    click.echo("ten cities…", err=True)
    with tempfile.TemporaryDirectory() as folder:
        city, ten = Path(folder, "city.json"), Path(folder, "ten.json")
        write(town(rng, 100_000, 10_000), city)
        write(town(rng, 1_000_000, 100_000), ten)
        runs = [run_command(path) for path in (city, city, ten, city, city, ten, city, city)]
    return timing_of([run for n, run in enumerate(runs) if n % 3 < 2]), timing_of(runs[2::3])


def table_row(instance, timing, result, target, met):
    baseline = timing.transcription_seconds
    cells = [
        instance,
        f"{timing.winners:,}",
        f"{timing.seconds:.2f} s",
        f"{timing.command_seconds:.1f} s, {timing.peak_mb:,.0f} MB",
        f"{baseline:,.0f} s" if baseline else "not run",
        result,
        f"{target}: {'met' if met else 'missed'}",
    ]
    return f"| {' | '.join(cells)} |"


@click.command(help=__doc__)
@click.option("--seed", default=1, show_default=True)
@click.option("--check-city", is_flag=True, help="Also transcribe the city (5 more minutes).")
def main(seed, check_city):
    rng = np.random.default_rng(seed)
    paper = measure("setting III", scattered(rng, 5_000, 500), sample_size=35)
    small = measure("town", town(rng, 10_000, 1_000), sample_size=14)
    large = measure("city", town(rng, 100_000, 10_000), sample_size=2 if check_city else 0)
    city, ten = against_the_city(rng)

    paper_gain = paper.transcription_seconds / paper.seconds
    town_gain = small.transcription_seconds / small.seconds
    growth = large.seconds / small.seconds
    met = [paper_gain >= 200, town_gain >= 1000, growth <= 20 and large.peak_mb < 2000]
    tenfold = ten.seconds / city.seconds, ten.command_seconds / city.command_seconds
    met.append(max(tenfold) <= 12 and ten.peak_mb < 4000)
    scaled = "{:.1f}× the city; the command {:.1f}×".format(*tenfold)
    rows = [
        ("Setting III: 5,000 bids, 500 tasks", paper, f"{paper_gain:,.0f}× faster", "200×"),
        ("Town: 10,000 bids, 1,000 tasks", small, f"{town_gain:,.0f}× faster", "1,000×"),
        ("City: 100,000 bids, 10,000 tasks", large, f"{growth:.1f}× the town", "20×, 2 GB"),
        ("Ten cities: 1,000,000 bids, 100,000 tasks", ten, scaled, "12×, 4 GB"),
    ]
    click.echo("| Instance | Winners | Auction | Whole command | Transcription | Result | Target |")
    click.echo("|---|--:|--:|--:|--:|--:|---|")
    for row, is_met in zip(rows, met, strict=True):
        click.echo(table_row(*row, is_met))
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
