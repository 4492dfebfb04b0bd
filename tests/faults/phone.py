"""One worker's process: the app's own core, bidding again and again and delivering what it wins."""

import random
import time

from inception_client.measure.measurement import Measurement
from inception_client.outbox import Status
from inception_client.profile import Profile
from inception_client.sync import Sync
from inception_client.worker import Worker
from inception_shared.messages import Offer, Phase, SkipReason
from tests.faults.plants import PLANTS
from tests.rig import QUALITY

# The phone's pauses between tries pass this much faster.
HASTE = 25

# The share of her messages in bidding that withdraw her bid.
WITHDRAWING = 0.05


# By phone number. The first four bid low and never withdraw, so that each is hired in every round.
OFFLINE, LATE, QUITS, SKIPS = range(4)

# Everyone finds that this place is not there.
MISSING_TASK = 3


def run(number, folder, invite, seed, crew, plants):
    """Ends when told to, once it is up to date.

    `saved` lists what the app has called saved, and `finished` the rounds whose tasks she has done.
    """
    for name in plants:
        PLANTS[name]()
    randomness = random.Random(seed)
    worker = Worker(Profile(folder))
    sync = Sync(worker.profile, monotonic=lambda: time.monotonic() * HASTE, randomness=randomness)
    membership = worker.join(invite)
    while True:
        may_end = crew.is_over.value
        rounds = worker.round_ids(membership)
        view = worker.round(membership, rounds[-1]) if rounds else None
        is_hired = bool(view and view.award and view.award.won)
        is_offline = is_hired and number in (OFFLINE, LATE) and crew.back[number] < len(rounds)
        is_current = not is_offline and sync.run(impatient=True)
        waiting = [item for item in worker.outbox() if item.status is Status.WAITING]
        if may_end and is_current and not waiting:
            return
        if view and (len(waiting) < 2 or is_hired) and not may_end:
            view = worker.round(membership, view.id)
            if (saved := _act(number, worker, view, randomness)) is not None:
                _note(folder / "saved", f"{view.id} {saved}")
            elif (
                (is_offline or not waiting)
                and view.phase is not Phase.BIDDING
                and (view.award or not view.offer)
            ):
                if (
                    view.award
                    and view.award.won
                    and number != QUITS
                    and crew.done[number] < len(rounds)
                ):
                    _note(folder / "finished", view.id)
                crew.done[number] = len(rounds)
        time.sleep(randomness.uniform(0.05, 0.4))


def _note(path, line):
    with path.open("a") as file:
        file.write(f"{line}\n")


def _act(number, worker, view, randomness):
    has_a_part = number <= SKIPS
    if view.phase is Phase.BIDDING:
        if view.offer and not has_a_part and randomness.random() < WITHDRAWING:
            return worker.withdraw(view.membership, view.id)
        tasks = tuple(task.id for task in view.announcement.tasks)
        price = randomness.randrange(100, 500) + (0 if has_a_part else 400)
        offer = Offer(tasks=tasks, sensing_price_minor=price, privacy_price_minor=1)
        worker.bid(view.membership, view.id, offer)
        return price
    if not view.to_measure or (number == QUITS and view.to_measure[0].id > 1):
        return None
    task = view.to_measure[0]
    if number == SKIPS or task.id == MISSING_TASK:
        reasons = list(SkipReason) if task.id != MISSING_TASK else [SkipReason.NOT_THERE]
        worker.skip(view.membership, view.id, task.id, randomness.choice(reasons))
        return f"skip {task.id}"
    values = randomness.random(), randomness.random()
    worker.deliver(view.membership, view.id, task.id, Measurement(values=values, quality=QUALITY))
    return values[0]
