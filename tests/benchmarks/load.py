"""Plays rounds against `inception serve` under load, and prints the tables of docs/operations.md.

    python -m tests.benchmarks.load [--postgresql] [--workers N]...

It takes about four minutes on two cores, and wants a machine that is otherwise idle. It fails on
any 5xx, on a message that is lost or stored twice, or if polls or submissions miss their target.
"""

import re
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import click
import numpy as np
import psutil
from attrs import define
from sqlalchemy import func, select

from inception_server.api.context import WORKER_PREFIX
from inception_server.campaigns import registry
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import awards, opening, reports
from inception_server.campaigns.rounds.drafts import RoundSpec, TaskSpec, create
from inception_server.campaigns.workers import invites
from inception_server.mechanism.promise import Promise
from inception_server.store.database import database_url
from inception_server.store.tables import (
    AcceptedMessage,
    RawReading,
    StandingBid,
    State,
    Worker,
    WorkerKey,
)
from inception_shared.messages import (
    Acknowledgement,
    Bid,
    Enrolment,
    Inquiry,
    Offer,
    Quality,
    Reading,
)
from inception_shared.signing import SigningKey, digest
from inception_shared.wire import open_from_server, seal
from tests import postgres
from tests.benchmarks import bare_route, phones
from tests.benchmarks.phones import Tally
from tests.end_to_end.commands import INCEPTION

# Of the rate of a bare route that commits one row.
TARGET_SHARE = {"sqlite": 0.7, "postgresql": 0.5}

# Times the processor time of a bare route that does nothing.
TARGET_POLL_COST = 2

# Each pair of tasks needs exactly this many and gets this many bids, so that everybody wins.
TEAM = 10

RUSH_WITHIN_S = 2.0

# The bare route and the real one take turns, so that both meet the same moods of the machine.
TURNS = 10

# Everybody takes part in a rush. So many are enough for a steady rate.
SAMPLE = 1000

COLUMNS = (
    *("workers", "step", "a second", "against the bare route", "p50 ms", "p99 ms"),
    *("429", "cut off", "5xx", "CPU ms", "MB"),
)

QUALITY = Quality(samples=20, started=1.8e9, ended=1.8e9 + 20, accuracy_m=4.0)


@contextmanager
def started(command):
    """A server's process and its address."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            found = (re.search(r"https?://127\.0\.0\.1:\d+", line) for line in process.stdout)
            url = next(filter(None, found))[0]
            threading.Thread(target=show_failures, args=[process.stdout], daemon=True).start()
            yield psutil.Process(process.pid), url
        finally:
            process.terminate()
            process.wait()


def show_failures(log):
    with suppress(ValueError):  # Closed when the server has ended.
        for line in log:
            if '"level": "error"' in line:
                print(line, end="", file=sys.stderr)


@define
class Usage(Tally):
    """A tally with what the requests cost the server's process."""

    cpu_s: float = 0.0
    megabytes: float = 0.0

    @property
    def cpu_ms(self):
        return 1000 * self.cpu_s / len(self.waits_s)

    @contextmanager
    def watching(self, process):
        done = threading.Event()

        def watch():
            while True:
                self.megabytes = max(self.megabytes, process.memory_info().rss / 1e6)
                if done.wait(0.1):
                    return

        threading.Thread(target=watch, daemon=True).start()
        before_s = sum(process.cpu_times()[:2])
        try:
            yield
        finally:
            done.set()
        self.cpu_s += sum(process.cpu_times()[:2]) - before_s


