"""Times a city's settlement under `vote` and under `tight`, and prints a Markdown table.

    python -m tests.benchmarks.settlement

Each rule settles the same places, with the crew that it hires from the same bids, in a fresh
process. It fails if the city takes `vote` over twice as long as `tight`, or if twice as many
wide squares add a quarter of the memory that their tallies would take.
"""

import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, suppress
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import psutil
from sqlalchemy import func, select

from inception_server.campaigns import settings
from inception_server.campaigns.access import Access
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import awards, deliveries, drafts, opening, settlement
from inception_server.mechanism.promise import Promise
from inception_server.mechanism.release import Batch, release
from inception_server.mechanism.rules._candidates import Candidates
from inception_server.store import tables
from inception_server.store.database import database_url
from inception_shared.geometry import Point
from inception_shared.wire import to_data
from tests.benchmarks import whole_round
from tests.rig import QUALITY, Site

TOLERANCE_M, EPSILON = 25, 4
TARGET = 2

# The deviation of a reading on each axis.
ERROR_M = 4

# For the campaign's invite. Nothing is sent.
UNSERVED_URL = "http://127.0.0.1"


class Case(NamedTuple):
    places: int
    side_m: float
    bids_per_place: int

    @property
    def tallies_mb(self):
        """What the candidates of all tasks together would take."""
        candidates = Candidates.around(self.side_m / TOLERANCE_M, (0.5, 0.5))
        return self.places * len(candidates.xs) * len(candidates.ys) * 8 / 1e6


class Run(NamedTuple):
    readings: int
    results: int
    seconds: float
    cpu_seconds: float
    peak_mb: float


def draft(site, rng, case, rule):
    """As `whole_round.draft`, in squares of any size."""
    tasks = [
        drafts.TaskSpec(
            name=f"Place {number}",
            lat=lat,
            lon=lon,
            tolerance=TOLERANCE_M,
            side_m=case.side_m,
            true_position=None if number % 50 else Point(lat, lon),
        )
        for number, (lat, lon) in enumerate((rng.random((case.places, 2)) / 5).tolist())
    ]
    terms = {"epsilon": EPSILON, "epsilon_bound": EPSILON, "max_payment_minor": 5000}
    return site.draft(tasks=tasks, rule=rule, **terms)


def prepare(folder, case, rule, seed):
    """A round in which every winner has delivered. Gives its campaign's id and its own."""
    rng, platform = np.random.default_rng(seed), Platform.open(database_url(folder, None))
    with closing(platform.database):
        settings.set_address_if_none(platform, UNSERVED_URL)
        site = Site(platform, UNSERVED_URL, folder)
        workers = whole_round.enrol(site, rng, case.places * case.bids_per_place)
        round_id = draft(site, rng, case, rule)
        opening.open_round(site.access, round_id)
        whole_round.store_bids(site, rng, round_id, workers)
        awards.close_bidding(site.access, round_id)
        awards.award(site.access, round_id)
        with site.access.read() as session:
            winners = deliveries.winners_of(session, session.get(tables.Round, round_id))
        alike = {"round_id": round_id, "quality": to_data(QUALITY)}
        rows = [
            {
                "worker_id": each.award.worker_id,
                "task_id": task,
                "coordinates": rng.normal(0.5, ERROR_M / case.side_m, 2).tolist(),
                **alike,
            }
            for each in winners
            for task in each.award.tasks
        ]
        whole_round.store(site, tables.RawReading, rows)
    return site.access.campaign_id, round_id


def settle(folder, campaign_id, round_id, rule):
    """For a process of its own. A first release loads OpenDP, as a running server has."""
    promise = Promise(rule=rule, tolerance=25, confidence=0.9, span=100, axes=2, epsilon=EPSILON)
    release([Batch(promise, [3], [[0.5, 0.5]])])
    platform, process = Platform.open(database_url(folder, None)), psutil.Process()
    with closing(platform.database):
        access = Access(platform, campaign_id, tables.Role.ORGANIZER, "benchmark")
        with suppress(OSError):  # Linux forgets the peak that starting up has reached.
            Path("/proc/self/clear_refs").write_text("5")
        idle_mb = whole_round.peak_mb(process)
        started, cpu_before = time.perf_counter(), time.process_time()
        settlement.settle(access, round_id)
        spent = time.perf_counter() - started, time.process_time() - cpu_before
        with access.read() as session:
            counts = [
                session.scalar(select(func.count()).select_from(table))
                for table in (tables.RawReading, tables.Result)
            ]
    return Run(*counts, *spent, whole_round.peak_mb(process) - idle_mb)


def measure(case, rule, seed):
    click.echo(f"{case.places:,} places in {case.side_m} m under {rule}…", err=True)
    with tempfile.TemporaryDirectory() as name:
        ids = prepare(Path(name), case, rule, seed)
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            return fresh.submit(settle, Path(name), *ids, rule).result()


@click.command(help=__doc__)
@click.option("--places", default=10_000, show_default=True, help="The city's, in 100 m squares.")
@click.option("--wide-places", default=1000, show_default=True, help="In 500 m squares.")
@click.option("--seed", default=1, show_default=True)
def main(places, wide_places, seed):
    city, wide = Case(places, 100, whole_round.BIDS_PER_TASK), Case(wide_places, 500, 20)
    runs = {
        (case, rule): measure(case, rule, seed)
        for case in (city, wide)
        for rule in ("tight", "vote")
    }
    doubled = measure(wide._replace(places=2 * wide_places), "vote", seed)
    added_mb = doubled.peak_mb - runs[wide, "vote"].peak_mb
    click.echo(
        "| Places | Square | Rule | Readings | Results | Elapsed | Processor | Against `tight` "
        "| Peak memory added |"
    )
    click.echo("|--:|--:|---|--:|--:|--:|--:|--:|--:|")
    for (case, rule), run in runs.items():
        click.echo(
            f"| {case.places:,} | {case.side_m} m | `{rule}` | {run.readings:,} | {run.results:,} "
            f"| {run.seconds:.1f} s | {run.cpu_seconds:.1f} s "
            f"| {run.seconds / runs[case, 'tight'].seconds:.2f}× | {run.peak_mb:.0f} MB |"
        )
    click.echo(
        f"Twice the wide squares: {added_mb:.0f} MB more. Tallies: {wide.tallies_mb:.0f} MB."
    )
    complaints = []
    if runs[city, "vote"].results < runs[city, "tight"].results:
        complaints.append("The vote published fewer places.")
    if runs[city, "vote"].seconds > TARGET * runs[city, "tight"].seconds:
        complaints.append(f"The city takes the vote over {TARGET} times as long.")
    if added_mb > wide.tallies_mb / 4:
        complaints.append("The vote's memory grows with the candidates.")
    sys.exit("\n".join(complaints) or 0)


if __name__ == "__main__":
    main()
