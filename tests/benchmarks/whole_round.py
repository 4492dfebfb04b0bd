"""Times a town's round and a city's on `inception serve`, and prints a Markdown table.

    python -m tests.benchmarks.whole_round

It takes about two minutes on two cores, and wants a machine that is otherwise idle. It fails if a
step that takes the city over a second has grown twice as fast as the data, if the city's award
takes over twice as long as its auction, if a round waits for Numba, or if any other request fails.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import psutil
import requests
from scipy.spatial import KDTree
from sqlalchemy import insert

from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import awards, deliveries, drafts
from inception_server.campaigns.tasks import load_tasks
from inception_server.store import tables
from inception_server.store.database import database_url
from inception_shared.geometry import Point
from inception_shared.messages import Receipt, Standing
from inception_shared.wire import open_from_server, to_data
from tests.end_to_end.commands import INCEPTION
from tests.rig import QUALITY, Site

BIDS_PER_TASK = 10
GROWTH = 10

# Those who send and fetch real signed messages. The rest are written straight to the database.
PHONES = 50

# What a phone waits for an answer.
PATIENCE_S = 60

AWARD = "Award: load, auction, sign, store"


class Timing(NamedTuple):
    seconds: float
    cpu_seconds: float
    longest_wait_s: float | None


class Stopwatch:
    """Times steps, while a worker of another campaign bids and asks for her feed."""

    def __init__(self, server, site):
        self.server, self.timings, self.failures, self.requests = server, {}, [], 0
        self.auction_s = None
        other = site.neighbour()
        self.round_id, self.bystander = other.open(), other.raw_worker()

    @contextmanager
    def step(self, name, process=None, *, watched=True):
        process, done, waits = process or self.server, threading.Event(), []
        bystander = threading.Thread(target=self._stand_by, args=(done, waits))
        if watched:
            bystander.start()
        started, cpu_before = time.perf_counter(), sum(process.cpu_times()[:2])
        try:
            yield
            spent = time.perf_counter() - started, sum(process.cpu_times()[:2]) - cpu_before
        finally:
            done.set()
            if watched:
                bystander.join()
        self.requests += len(waits)
        self.timings[name] = Timing(*spent, max(waits, default=None))
        click.echo(f"  {name}: {spent[0]:.2f} s, {spent[1]:.2f} s of CPU", err=True)

    def _stand_by(self, done, waits):
        worker, path = self.bystander, f"rounds/{self.round_id}/bids"
        asks = (
            lambda: worker.site.post(path, worker.bid(self.round_id)),
            lambda: worker.get("feed"),
        )
        while not waits or not done.wait(0.1):
            started = time.perf_counter()
            try:
                asks[len(waits) % 2]().raise_for_status()
            except requests.RequestException as error:
                self.failures.append(str(error))
            waits.append(time.perf_counter() - started)
            if waits[-1] > PATIENCE_S:
                self.failures.append(f"An answer took {waits[-1]:.0f} s.")


@contextmanager
def running_server(folder, database):
    """As after an install, Numba's cache is empty. Gives the seconds spent on filling it too."""
    command = [*INCEPTION, "serve", "--port", "0", "--data", str(folder)]
    command += ["--database", database] if database else []
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(folder / "numba")}, "text": True}
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(command, stdout=log, stderr=subprocess.PIPE, **options) as process,
    ):
        try:
            found = (re.search(r"http://127\.0\.0\.1:\d+", line) for line in process.stderr)
            server, url = psutil.Process(process.pid), next(filter(None, found))[0]
            started = time.perf_counter()
            while any(child.status() != psutil.STATUS_ZOMBIE for child in server.children()):
                time.sleep(0.1)
            yield server, url, time.perf_counter() - started
        finally:
            process.terminate()


def last_auction_s(folder):
    entries = map(json.loads, (folder / "log").read_text().splitlines())
    return [entry["seconds"] for entry in entries if entry["event"] == "Ran an auction"][-1]


def ask(site, method, path, body=None):
    reply = site.api(method, path, body)
    if not reply.ok:
        raise click.ClickException(f"{method} {path}: {reply.text}")
    return reply


def state_of(site, round_id):
    """Straight from the database, so that asking often does not slow the server."""
    with site.access.read() as session:
        return session.get(tables.Round, round_id).state


def store(site, table, rows):
    with site.platform.database.write() as session:
        session.connection().execute(insert(table), rows)


