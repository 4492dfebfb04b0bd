"""Move rounds on when their deadlines pass. Any number of nodes may watch one database."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial

from sqlalchemy import func, or_, select
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import awards, schedule, settlement
from inception_server.store.tables import BidOutcome, RawReading, Role, Round, State
from inception_shared.errors import Code, InceptionError

# This is also how long an early close waits for its auction.
LOOK_EVERY_S = 0.25

# Looking whether a city's workers have all delivered takes a while. It gets this share of the time.
LOOK_SHARE = 0.05

# After the last delivery, so that a script that was waiting for it can still decide or cancel.
SETTLE_AFTER_S = 3.0

# A longer gap between looks means that the machine slept or the database was away.
DOWNTIME_S = 30.0

# After a failure, so that a full disk or a lost database does not flood the log.
RETRY_AFTER_S = 2.0

_log = logging.getLogger(__name__)

_Step = Callable[[Access, str], None]

_STEPS: dict[State, _Step] = {
    State.BIDDING: awards.close_bidding,
    State.AWARDING: awards.award,
    State.OVER_BUDGET: settlement.cancel_over_budget,
    State.SENSING: settlement.close_sensing,
    State.REVIEWING: settlement.end_review,
}

# These look at the deadline again under the round's lock, since it may just have been extended.
_DUE_STEPS: dict[State, _Step] = _STEPS | {
    State.BIDDING: partial(awards.close_bidding, if_due=True),
    State.SENSING: partial(settlement.close_sensing, if_due=True),
}


def take_step(access: Access, round_id: str, state: State, *, if_due: bool = False) -> None:
    """Move a round on from `state`, unless another node or the organizer has already done so."""
    try:
        (_DUE_STEPS if if_due else _STEPS)[state](access, round_id)
    except InceptionError as error:
        if error.code is not Code.WRONG_STATE:
            raise


def act(platform: Platform) -> None:
    """Take every step that is due. One round's failure does not hold up the others."""
    failures: dict[str, Exception] = {}
    while due := [each for each in _due(platform) if each[0] not in failures]:
        for round_id, campaign_id, state in due:
            try:
                server = Access(platform, campaign_id, Role.ORGANIZER, "server")
                take_step(server, round_id, state, if_due=True)
            except Exception as error:
                error.add_note(f"in round {round_id}")
                failures[round_id] = error
    if failures:
        raise ExceptionGroup("Some rounds could not move on", list(failures.values()))


def watch(platform: Platform, stop: threading.Event) -> None:
    """Call `act` until told to stop. The body of the server's background thread."""
    last_up, pause_s = time.time(), LOOK_EVERY_S
    while not stop.wait(pause_s):
        started = time.time()
        try:
            if started - last_up > DOWNTIME_S:
                schedule.make_up_for_downtime(platform)
            act(platform)
        except Exception as error:
            _log.exception("A deadline could not be acted on, and will be tried again")
            pause_s = RETRY_AFTER_S
            if isinstance(error, ExceptionGroup) and not error.subgroup(OperationalError):
                last_up = time.time()  # One round is at fault, and phones are being served.
        else:
            last_up = time.time()
            pause_s = min(max(LOOK_EVERY_S, (last_up - started) / LOOK_SHARE), RETRY_AFTER_S)


def _due(platform: Platform) -> list[tuple[str, str, State]]:
    now = platform.clock()
    is_due = or_(
        (Round.state == State.BIDDING) & (Round.bidding_ends <= now),
        Round.state == State.AWARDING,
        (Round.state == State.SENSING) & (Round.sensing_ends + Round.sending_grace_s <= now),
        Round.decide_by <= now,
    )
    query = select(Round.id, Round.campaign_id, Round.state, is_due).where(
        Round.held_since.is_(None), Round.state.in_(_STEPS)
    )
    with platform.database.read() as session:
        return [
            (id, campaign, state)
            for id, campaign, state, due in session.execute(query).all()
            if due or (state is State.SENSING and _is_all_delivered(session, id, now))
        ]


def _is_all_delivered(session: Session, round_id: str, now: float) -> bool:
    received = select(func.count()).where(
        RawReading.round_id == round_id, RawReading.worker_id == BidOutcome.worker_id
    )
    awaited = select(BidOutcome.worker_id).where(
        BidOutcome.round_id == round_id,
        BidOutcome.rank.is_not(None),
        func.json_array_length(BidOutcome.tasks) > received.scalar_subquery(),
    )
    if session.scalar(awaited.limit(1)) is not None:
        return False
    latest = session.scalar(select(func.max(RawReading.received_at)).filter_by(round_id=round_id))
    return (latest or 0.0) <= now - SETTLE_AFTER_S
