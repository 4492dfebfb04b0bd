"""One emulated worker, who bids and measures with the phone's own code and simulated sensors."""

import random
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import assert_never

from inception_client.emulator._scratch_profile import ScratchProfile
from inception_client.emulator.neighbourhoods import TravelMode, with_marked
from inception_client.emulator.world import World
from inception_client.kinds import Method, is_position, is_ridden, traits
from inception_client.locator import capture_for
from inception_client.measure.choice import measure_choice
from inception_client.measure.measurement import Measurement
from inception_client.measure.number import measure_number
from inception_client.profile import Profile
from inception_client.rounds import RoundView
from inception_client.sensors.simulated import DRIVING_MPS, SimulatedSensors
from inception_client.sync import Sync
from inception_client.worker import Worker
from inception_shared.errors import BadInput
from inception_shared.geometry import length_m
from inception_shared.invites import Invite
from inception_shared.messages import Offer, SkipReason
from inception_shared.tasks import Task

# Mean absolute error per axis of the well-behaved phones in public recordings, short of the worst.
GPS_ERROR_M = (0.5, 3.0)

# For roughness, numbers and questions, her error as a share of what the campaign assumes of her.
SHARE_OF_ASSUMED_ERROR = (0.3, 1.0)

# Her costs as shares of the round's cap: for turning out, for each task, and for the bound on ε.
# Her largest bundle stays within the cap.
TURNING_OUT = (0.04, 0.16)
PER_TASK = (0.015, 0.045)
PRIVACY = (0.02, 0.15)

# How long she tries for a measurement, beyond the drive, before she gives the task up.
PATIENCE_S = 120.0

# After so long with no answer from the server, the crowd stops and says why.
GIVE_UP_S = 60.0