def enrol(site, rng, count):
    """Workers whose phones err by 1 to 6 m."""
    ids = [site.platform.new_id("w") for _ in range(count)]
    alike = {"campaign_id": site.access.campaign_id, "name": "", "enrolled_at": site.clock()}
    workers = [{"id": id, "payout_address": f"{id}@example.org", **alike} for id in ids]
    store(site, tables.Worker, workers)
    alike = {"measure": "place", "source": tables.SkillSource.ORGANIZER}
    skills = [{"worker_id": id, "error": rng.uniform(1, 6), **alike} for id in ids]
    store(site, tables.WorkerSkill, skills)
    return ids


def draft(site, rng, count):
    """Places at random in a square, each within 25 m at ε = 4. One in fifty has a known truth."""
    tasks = [
        drafts.TaskSpec(
            name=f"Place {number}",
            lat=lat,
            lon=lon,
            tolerance=25,
            true_position=None if number % 50 else Point(lat, lon),
        )
        for number, (lat, lon) in enumerate((rng.random((count, 2)) / 5).tolist())
    ]
    return site.draft(tasks=tasks, epsilon=4, epsilon_bound=4, max_payment_minor=5000)


def bundles(site, rng, round_id, count):
    """Each worker stands at random, and bids on the 5 to 15 tasks nearest to her."""
    with site.access.read() as session:
        tasks = load_tasks(session, session.get(tables.Round, round_id))
    tree = KDTree([(each.task.lat, each.task.lon) for each in tasks])
    _, nearest = tree.query(rng.random((count, 2)) / 5, k=15)
    return [row[: rng.integers(5, 16)] for row in (nearest + 1).tolist()]


def store_bids(site, rng, round_id, workers):
    prices = rng.integers((100, 12), (201, 26), (len(workers), 2)).tolist()
    offers = zip(workers, bundles(site, rng, round_id, len(workers)), prices, strict=True)
    columns = ("worker_id", "tasks", "sensing_price_minor", "privacy_price_minor")
    rows = [
        {"round_id": round_id, **dict(zip(columns, (worker, tasks, *price), strict=True))}
        for worker, tasks, price in offers
    ]
    store(site, tables.StandingBid, rows)


def store_readings(site, rng, round_id, hires):
    alike = {"round_id": round_id, "quality": to_data(QUALITY)}
    rows = [
        {"worker_id": id, "task_id": task, "coordinates": values.tolist(), **alike}
        for id, tasks in hires.items()
        for task, values in zip(tasks, rng.normal(0.5, 0.04, (len(tasks), 2)), strict=True)
    ]
    store(site, tables.RawReading, rows)


