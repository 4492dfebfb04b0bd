"""A round's deadlines, and moving them: at the organizer's word, or after the server was off."""

from sqlalchemy import select

from inception_server.campaigns.access import Access
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import holds
from inception_server.campaigns.rounds.drafts import check_deadlines, usual_grace_s
from inception_server.store.tables import Role, Round, State
from inception_shared.errors import BadInput, Code, InceptionError

# How long a round waits for a decision on its budget or its deliveries. It spans a weekend.
DECISION_S = 3 * 24 * 3600

# A deadline missed while the server was off moves by the length of its stage, up to a day: a phone
# sends only while its app is open.
LONGEST_DELAY_S = 24 * 3600

# Phones that could not reach the server try again within a minute and a half.
RECONNECT_S = 5 * 60


def extend(
    access: Access,
    round_id: str,
    *,
    bidding_ends: float | None = None,
    sensing_ends: float | None = None,
) -> None:
    """Later bidding moves the end of measuring by as much, unless that is given too.

    A round under review takes readings again.
    """
    now = access.platform.clock()
    with access.write() as session:
        round_ = access.lock_round(session, round_id, *holds.UNDER_WAY)
        if bidding_ends is None and sensing_ends is None:
            raise BadInput("Give a new deadline for bidding, for measuring, or for both.")
        if bidding_ends is not None:
            if round_.state is not State.BIDDING:
                raise InceptionError(Code.WRONG_STATE, "Bidding has closed, and cannot reopen.")
            _check_later(bidding_ends, round_.bidding_ends, now, "bidding")
        else:
            bidding_ends = round_.bidding_ends
        if sensing_ends is not None:
            _check_later(sensing_ends, round_.sensing_ends, now, "measuring")
        else:
            sensing_ends = round_.sensing_ends + bidding_ends - round_.bidding_ends
        check_deadlines(bidding_ends, sensing_ends, -1)
        round_.bidding_ends, round_.sensing_ends = bidding_ends, sensing_ends
        if round_.state is State.REVIEWING:
            round_.state, round_.decide_by = State.SENSING, None
            round_.sending_grace_s = usual_grace_s(now, sensing_ends)
        access.audit(
            session, "round.extend", round_id, bidding_ends=bidding_ends, sensing_ends=sensing_ends
        )


def close_sending(round_: Round, now: float) -> None:
    """Take no reading after `now`."""
    round_.sensing_ends = min(round_.sensing_ends, now)
    round_.sending_grace_s = min(round_.sending_grace_s, now - round_.sensing_ends)


def make_up_for_downtime(platform: Platform) -> None:
    """Move back each deadline that passed while no server ran, or is too near for phones to meet.

    A running node acts on a deadline at once, so one that is still due was missed by all.
    """
    now = platform.clock()
    waiting = select(Round).where(Round.state.in_(holds.UNDER_WAY), Round.held_since.is_(None))
    with platform.database.read() as session:
        affected = [each.id for each in session.scalars(waiting) if _delay_s(each, now)]
    for round_id in affected:
        with platform.database.write() as session:
            locked = waiting.filter_by(id=round_id).with_for_update(key_share=True)
            round_ = session.scalar(locked)
            if round_ is None or not (delay_s := _delay_s(round_, now)):
                continue
            if round_.state is State.BIDDING:
                round_.bidding_ends += delay_s
            if round_.state in (State.BIDDING, State.SENSING):
                round_.sensing_ends += delay_s
            else:
                round_.decide_by = now + delay_s
            access = Access(platform, round_.campaign_id, Role.ORGANIZER, "server")
            access.audit(session, "round.downtime", round_id)


def _delay_s(round_: Round, now: float) -> float:
    match round_.state:
        case State.BIDDING:
            start, shown_end, end = (
                round_.opened_at or now,
                round_.bidding_ends,
                round_.bidding_ends,
            )
        case State.SENSING:
            start, shown_end, end = round_.bidding_ends, round_.sensing_ends, round_.sending_ends
        case State.OVER_BUDGET | State.REVIEWING if (round_.decide_by or now) <= now:
            return DECISION_S
        case _:
            return 0.0
    if end <= now:
        return now + min(shown_end - start, LONGEST_DELAY_S) - shown_end
    return max(0.0, now + min(shown_end - start, RECONNECT_S) - end)


def _check_later(new: float, old: float, now: float, stage: str) -> None:
    if not new > now:
        raise BadInput(f"The new deadline for {stage} is in the past.")
    if new < old:
        raise BadInput(
            f"The deadline for {stage} can only move later, since workers count on it. "
            "To end it sooner, close it."
        )