class Person:
    """Her choices and errors follow from the world's seed. Her key does not."""

    def __init__(
        self, number: int, folder: Path, world: World, failure_rate: float, *, kept: bool = True
    ) -> None:
        self.name = f"Emulated worker {number}"
        self.worker = Worker(Profile(folder) if kept else ScratchProfile(folder))
        self.membership = ""
        self._address = f"worker{number}@example.org"
        self._sync = Sync(self.worker.profile)
        self._world = world
        self._failure_rate = failure_rate
        self._randomness = random.Random(f"{world.seed}/person/{number}")
        self._now_s = 0.0  # Her sensors' clock, which runs as fast as she needs.
        self.sensors = SimulatedSensors(
            self._randomness, lambda: self._now_s, self._randomness.uniform(*GPS_ERROR_M)
        )
        self._error_share = self._randomness.uniform(*SHARE_OF_ASSUMED_ERROR)
        self._steady_offset = self._randomness.gauss(0, 1)
        self._costs = [self._randomness.uniform(*each) for each in (TURNING_OUT, PER_TASK, PRIVACY)]

    def join(self, invite: Invite, patience_s: float = GIVE_UP_S) -> None:
        self.membership = self.worker.join(invite, self.name, self._address)
        self.sync(patience_s)

    def sync(self, patience_s: float = GIVE_UP_S) -> None:
        give_up_at = time.monotonic() + patience_s
        while not self._sync.run():
            for membership in self.worker.memberships():
                if membership.refusal:
                    raise BadInput(f"{self.name} could not join. {membership.refusal.reason}")
                trouble = self._sync.link(membership.id).trouble
                if trouble and time.monotonic() >= give_up_at:
                    cause = trouble.replace("_", " ")
                    raise BadInput(f"No answer from {membership.server_url} ({cause}).")
            time.sleep(0.2)

    def view(self, round_id: str) -> RoundView:
        return self.worker.round(self.membership, round_id)

    def shortage(self, round_id: str) -> frozenset[int] | None:
        """The tasks that her phone marks as needing people. None if it shows no marks."""
        return self._sync.shortage(self.membership, round_id)

    def follow_marks(
        self,
        round_id: str,
        marks: frozenset[int],
        usual: Sequence[Task],
        size: int,
        travel: TravelMode,
    ) -> None:
        """Bid on the marked tasks nearest her, or add them to her bid, and send it at once."""
        view = self.view(round_id)
        taken = list(view.visits(view.offer.tasks)) if view.offer else []
        bundle = with_marked(taken, map(view.task, marks), usual, size, travel)
        if bundle != taken:
            self.bid(view, bundle, travel)
            self.sync()

    def bid(self, view: RoundView, bundle: Sequence[Task], travel: TravelMode) -> None:
        """She bids her true costs, as she should. A volunteer round's cap of 0 makes them 0."""
        cap_minor = view.announcement.max_payment_minor
        turning_out, per_task, privacy = self._costs
        effort = turning_out + len(bundle) * travel.effort * per_task
        privacy /= max(1.0, float(view.announcement.epsilon_bound))
        offer = Offer(
            tasks=view.with_questions(task.id for task in bundle),
            sensing_price_minor=round(cap_minor * effort),
            privacy_price_minor=round(cap_minor * privacy),
        )
        self.worker.bid(self.membership, view.id, offer)

    def do_tasks(self, view: RoundView) -> None:
        """Now and then she fails: half of those times she never sets out, else she stops early."""
        tasks = view.to_measure
        if tasks and self._randomness.random() < self._failure_rate:
            sets_out = self._randomness.random() < 0.5
            tasks = tasks[: self._randomness.randrange(len(tasks)) if sets_out else 0]
        skipped = set()
        for task in sorted(tasks, key=lambda each: each.asked_at is not None):
            if task.asked_at in skipped:
                continue
            measurement = self.measure(task)
            if measurement and not (measurement.clamped and is_position(task.kind)):
                self.worker.deliver(self.membership, view.id, task.id, measurement)
                continue
            reason = SkipReason.OUTSIDE_SQUARE if measurement else SkipReason.NO_SIGNAL
            skipped.add(task.id)
            with suppress(BadInput):  # An older server takes no reasons.
                self.worker.skip(self.membership, view.id, task.id, reason)

    def measure(self, task: Task) -> Measurement | None:
        match method := traits(task.kind).method:
            case Method.STAND:
                self.sensors.jump_to(self._world.position(task))
            case Method.RIDE:
                self.sensors.roughness_mps2 = max(0.0, self._perceived(task))
                self.sensors.drive_along(task.path)
            case Method.TYPE:
                # Eight decimals, since three could be taken for a thousands group.
                return measure_number(task, f"{self._perceived(task):.8f}", None, time.time())
            case Method.PICK:
                return measure_choice(task, self._answer(task), task, None, time.time())
            case _:
                assert_never(method)
        capture = capture_for(task, self._now_s)
        give_up_s = self._now_s + PATIENCE_S + length_m(task.path) / DRIVING_MPS
        self.sensors.start(motion=is_ridden(task.kind))
        while not capture.done and self._now_s < give_up_s:
            self._now_s += 1.0
            for sample in self.sensors.read():
                capture.add(sample)
            capture.tick(self._now_s)
        self.sensors.stop()
        return capture.result(time.time()) if capture.done else None

    def _perceived(self, task: Task) -> float:
        """The truth, plus her steady offset (her car's springs, her meter) and some jitter."""
        deviation = 0.9 * self._steady_offset + 0.4 * self._randomness.gauss(0, 1)
        return self._world.value(task) + self._error(task) * deviation

    def _answer(self, task: Task) -> int:
        truth = round(self._world.value(task))
        if self._randomness.random() >= self._error(task):
            return truth
        return self._randomness.choice([i for i in range(len(task.options)) if i != truth])

    def _error(self, task: Task) -> float:
        feed = next(m.feed for m in self.worker.memberships() if m.id == self.membership)
        skills = {skill.measure: skill.error for skill in feed.skills} if feed else {}
        return self._error_share * skills.get(task.measure, 0.02 * task.span)
