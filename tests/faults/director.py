"""Play rounds, and decide what goes wrong in each. Every round has every kind of fault."""

import random
import signal
import socket
import threading
import time
from collections import Counter
from contextlib import ExitStack, closing, suppress
from datetime import UTC, datetime
from types import SimpleNamespace

import requests
from sqlalchemy import update
from sqlalchemy.exc import OperationalError

from inception_client.outbox import Status
from inception_client.profile import Profile
from inception_client.worker import Worker
from inception_server.campaigns import settings
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import reports
from inception_server.campaigns.rounds.deadlines import LOOK_EVERY_S
from inception_server.store import _checkpoints
from inception_server.store.database import database_url
from inception_server.store.tables import Round, State
from tests.faults import checks, disk, node, phone
from tests.faults.network import FAULTS, Network
from tests.faults.processes import Supervisor, forking
from tests.rig import HOUR, Site, place

NODES = 2
PHONES = 6
TASKS = 3

# The most that nodes kill themselves in one stage of one round.
KILLS_PER_STAGE = 2

# For anything at all, on a crowded machine. A run that has to wait longer has found a fault.
PATIENCE_S = 180

_FIELD_EVENTS = ("off at a deadline", "extended", "closed early", "paid for late work")

# How nodes log a write that found no room.
_NO_SPACE = (b"SQLITE_FULL", b"SQLITE_IOERR", b"DiskFull", b"53100")


