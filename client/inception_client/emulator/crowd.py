"""A crowd of emulated workers, each with her own key and profile, playing rounds over HTTP."""

import random
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice, takewhile
from pathlib import Path
from typing import Any

from attrs import frozen

from inception_client.emulator.neighbourhoods import ON_FOOT, TravelMode, bundle_sizes, bundles
from inception_client.emulator.person import Person
from inception_client.emulator.world import World
from inception_client.kinds import is_position
from inception_client.receipts import Verdict
from inception_client.rounds import RoundView
from inception_shared.errors import InceptionError
from inception_shared.invites import Invite
from inception_shared.messages import Phase
from inception_shared.tasks import Task
from inception_shared.wire import to_data

# Enough to keep the server busy while some of them wait for it.
THREADS = 4

# One worker watches the feed for all, so that an idle crowd costs the server one phone's polls.
WATCH_EVERY_S = 0.2

# A larger crowd bids all at once, each near her home. Taking turns would be slow, and the server
# may answer so many with old marks, which would send them all to the same tasks.
MOST_TAKING_TURNS = 200

Event = dict[str, Any]


@frozen(kw_only=True)
class CrowdPlan:
    """Either so many `workers`, or as many as give every task `bids_per_task` bids.

    Unless the `folder` is `kept` for another run, nothing in it needs to survive a crash.
    """

    invite: Invite
    folder: Path
    kept: bool = True
    workers: int | None = None
    bids_per_task: int = 1
    seed: int = 0
    failure_rate: float = 0.08
    travel: TravelMode = ON_FOOT


class Crowd:
    """`tell` is given each step's progress, and each round's outcome (`docs/emulator.md`)."""

    def __init__(self, plan: CrowdPlan, tell: Callable[[Event], None]) -> None:
        self._plan = plan
        self._tell = tell
        self._world = World(plan.seed)
        self._randomness = random.Random(plan.seed)
        self._people: list[Person] = []
        self._phases: dict[str, Phase] = {}

    def play(self, rounds: int | None) -> None:
        """Take part until so many rounds have ended, or for ever."""
        scout = self._new_person()
        scout.join(self._plan.invite, patience_s=0)  # A wrong address should not take a minute.
        if self._plan.workers is not None:
            self._grow_to(self._plan.workers)
        ended = 0
        while rounds is None or ended < rounds:
            scout.sync()
            for view in scout.worker.rounds(scout.membership):
                if self._phases.get(view.id) is not view.phase:
                    ended += self._react(view)
            time.sleep(WATCH_EVERY_S)

    def _react(self, view: RoundView) -> bool:
        """Act on a round's new phase, and say whether a round that we played has ended."""
        has_ended = view.phase in (Phase.SETTLED, Phase.CANCELLED)
        if has_ended and view.id not in self._phases:
            return False
        self._phases[view.id] = view.phase
        if view.phase is Phase.BIDDING:
            self._bid(view)
        elif view.phase is Phase.SENSING:
            self._everyone("measure", view.id, lambda person, own_view: person.do_tasks(own_view))
        elif has_ended:
            self._report(view)
        return has_ended

    def _bid(self, view: RoundView) -> None:
        offered = bundles(view.visits(), self._randomness, self._plan.travel)
        if self._plan.workers is None:
            chosen = list(takewhile(lambda each: each[0] < self._plan.bids_per_task, offered))
            self._grow_to(len(chosen))
        else:
            chosen = list(islice(offered, self._plan.workers))
        bundle_of = {
            person: tasks for person, (_, tasks) in zip(self._people, chosen, strict=False)
        }
        if self._plan.workers is not None and self._plan.workers <= MOST_TAKING_TURNS:
            self._take_turns(view.id, bundle_of)

        def bid(person: Person, own_view: RoundView) -> None:
            if person in bundle_of and own_view.offer is None:
                person.bid(own_view, bundle_of[person], self._plan.travel)

        self._everyone("bid", view.id, bid)

    def _take_turns(self, round_id: str, usual_of: dict[Person, list[Task]]) -> None:
        """One after another they follow the "needs people" marks, until there are none left."""
        if self._people[0].shortage(round_id) is None:
            return
        self._tell({"event": "bid", "done": 0, "total": len(self._people)})
        travel = self._plan.travel
        looks = zip(*(bundle_sizes(usual, travel) for usual in usual_of.values()), strict=True)
        for sizes in looks:
            for (person, usual), size in zip(usual_of.items(), sizes, strict=True):
                person.sync()
                marks = person.shortage(round_id)
                if marks is None:  # Bidding has closed, or her question got no answer.
                    continue
                if not marks:
                    return
                with suppress(InceptionError):  # The deadline passed while others had their turn.
                    person.follow_marks(round_id, marks, usual, size, travel)

    def _report(self, view: RoundView) -> None:
        receipts: dict[str, Event] = {}

        def collect(person: Person, own_view: RoundView) -> None:
            if own_view.verdict:
                receipts[person.name] = _describe(person, own_view, own_view.verdict)

        self._everyone("check", view.id, collect)
        self._tell(
            {
                "event": "ended",
                "round": view.id,
                "phase": view.phase,
                "workers": len(self._people),
                "receipts": [receipts[p.name] for p in self._people if p.name in receipts],
                "truth": {task.id: self._truth(task) for task in view.announcement.tasks},
            }
        )

    def _truth(self, task: Task) -> object:
        return self._world.position(task) if is_position(task.kind) else self._world.value(task)

    def _new_person(self) -> Person:
        number = len(self._people) + 1
        folder = self._plan.folder / f"worker-{number}"
        rate, kept = self._plan.failure_rate, self._plan.kept
        self._people.append(Person(number, folder, self._world, rate, kept=kept))
        return self._people[-1]

    def _grow_to(self, size: int) -> None:
        newcomers = [self._new_person() for _ in range(size - len(self._people))]
        self._each("enrol", newcomers, lambda person: person.join(self._plan.invite))

    def _everyone(self, step: str, round_id: str, act: Callable[[Person, RoundView], None]) -> None:
        def catch_up_and_act(person: Person) -> None:
            person.sync()
            with suppress(InceptionError):  # The deadline passed while others had their turn.
                act(person, person.view(round_id))
            if person.worker.outbox():
                person.sync()

        self._each(step, self._people, catch_up_and_act)

    def _each(self, step: str, people: Sequence[Person], act: Callable[[Person], None]) -> None:
        total = len(self._people)
        self._tell({"event": step, "done": total - len(people), "total": total})

        def take_turn(person: Person) -> None:
            with person.worker.profile.read():
                act(person)

        pool = ThreadPoolExecutor(THREADS)
        try:
            for done, _ in enumerate(pool.map(take_turn, people), start=total - len(people) + 1):
                self._tell({"event": step, "done": done, "total": total})
        finally:
            pool.shutdown(cancel_futures=True)


def _describe(person: Person, view: RoundView, verdict: Verdict) -> Event:
    return {
        "name": person.name,
        "verified": verdict.verified,
        "reason": verdict.reason,
        "checks": len(verdict.passed),
        "tasks": len(view.award.tasks) if view.award else 0,
        "offer": to_data(view.offer),
        "receipt": to_data(verdict.receipt),
    }