def round_for(workers):
    terms = {"rule": "tight", "confidence": 0.9, "span": 100, "axes": 2, "epsilon": 4}
    tolerance = next(
        each
        for each in np.arange(60, 10, -0.5).tolist()
        if Promise(tolerance=each, **terms).workers_needed(3.0) == TEAM
    )
    return RoundSpec(
        name="Load",
        tasks=[
            TaskSpec(name=f"Place {n}", lat=45 + n / 1000, lon=9.0, tolerance=tolerance)
            for n in range(2 * workers // TEAM)
        ],
        confidence=0.9,
        epsilon_bound=4,
        epsilon=4,
        max_payment_minor=1000,
        bidding_ends=time.time() + 3600,
        sensing_ends=time.time() + 7200,
    )


class Trial:
    """One round of so many workers. Each step prints its row of the table."""

    def __init__(self, platform, workers, *, plain, secure, bare):
        self.platform, self.plain, self.secure, self.bare = platform, plain, secure, bare
        self.access = registry.create(platform, "benchmark", "Load", "EUR")
        self.keys = [SigningKey.generate() for _ in range(workers)]
        self.sample = self.keys[:SAMPLE]
        self.round = None
        self.acknowledged = set()
        self.failures = []

    def play(self):
        invite = invites.create(self.access, max_uses=None).link.token
        joining = self.signed(
            self.sample,
            "enrolments",
            Enrolment,
            lambda _, key: {"invite": invite, "public_key": key.public_key},
        )
        tally = Usage()
        with tally.watching(self.plain[0]):
            phones.steadily(self.plain[1], joining, tally)
        self.check_replies(tally, joining)
        self.report("enrolments, steady", tally)
        self.enrol_the_rest()
        self.round = create(self.access, round_for(len(self.keys)))
        opening.open_round(self.access, self.round)
        self.poll()
        # Connecting is cheap without TLS, so this rush is the one that overloads the node.
        self.rush("bids, rush on HTTP", self.plain, self.bids(self.keys, price=100))
        self.steady("bids", self.bids(self.sample, price=200))
        awards.close_bidding(self.access, self.round)
        give_up = time.monotonic() + phones.GIVE_UP_S
        while reports.summary(self.access, self.round).state is not State.SENSING:
            assert time.monotonic() < give_up, "the auction did not end"
            time.sleep(0.5)
        self.rush("readings, rush on HTTPS", self.secure, self.readings(self.keys, nth=1))
        self.steady("readings", self.readings(self.sample, nth=2))
        self.check_the_database()

    def enrol_the_rest(self):
        """Straight into the tables, which saves a minute. They start at the campaign's prior."""
        rest = {self.platform.new_id("w"): key for key in self.keys[SAMPLE:]}
        alike = {"campaign_id": self.access.campaign_id, "name": "", "payout_address": ""}
        with self.platform.database.write() as session:
            session.add_all(Worker(id=id, enrolled_at=0, **alike) for id in rest)
            session.flush()
            session.add_all(
                WorkerKey(
                    fingerprint=key.fingerprint,
                    worker_id=id,
                    public_key=key.public_key,
                    created_at=0,
                )
                for id, key in rest.items()
            )

    def signed(self, keys, name, cls, fields):
        """Each worker's request, with the message that it holds."""
        path = f"{WORKER_PREFIX}/{f'rounds/{self.round}/' if self.round else ''}{name}"
        common = {"server": self.platform.key.fingerprint, "round": self.round, "time": time.time()}
        tokens = (seal(cls(**common, **fields(n, key)), key) for n, key in enumerate(keys))
        return {phones.post(path, token): token for token in tokens}

    def bids(self, keys, price):
        def fields(n, _):
            tasks = (n // TEAM * 2 + 1, n // TEAM * 2 + 2)
            return {"offer": Offer(tasks=tasks, sensing_price_minor=price, privacy_price_minor=5)}

        return self.signed(keys, "bids", Bid, fields)

    def readings(self, keys, nth):
        def fields(n, _):
            return {"task": n // TEAM * 2 + nth, "values": (0.4812, 0.5273), "quality": QUALITY}

        return self.signed(keys, "readings", Reading, fields)

    def poll(self):
        def ask(key, **condition):
            inquiry = seal(Inquiry(server=self.platform.key.fingerprint, time=time.time()), key)
            headers = {"Authorization": f"Bearer {inquiry}", **condition}
            return phones.get(f"{WORKER_PREFIX}/feed", headers)

        first = {ask(key): key for key in self.sample}
        replies = phones.steadily(self.plain[1], first, Tally()).replies
        versions = {key: {"If-None-Match": replies[r].header("ETag")} for r, key in first.items()}
        polls = [ask(key, **version) for _ in range(TURNS) for key, version in versions.items()]
        tally, bare = self.in_turns(polls, phones.get(bare_route.PATH, {}))
        cost = tally.cpu_ms / bare.cpu_ms
        self.report("idle polls, steady", tally, f"{cost:.2f} × {bare.cpu_ms:.2f} ms")
        self.require(set(tally.statuses) == {304}, "an idle poll was not answered with 304")
        self.require(cost <= TARGET_POLL_COST, "an idle poll costs more than the target")
        self.rush("idle polls, rush on HTTPS", self.secure, dict.fromkeys(polls[: len(versions)]))

    def steady(self, what, messages):
        row = phones.post(bare_route.PATH, next(iter(messages.values())))
        tally, bare = self.in_turns(list(messages), row)
        share = tally.rate / bare.rate
        self.check_replies(tally, messages)
        self.report(f"{what}, steady", tally, f"{share:.2f} of {bare.rate:,.0f}")
        target = TARGET_SHARE[self.platform.database.engine.name]
        self.require(share >= target, f"{what} are below the target")

    def in_turns(self, requests, bare_request):
        tally, bare = Usage(), Usage()
        for turn in range(TURNS):
            some = requests[turn * len(requests) // TURNS : (turn + 1) * len(requests) // TURNS]
            with bare.watching(self.bare[0]):
                phones.steadily(self.bare[1], [bare_request] * len(some), bare)
            with tally.watching(self.plain[0]):
                phones.steadily(self.plain[1], some, tally)
        self.require(set(bare.statuses) == {200}, "the bare route failed")
        return tally, bare

    def rush(self, name, node, messages):
        tally = Usage()
        with tally.watching(node[0]):
            phones.in_a_rush(node[1], messages, RUSH_WITHIN_S, tally)
        self.check_replies(tally, messages)
        self.report(name, tally)

    def check_replies(self, tally, messages):
        for request, token in messages.items():
            reply, server = tally.replies[request], self.platform.key.public_key
            assert reply.status == (200 if token else 304), reply
            if token:
                answer = open_from_server(reply.body, Acknowledgement, server, self.round)
                assert answer.digest == digest(token)
                self.acknowledged.add(digest(token))

    def report(self, name, tally, comparison=""):
        failed = sum(count for status, count in tally.statuses.items() if status >= 500)
        self.require(not failed, f"{name}: {failed} replies were 5xx")
        cells = [
            f"{len(self.keys):,}",
            name,
            f"{tally.rate:,.0f}",
            comparison,
            f"{tally.percentile_ms(0.5):,.0f}",
            f"{tally.percentile_ms(0.99):,.0f}",
            f"{tally.statuses[429]:,}",
            f"{tally.statuses[0]:,}",
            str(failed),
            f"{tally.cpu_ms:.2f}",
            f"{tally.megabytes:.0f}",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)

    def check_the_database(self):
        workers, twice = len(self.keys), len(self.sample)
        with self.platform.database.read() as session:
            stored = session.scalars(select(AcceptedMessage.digest)).all()
            prices = session.scalars(select(StandingBid.sensing_price_minor)).all()
            readings = session.scalar(select(func.count()).select_from(RawReading))
        self.require(sorted(stored) == sorted(self.acknowledged), "a message is lost or doubled")
        self.require(len(stored) == 2 * workers + 3 * twice, "a message was never acknowledged")
        self.require(sorted(prices) == [100] * (workers - twice) + [200] * twice, "a bid is lost")
        self.require(readings == workers + twice, "a reading is lost")

    def require(self, holds, complaint):
        if not holds:
            self.failures.append(f"At {len(self.keys):,} workers, {complaint}.")


def run_trial(workers, database):
    """Two nodes share the database, and one works at a time: on HTTP, and on its own HTTPS."""
    with tempfile.TemporaryDirectory() as data, ExitStack() as stack:
        platform = Platform.open(database_url(Path(data), database))
        stack.callback(platform.database.close)
        serve = [*INCEPTION, "serve", "--data", data, "--host", "127.0.0.1", "--port", "0"]
        serve += ["--database", database] if database else []
        bare = [sys.executable, "-m", bare_route.__name__, data, *filter(None, [database])]
        trial = Trial(
            platform,
            workers,
            plain=stack.enter_context(started(serve)),
            secure=stack.enter_context(started([*serve, "--https"])),
            bare=stack.enter_context(started(bare)),
        )
        trial.play()
        return trial.failures


@click.command(help=__doc__)
@click.option(
    "--workers", "sizes", type=click.IntRange(TEAM), multiple=True, default=(1000, 10_000)
)
@click.option("--postgresql", is_flag=True, help="On a PostgreSQL started here, not on SQLite.")
def main(sizes, postgresql):
    phones.allow_sockets()
    print(f"| {' | '.join(COLUMNS)} |\n|--:|---|{'--:|' * (len(COLUMNS) - 2)}")
    failures = []
    with ExitStack() as stack:
        cluster = stack.enter_context(postgres.cluster()) if postgresql else None
        for workers in sizes:
            failures += run_trial(workers // TEAM * TEAM, cluster and cluster.new_database())
    if failures:
        raise click.ClickException(" ".join(failures))
    print("\nEvery message was acknowledged, and is in the database once.")


if __name__ == "__main__":
    main()
