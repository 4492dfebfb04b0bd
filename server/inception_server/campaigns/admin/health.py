"""Counts of rounds by state, for monitoring."""

from attrs import frozen
from sqlalchemy import case, func, select

from inception_server.campaigns.platform import Platform
from inception_server.store.tables import Round, State


@frozen
class Rounds:
    """`overdue_s` grows while an auction runs, and for as long as a step keeps failing."""

    by_state: dict[State, int]
    overdue_s: float


def rounds(platform: Platform) -> Rounds:
    due_at = case(
        (Round.held_since.is_not(None), None),
        (Round.state.in_([State.BIDDING, State.AWARDING]), Round.bidding_ends),
        (Round.state == State.SENSING, Round.sensing_ends + Round.sending_grace_s),
        else_=Round.decide_by,
    )
    query = select(Round.state, func.count(), func.min(due_at)).group_by(Round.state)
    with platform.database.read() as session:
        rows = session.execute(query).all()
    now = platform.clock()
    return Rounds(
        dict.fromkeys(State, 0) | {state: count for state, count, _ in rows},
        max([0.0, *(now - earliest for _, _, earliest in rows if earliest is not None)]),
    )
