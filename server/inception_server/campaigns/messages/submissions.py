"""Check and store bids, withdrawals, readings and skips.

No answer here may depend on ε. A bid over the cap is therefore accepted, and loses later.
"""

from typing import Any

from attrs import frozen
from sqlalchemy import Connection, Executable, bindparam, delete, func, insert, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session

from inception_server import kinds
from inception_server.campaigns.platform import Platform
from inception_server.store.prepared import Prepared
from inception_server.store.tables import (
    BidOutcome,
    LateDelivery,
    RawReading,
    Round,
    RoundTask,
    StandingBid,
    State,
)
from inception_shared.errors import Code, InceptionError
from inception_shared.messages import Bid, Phase, Reading, Skip, SkipReason, Withdrawal
from inception_shared.tasks import Kind, clamp
from inception_shared.wire import to_data

# What workers may know of their campaign's rounds. A draft is not among them.
ANNOUNCED = select(
    Round.id, Round.state, Round.bidding_ends, Round.sensing_ends, Round.sending_grace_s
).where(Round.campaign_id == bindparam("campaign"), Round.opened_at.is_not(None))
_ROUND = ANNOUNCED.where(Round.id == bindparam("round"))

# The shared lock keeps the round from closing until the transaction ends.
_HELD_ROUND = _ROUND.with_for_update(read=True, of=Round)

_FOR_A_BID = Prepared(
    _HELD_ROUND.add_columns(
        select(func.max(RoundTask.id)).filter_by(round_id=bindparam("round")).label("last_task")
    )
)

# After a wait for the lock, the last three are as they were before it. That does no harm: an award
# is stored before she can know of it, and her own lock keeps her readings in a line.
_HERS: dict[str, Any] = {"round_id": bindparam("round"), "worker_id": bindparam("worker")}
_FOR_A_READING = Prepared(
    _HELD_ROUND.add_columns(
        Round.allow_mock,
        select(RoundTask.kind)
        .filter_by(round_id=bindparam("round"), id=bindparam("task"))
        .label("kind"),
        select(BidOutcome.tasks)
        .filter_by(**_HERS)
        .where(BidOutcome.rank.is_not(None))
        .label("awarded"),
        select(RawReading.coordinates)
        .filter_by(**_HERS, task_id=bindparam("task"))
        .label("earlier"),
    )
)
_STORE_READING = Prepared(insert(RawReading))


def _replacing(statement: sqlite.Insert | postgresql.Insert) -> Prepared:
    terms = ("tasks", "sensing_price_minor", "privacy_price_minor", "key_id")
    return Prepared(
        statement.on_conflict_do_update(
            index_elements=["round_id", "worker_id"],
            set_={name: statement.excluded[name] for name in terms},
        )
    )


_STORE_BID = {
    "sqlite": _replacing(sqlite.insert(StandingBid)),
    "postgresql": _replacing(postgresql.insert(StandingBid)),
}


@frozen
class Sender:
    """A worker whose row this transaction has locked."""

    id: str
    campaign_id: str
    has_left: bool
    key_id: str | None = None


class TooLate(InceptionError):
    """A winner's delivery that came after the round closed. Pass it to `record_late`."""

    def __init__(self) -> None:
        super().__init__(
            Code.SENSING_CLOSED,
            "It came after the round had closed, so it is not used. The organizer can see that "
            "it came, and can still pay you for it.",
        )


def phase_of(round_: Any, now: float) -> Phase:
    """Of a row of `ANNOUNCED`. A deadline binds at once, even if nothing has acted on it yet."""
    match round_.state:
        case State.BIDDING if now < round_.bidding_ends:
            return Phase.BIDDING
        case State.BIDDING | State.AWARDING | State.OVER_BUDGET:
            return Phase.AWARDING
        case State.SENSING if now < round_.sensing_ends:
            return Phase.SENSING
        case State.SENSING | State.REVIEWING:
            return Phase.SETTLING
        case _:
            return Phase(round_.state.value)


def find_round(
    connection: Connection,
    campaign_id: str,
    round_id: str | None,
    query: Prepared | Executable = _ROUND,
    **names: object,
) -> Any:
    names |= {"campaign": campaign_id, "round": round_id}
    rows = (
        query.run(connection, names)
        if isinstance(query, Prepared)
        else connection.execute(query, names).all()
    )
    if not rows:
        raise InceptionError(Code.UNKNOWN_ROUND)
    return rows[0]