class Director:
    """`folder` is for logs and phones. Only the database is on `small_disk`."""

    def __init__(self, folder, small_disk, postgres, seed, plants):
        self._counts = Counter()
        self._folder, self._disk, self._postgres = folder, small_disk, postgres
        self._randomness = random.Random(seed)
        self._kills_left = forking.RawArray("i", len(node.STAGES))
        self._is_over = forking.RawValue("b")
        # For each phone, the last round in which she is done, and in which she has a signal again.
        done, back = forking.RawArray("i", PHONES), forking.RawArray("i", PHONES)
        self._crew = SimpleNamespace(is_over=self._is_over, done=done, back=back)
        self._profiles = [folder / f"phone-{number}" for number in range(PHONES)]
        self._rounds = []
        option = postgres and postgres.new_database()
        flags = ["--data", str(small_disk / "data"), *(["--database", option] if option else [])]
        ports = _free_ports(NODES)
        with ExitStack() as stack:
            platform = Platform.open(database_url(small_disk / "data", option))
            stack.callback(platform.database.close)
            self._network = stack.enter_context(Network(ports, seed))
            _in_background(self._network.serve_forever)
            stack.callback(self._network.shutdown)
            settings.set_address(platform, self._network.url)
            self._site = Site(platform, self._network.url, folder)

            def node_arguments(number, life):
                arguments = [*flags, "--port", str(ports[number])]
                return arguments, f"{seed}/node/{life}", self._kills_left, folder, plants

            def phone_arguments(number, life):
                hers = self._profiles[number]
                return number, hers, self._site.invite, f"{seed}/phone/{life}", self._crew, plants

            self._nodes = stack.enter_context(closing(Supervisor(NODES, node.run, node_arguments)))
            self._phones = stack.enter_context(
                closing(Supervisor(PHONES, phone.run, phone_arguments))
            )
            _in_background(self._watch_results)
            self.close = stack.pop_all().close

    @property
    def server_kills(self):
        return self._nodes.killed

    def play_round(self):
        mishaps = self._plan_mishaps()
        for stage in range(len(node.STAGES)):
            self._kills_left[stage] = self._randomness.randint(1, KILLS_PER_STAGE)
        tasks = [place(number) for number in range(1, TASKS + 1)]
        terms = {"auto_publish": True, "spare_workers": 2, "sending_grace_s": HOUR}
        self._rounds.append(self._site.open(tasks=tasks, **terms))
        self._until("bids come", lambda round_: round_.bids >= PHONES // 2)
        self._suffer(mishaps["bidding"])
        self._until(
            "all have bid", lambda round_: round_.bids == PHONES and self._kills_left[0] <= 0
        )
        is_held, may_go, is_answered = self._network.hold_next_bid()
        self._until("a bid is on its way", lambda _: is_held.is_set())
        self._end(State.BIDDING, Round.bidding_ends, "close-bidding", mishaps["auction"])
        self._until("the auction ends", lambda r: r.state not in (State.BIDDING, State.AWARDING))
        may_go.set()
        self._until("the held bid is answered", lambda _: is_answered.is_set())
        self._suffer(mishaps["sensing"])
        self._until("all have measured", lambda _: min(self._crew.done) == len(self._rounds))
        self._extend()
        self._miss_both_deadlines()
        # A late copy of the request to extend reopens the review, as the first would have.
        while self._until("it is read", lambda round_: round_.state) is not State.SETTLED:
            self._set(sending_grace_s=0)
            self._end(State.SENSING, Round.sensing_ends, "close-sensing", [])
            self._end(State.REVIEWING, Round.decide_by, None, mishaps.pop("settlement", []))
        self._until("it is published", lambda _: self._look_at_results(self._rounds[-1]))
        self._pay_for_late_work()
        self._nodes.kill(*range(NODES))
        self._until("nodes are back", lambda _: self._look_at_results(self._rounds[-1]))

    def finish(self):
        """Let all calm down, and gather the evidence."""
        self._network.is_calm = self._is_over.value = True
        self._kills_left[:] = [0] * len(node.STAGES)
        self._until("phones catch up", lambda _: self._phones.have_finished)
        for round_id in self._rounds:
            self._until("results are read", lambda _, id=round_id: self._look_at_results(id))
        self._nodes.close()
        database = self._site.platform.database
        return checks.Evidence.gather(database, list(self._network.heard), self._profiles)

    def tally(self):
        """How often each fault struck."""
        inside = Counter((self._folder / "kills").read_text().splitlines())
        return {
            "server kills": {
                "in all": self.server_kills,
                "from outside": self.server_kills - inside.total(),
            },
            **{
                f"kills in {stage}": {when: inside[f"{stage}, {when}"] for when in node.MOMENTS}
                for stage in node.STAGES
            },
            "field events": {event: self._counts[event] for event in _FIELD_EVENTS},
            "worker kills": self._phones.killed,
            "PostgreSQL restarts": self._counts["PostgreSQL restarts"],
            "disks": {how: self._counts[how] for how in ("filled", "failed a write")},
            **{
                what: {how: self._network.faults[f"{what} {how}"] for how in FAULTS}
                for what in ("requests", "replies")
            },
        }

    def _plan_mishaps(self):
        kinds = [self._kill_node, self._kill_phones, self._kill_phones]
        kinds += [self._restart_postgres] if self._postgres else []
        plan = {stage: [] for stage in node.STAGES}
        for kind in kinds:
            plan[self._randomness.choice(node.STAGES)].append(kind)
        # Every other time in bidding, whose steady writes are sure to meet it.
        stage = self._randomness.choice(node.STAGES[1:]) if len(self._rounds) % 2 else "bidding"
        plan[stage].insert(0, lambda: self._fill_disk(PATIENCE_S if stage == "bidding" else 2))
        return plan

    def _suffer(self, mishaps):
        for mishap in mishaps:
            time.sleep(self._randomness.uniform(0, 0.3))
            mishap()

    def _miss_both_deadlines(self):
        """One phone is offline at the time to measure by, and all nodes at the time to send by."""
        closed_at = self._until("it is read", lambda round_: round_.bidding_ends)
        self._set(sensing_ends=time.time(), bidding_ends=closed_at - HOUR)
        time.sleep(2 * LOOK_EVERY_S)
        with self._nodes.all_off():
            self._set(sending_grace_s=0)
        self._counts["off at a deadline"] += 1
        self._until(
            "a node has seen the deadline",
            lambda round_: round_.state is not State.SENSING or round_.sending_ends > time.time(),
        )
        self._set(bidding_ends=closed_at)
        self._crew.back[phone.OFFLINE] = len(self._rounds)
        self._until("her work is in", lambda _: self._has_sent_all(phone.OFFLINE))

    def _extend(self):
        later = {"sensing_ends": datetime.fromtimestamp(time.time() + 9 * HOUR, UTC).isoformat()}
        path = f"rounds/{self._rounds[-1]}/extend"
        self._until("it is extended", lambda _: self._ask("POST", path, later) in (200, 409))
        self._counts["extended"] += 1

    def _pay_for_late_work(self):
        """The organizer repeats herself until she hears that it is done."""
        self._crew.back[phone.LATE] = len(self._rounds)
        self._until("late work is in", lambda _: self._has_sent_all(phone.LATE))
        hers = {"references": [f"{self._rounds[-1]}-{self._worker_id(phone.LATE)}"]}
        self._until(
            "it is paid", lambda _: self._ask("POST", "ledger/late/pay", hers) in (204, 404, 422)
        )
        self._counts["paid for late work"] += 1

    def _worker_id(self, number):
        return Worker(Profile(self._profiles[number])).memberships()[0].feed.worker

    def _has_sent_all(self, number):
        outbox = Worker(Profile(self._profiles[number])).outbox()
        return all(item.status is not Status.WAITING for item in outbox)

    def _set(self, **columns):
        def change(_):
            with self._site.access.write() as session:
                session.execute(update(Round).filter_by(id=self._rounds[-1]).values(**columns))
            return True

        self._until("the round is changed", change)

    def _end(self, state, deadline, step, mishaps):
        """Bring the deadline near. Half of the time the organizer races it, and repeats herself."""

        def has_ended(round_):
            soon = time.time() + 0.3  # Again if a node that has just started has moved it back.
            with self._site.access.write() as session:
                ours = update(Round).filter_by(id=round_.id, state=state).where(deadline > soon)
                session.execute(ours.values({deadline: soon}))
            return round_.state is not state

        self._until("the deadline is moved", lambda round_: has_ended(round_) or True)
        if step and self._randomness.random() < 0.5:
            self._counts["closed early"] += 1
            for _ in range(2):
                _in_background(self._ask, "POST", f"rounds/{self._rounds[-1]}/{step}")
        self._suffer(mishaps)
        self._until(f"{state} ends", has_ended)

    def _kill_node(self):
        self._nodes.kill(self._randomness.randrange(NODES))

    def _kill_phones(self):
        self._phones.kill(*self._randomness.sample(range(PHONES), 2))

    def _restart_postgres(self):
        self._postgres.stop(
            self._randomness.choice([signal.SIGINT, signal.SIGQUIT, signal.SIGKILL])
        )
        time.sleep(self._randomness.uniform(0, 0.3))
        self._postgres.start()
        self._counts["PostgreSQL restarts"] += 1

    def _fill_disk(self, longest_s):
        """Until a write has failed."""
        database = self._site.platform.database
        if database.is_sqlite:  # Else there may be room left inside its log.
            with database.maintain() as connection:
                _checkpoints.empty_log(database.engine, connection, patience_s=5)
        give_up = time.monotonic() + longest_s
        with (self._folder / "nodes.log").open("rb") as log, disk.filled(self._disk):
            log.seek(0, 2)
            has_bitten = False
            while not has_bitten and time.monotonic() < give_up:
                time.sleep(0.3)
                news = log.read()
                has_bitten = any(sign in news for sign in _NO_SPACE)
                has_bitten |= bool(self._postgres) and not self._postgres.is_running
        if self._postgres:
            self._postgres.start()  # It stops when its own log has no room.
        self._counts["filled"] += 1
        self._counts["failed a write"] += has_bitten

    def _watch_results(self):
        """The public never stops asking, for the latest round and for earlier ones."""
        while not self._is_over.value:
            for round_id in self._rounds[-1:] + random.sample(self._rounds, bool(self._rounds)):
                self._look_at_results(round_id)
            time.sleep(0.2)

    def _look_at_results(self, round_id):
        return self._ask("GET", f"public/rounds/{round_id}/results.geojson") == 200

    def _ask(self, method, path, body=None):
        with suppress(requests.RequestException):
            return self._site.api(method, path, body).status_code

    def _until(self, what, holds):
        give_up = time.monotonic() + PATIENCE_S
        while time.monotonic() < give_up:
            with suppress(OperationalError):
                if found := holds(reports.summary(self._site.access, self._rounds[-1])):
                    # Left open, it would spare SQLite its recovery when all nodes have died.
                    self._site.platform.database.close()
                    return found
            time.sleep(0.1)
        raise TimeoutError(f"Round {len(self._rounds)} waited in vain until {what}.")


def _free_ports(count):
    """Below the range that the system hands out, so that a dead node's port stays free."""
    with ExitStack() as stack:
        ports = []
        while len(ports) < count:
            port = random.SystemRandom().randrange(20000, 32000)
            with suppress(OSError):
                stack.enter_context(socket.create_server(("127.0.0.1", port)))
                ports.append(port)
        return ports


def _in_background(function, *arguments):
    threading.Thread(target=function, args=arguments, daemon=True).start()
