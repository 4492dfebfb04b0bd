"""Times the console's pages at 1,000 tasks and at 10,000, and prints a Markdown table.

    python -m tests.benchmarks.console

Each task needs about 18 readings, and there are two workers for each task. A time is the least of
three, in processor seconds, from request to last byte. It fails if a page grows faster than twice
the data. With Chromium installed, it also times the public map there.
"""

import sys
import tempfile
import time
from pathlib import Path

import click
import numpy as np

from inception_server.campaigns import settings
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import deliveries, reports, settlement
from inception_server.serving import serving
from inception_server.store.database import database_url
from inception_server.store.tables import Round, State
from tests.benchmarks.whole_round import enrol, state_of, store_bids, store_readings
from tests.end_to_end import browser
from tests.rig import Site
from tests.server.console.desk import administrator

GROWTH = 10
WORKERS_PER_TASK = 2
REPEATS = 3

_TWO_FRAMES = (
    "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
)


def least(act, clock):
    times = []
    for _ in range(REPEATS):
        started = clock()
        act()
        times.append(clock() - started)
    return min(times)


def in_chromium(address):
    with browser.chromium() as chromium:
        page = browser.new_page(chromium, [])

        def load():
            page.goto(address)
            page.wait_for_selector("#map[data-marks]")
            page.evaluate(_TWO_FRAMES)

        return least(load, time.perf_counter)


def keystroke(desk, rng):
    """Each has a privacy figure of its own, so that the rule has worked out nothing for it yet."""
    address, figures = f"{desk.base}{desk.home}planner/outlook", iter(rng.uniform(3, 4, REPEATS))
    typed = {"tasks": desk.value("[name=tasks]")}
    return least(
        lambda: desk.http.get(
            address, params=typed | {"epsilon": next(figures)}
        ).raise_for_status(),
        time.process_time,
    )


def play(site, tasks):
    """Each page's name, and its time."""
    rng, desk, timings = np.random.default_rng(1), administrator(site), {}

    def time_page(name, address):
        timings[name] = least(lambda: desk.http.get(address).raise_for_status(), time.process_time)
        click.echo(f"  {name}: {timings[name]:.3f} s", err=True)

    workers = enrol(site, rng, WORKERS_PER_TASK * tasks)
    positions = (rng.random((tasks, 2)) / 5).round(6).tolist()
    rows = "".join(f"Place {n},{lat},{lon}\n" for n, (lat, lon) in enumerate(positions))
    time_page("Check the uploaded places", desk.upload(f"name,lat,lon\n{rows}".encode()).url)
    time_page("Planner", desk.press("Yes, use").url)
    home = site.url + desk.home
    timings["Planner, after a keystroke"] = keystroke(desk, rng)
    address = desk.press("Save as a draft", tolerance="30", rule="tight", spare="0").url
    round_id = address.rpartition("/")[2]
    time_page("Draft", address)
    desk.press("Open for bids")
    store_bids(site, rng, round_id, workers)
    time_page("Bidding", address)
    desk.press("Close and run the auction")
    while state_of(site, round_id) is State.AWARDING:
        time.sleep(0.1)
    with site.access.read() as session:
        winners = deliveries.winners_of(session, session.get(Round, round_id))
    store_readings(site, rng, round_id, {w.award.worker_id: w.award.tasks for w in winners})
    time_page("Measuring", address)
    time_page("An open page asks for news", f"{address}/pulse")
    settlement.close_sensing(site.access, round_id)
    time_page("Settled", address)
    public = desk.open(address).press("Publish for everyone").value("#public-link")
    time_page("Public results, once a node has loaded them", public)
    for name, path in [
        ("Rounds", ""),
        ("Workers", "workers"),
        ("Payouts", "payouts"),
        ("Log", "log"),
    ]:
        time_page(name, home + path)
    time_page("One worker", f"{home}workers/{workers[0]}")
    if browser.CHROMIUM:
        timings["Public results, until Chromium has drawn the map (wall time)"] = in_chromium(
            public
        )
    return timings, reports.summary(site.access, round_id)


def measure(tasks):
    click.echo(f"{tasks:,} tasks…", err=True)
    with tempfile.TemporaryDirectory() as name:
        platform = Platform.open(database_url(Path(name), None))
        with serving(platform) as url:
            settings.set_address(platform, url)
            measured = play(Site(platform, url, Path(name)), tasks)
        platform.database.close()
    return measured


@click.command(help=__doc__)
@click.option("--tasks", default=10_000, show_default=True, help="The larger round's.")
def main(tasks):
    (small, few), (large, many) = measure(tasks // GROWTH), measure(tasks)
    click.echo(f"| Page | {few.tasks:,} tasks | {many.tasks:,} tasks | Growth |\n|---|--:|--:|--:|")
    for name, field in [("Bids", "bids"), ("Readings", "readings_received")]:
        click.echo(f"| *{name}* | {getattr(few, field):,} | {getattr(many, field):,} | |")
    for name, seconds in large.items():
        click.echo(
            f"| {name} | {small[name]:.2f} s | {seconds:.2f} s | {seconds / small[name]:.1f}× |"
        )
    slow = [name for name in large if large[name] > 2 * GROWTH * small[name]]
    sys.exit(f"These grow faster than the data: {', '.join(slow)}." if slow else 0)


if __name__ == "__main__":
    main()