def play(site, watch, rng, bids):
    """One round from its opening to its files. Gives the round's last summary."""
    phones = [site.raw_worker() for _ in range(PHONES)]
    others = enrol(site, rng, bids - PHONES)
    round_id = draft(site, rng, bids // BIDS_PER_TASK)
    path = f"rounds/{round_id}"
    with watch.step("Open the round"):
        ask(site, "POST", f"{path}/open")

    store_bids(site, rng, round_id, others)
    offers = zip(phones, bundles(site, rng, round_id, PHONES), strict=True)
    with watch.step(f"Take {PHONES} more bids", watched=False):
        for phone, tasks in offers:  # They ask for nothing, so they win.
            site.post(f"{path}/bids", phone.bid(round_id, tasks, price=0)).raise_for_status()
    with (
        watch.step("Load the bids", psutil.Process(), watched=False),
        site.access.read() as session,
    ):
        awards.load_offers(session, round_id)
    with watch.step(AWARD):
        ask(site, "POST", f"{path}/close-bidding")
        while state_of(site, round_id) is tables.State.AWARDING:
            time.sleep(0.02)

    with site.access.read() as session:
        winners = deliveries.winners_of(session, session.get(tables.Round, round_id))
    hires = {each.award.worker_id: each.award.tasks for each in winners}
    first_tasks = {phone: hires[phone.id].pop() for phone in phones}
    # One reading never comes, or the server would start to settle beside the timed request.
    max(hires.values(), key=len).pop()
    store_readings(site, rng, round_id, hires)
    with watch.step(f"Take {PHONES} more readings", watched=False):
        for phone, task in first_tasks.items():
            site.post(f"{path}/readings", phone.reading(round_id, task)).raise_for_status()
    with watch.step("Show the round's state"):
        ask(site, "GET", path)
    with watch.step("Settle: results, receipts, ledger, skills"):
        summary = ask(site, "POST", f"{path}/settle", {"undecided": "accept"}).json()
    with watch.step(f"Fetch and verify {PHONES} receipts", watched=False):
        for phone in phones:
            key, text = site.platform.key.public_key, phone.get(f"{path}/standing", round_id).text
            receipt = open_from_server(text, Standing, key, round_id).receipt
            assert open_from_server(receipt, Receipt, key, round_id).delivery.is_paid
    with watch.step("Export results in four formats"):
        for format in ("geojson", "csv", "kml", "xlsx"):
            ask(site, "GET", f"{path}/results.{format}")
    with watch.step("Export payouts"):
        ask(site, "GET", "ledger/payouts.csv")
    return summary


def measure(bids, seed, database):
    rng = np.random.default_rng(seed)
    with (
        tempfile.TemporaryDirectory() as name,
        running_server(folder := Path(name), database) as (server, url, compile_s),
    ):
        platform = Platform.open(database_url(folder, database))
        with closing(platform.database):
            click.echo("Warming up…", err=True)
            site = Site(platform, url, folder)
            play(site, Stopwatch(server, site), rng, 1000)
            first_s = last_auction_s(folder)
            click.echo(f"Compiled in {compile_s:.1f} s. First auction: {first_s:.1f} s.", err=True)
            click.echo(f"{bids:,} bids…", err=True)
            site = site.neighbour()
            watch = Stopwatch(server, site)
            summary = play(site, watch, rng, bids)
            watch.auction_s = last_auction_s(folder)
        if first_s > compile_s / 3:
            watch.failures.append("The first auction waited for the compiler.")
        return watch, summary, peak_mb(server)


def peak_mb(process):
    """Linux keeps the peak. Elsewhere this is what the process holds now."""
    status = Path(f"/proc/{process.pid}/status")
    found = status.exists() and re.search(r"VmHWM:\s*(\d+)", status.read_text())
    return (int(found[1]) * 1024 if found else process.memory_info().rss) / 1e6


@click.command(help=__doc__)
@click.option("--bids", default=10_000, show_default=True, help="The town's. A city has 10 times.")
@click.option("--seed", default=1, show_default=True)
@click.option("--database", metavar="URL", help="A scratch database to use instead of SQLite.")
@click.option("--cpu", is_flag=True, help="Give CPU time, which suffers less on a busy machine.")
def main(bids, seed, database, cpu):
    (town, small, town_mb), (city, large, city_mb) = (
        measure(size, seed, database) for size in (bids, bids * GROWTH)
    )
    click.echo("| | Town | City | Growth | Longest wait of another request, city |")
    click.echo("|---|--:|--:|--:|--:|")
    for name, key in [("Bids", "bids"), ("Winners", "winners"), ("Readings", "readings_received")]:
        click.echo(
            f"| {name} | {small[key]:,} | {large[key]:,} | {large[key] / small[key]:.1f}× | |"
        )
    complaints = town.failures + city.failures
    for name, timing in city.timings.items():
        before, after = (t.cpu_seconds if cpu else t.seconds for t in (town.timings[name], timing))
        growth = after / max(before, 0.01)  # The CPU clock's tick.
        wait = "" if timing.longest_wait_s is None else f"{timing.longest_wait_s:.1f} s"
        click.echo(f"| {name} | {before:.2f} s | {after:.2f} s | {growth:.1f}× | {wait} |")
        if growth > 2 * GROWTH and after > 1:
            complaints.append(f"{name!r} grows faster than the data.")
    shares = [each.timings[AWARD].seconds / each.auction_s for each in (town, city)]
    click.echo(f"| The auction in it | {town.auction_s:.2f} s | {city.auction_s:.2f} s | | |")
    click.echo(f"| The award against that | {shares[0]:.2f}× | {shares[1]:.2f}× | | |")
    if shares[1] > 2:
        complaints.append("The city's award takes over twice as long as its auction.")
    memory = f"{town_mb:,.0f} MB | {city_mb:,.0f} MB | {city_mb / town_mb:.1f}×"
    click.echo(f"| The server's peak memory | {memory} | |")
    failed = " | ".join(f"{len(each.failures)} of {each.requests}" for each in (town, city))
    click.echo(f"| Other requests that failed | {failed} | | |")
    sys.exit("\n".join(complaints) or 0)


if __name__ == "__main__":
    main()