def place_bid(platform: Platform, session: Session, sender: Sender, bid: Bid) -> None:
    connection = session.connection()
    round_ = _bidding_round(platform, connection, sender, bid.round)
    if sender.has_left:
        raise InceptionError(Code.WORKER_LEFT)
    for task_id in bid.offer.tasks:
        if not 1 <= task_id <= (round_.last_task or 0):
            raise InceptionError(Code.UNKNOWN_TASK, f"The round has no task {task_id}.")
    row = {
        "round_id": round_.id,
        "worker_id": sender.id,
        "tasks": list(bid.offer.tasks),
        "sensing_price_minor": bid.offer.sensing_price_minor,
        "privacy_price_minor": bid.offer.privacy_price_minor,
        "key_id": sender.key_id,
    }
    _STORE_BID[connection.dialect.name].run(connection, row)


def withdraw_bid(platform: Platform, session: Session, sender: Sender, message: Withdrawal) -> None:
    round_ = _bidding_round(platform, session.connection(), sender, message.round)
    session.execute(delete(StandingBid).filter_by(round_id=round_.id, worker_id=sender.id))


def store_reading(platform: Platform, session: Session, sender: Sender, reading: Reading) -> None:
    round_ = _sensing_round(platform, session.connection(), sender, reading)
    kind = round_.kind
    if len(reading.values) != kind.axes:
        raise InceptionError(Code.MALFORMED, f"A {kind} reading has {kind.axes} value(s).")
    if reading.quality.mock and not round_.allow_mock:
        raise InceptionError(Code.MOCK_LOCATION)
    coordinates = [clamp(value) for value in reading.values]
    content = {"coordinates": coordinates, "quality": to_data(reading.quality)}
    _store_once(platform, session, sender, reading, round_.earlier, content)


def store_skip(platform: Platform, session: Session, sender: Sender, skip: Skip) -> None:
    round_ = _sensing_round(platform, session.connection(), sender, skip)
    if skip.reason is SkipReason.OUTSIDE_SQUARE and not _has_square(session, skip, round_.kind):
        raise InceptionError(Code.MALFORMED, f"A {round_.kind} task has no square to be outside.")
    content = {"coordinates": [], "quality": {}, "skip_reason": skip.reason}
    _store_once(platform, session, sender, skip, round_.earlier, content)


def record_late(platform: Platform, session: Session, worker_id: str, late: Reading | Skip) -> None:
    dialect = sqlite if platform.database.is_sqlite else postgresql
    row = {"round_id": late.round, "worker_id": worker_id, "task_id": late.task}
    statement = dialect.insert(LateDelivery).values(**row, received_at=platform.clock())
    session.execute(statement.on_conflict_do_nothing())


def _sensing_round(
    platform: Platform, connection: Connection, sender: Sender, delivery: Reading | Skip
) -> Any:
    hers = {"worker": sender.id, "task": delivery.task}
    round_ = find_round(connection, sender.campaign_id, delivery.round, _FOR_A_READING, **hers)
    now = platform.clock()
    if phase_of(round_, now) in (Phase.BIDDING, Phase.AWARDING):
        raise InceptionError(Code.SENSING_NOT_OPEN)
    if round_.state is not State.SENSING or now >= round_.sensing_ends + round_.sending_grace_s:
        was_awaited = delivery.task in (round_.awarded or ()) and round_.earlier is None
        raise TooLate if was_awaited else InceptionError(Code.SENSING_CLOSED)
    if round_.awarded is None:
        raise InceptionError(Code.NOT_A_WINNER)
    if round_.kind is None:
        raise InceptionError(Code.UNKNOWN_TASK, f"The round has no task {delivery.task}.")
    if delivery.task not in round_.awarded:
        raise InceptionError(Code.TASK_NOT_AWARDED)
    return round_


def _has_square(session: Session, skip: Skip, kind: Kind) -> bool:
    """A question is skipped with its place, and so may be outside that one's square."""
    if not kinds.is_question(kind):
        return kinds.is_position(kind)
    place_id = session.get_one(RoundTask, (skip.round, skip.task)).place_id
    there = select(RoundTask.kind).filter_by(round_id=skip.round, place_id=place_id)
    return any(map(kinds.is_position, session.scalars(there)))


def _store_once(
    platform: Platform,
    session: Session,
    sender: Sender,
    delivery: Reading | Skip,
    earlier: list[float] | None,
    content: dict[str, Any],
) -> None:
    """The first reading or skip of a task stands. A skip has no coordinates."""
    if earlier is None:
        row = {"round_id": delivery.round, "worker_id": sender.id, "task_id": delivery.task}
        _STORE_READING.run(
            session.connection(), {**row, **content, "received_at": platform.clock()}
        )
    elif earlier != content["coordinates"]:
        raise InceptionError(Code.READING_CONFLICT)


def _bidding_round(
    platform: Platform, connection: Connection, sender: Sender, round_id: str | None
) -> Any:
    round_ = find_round(connection, sender.campaign_id, round_id, _FOR_A_BID)
    if phase_of(round_, platform.clock()) is not Phase.BIDDING:
        raise InceptionError(Code.BIDDING_CLOSED)
    return round_
