"""A round as its organizers see it. No raw reading, no open bid's price, no unrevealed ε."""

from collections import Counter

from attrs import frozen
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.registry import currency_of
from inception_server.campaigns.rounds.deliveries import STILL_MISSING, winners_of
from inception_server.campaigns.rounds.questions import MAX_QUESTIONS
from inception_server.campaigns.tasks import PromisedTask, load_tasks
from inception_server.files.questions import counted, listed
from inception_server.store.tables import (
    BidOutcome,
    LateDelivery,
    PartialPolicy,
    RawReading,
    Round,
    RoundTask,
    StandingBid,
    State,
    Worker,
)
from inception_shared.errors import Code, InceptionError
from inception_shared.geometry import Point
from inception_shared.messages import Delivery
from inception_shared.money import Currency
from inception_shared.tasks import Task


@frozen(kw_only=True)
class RoundSummary:
    id: str
    name: str
    state: State
    rule: str
    confidence: float
    epsilon_bound: str
    epsilon: str | None
    currency: Currency
    max_payment_minor: int
    budget_minor: int | None
    bidding_ends: float
    sensing_ends: float
    partial_policy: PartialPolicy
    auto_publish: bool
    allow_mock: bool
    published: bool
    readings_erased_at: float | None
    pricing_progress: float
    tasks: int
    dropped: int
    bids: int
    winners: int
    awarded_minor: int
    readings_expected: int
    readings_received: int
    undecided: int
    skipped: int = 0  # Of `readings_received`, the reasons given in place of a reading.
    spare_workers: int = 0
    keep_short_tasks: bool = False
    sending_grace_s: float = 0.0
    decide_by: float | None = None
    contact: str = ""
    instructions: str = ""

    @property
    def sending_ends(self) -> float:
        return self.sensing_ends + self.sending_grace_s


@frozen(kw_only=True)
class TaskProgress:
    task: Task
    tolerance: float
    calibration: bool
    dropped: bool
    bids: int
    hired: int
    readings: int


@frozen(kw_only=True)
class WinnerProgress:
    """`delivery` is how she would be settled now, or None where that needs a decision.

    See `deliveries.Winner` for the counts. `late` came after the round closed, and were not used.
    """

    worker: str
    name: str
    payment_minor: int
    tasks: int
    delivered: int
    delivery: Delivery | None
    sensing_price_minor: int
    privacy_price_minor: int
    skipped: int = 0
    doubted: int = 0
    late: int = 0


def summary(access: Access, round_id: str) -> RoundSummary:
    with access.read() as session:
        return _summary(session, access.find(session, Round, round_id))


def summaries(access: Access) -> list[RoundSummary]:
    """Newest first."""
    query = select(Round).filter_by(campaign_id=access.campaign_id)
    with access.read() as session:
        rounds = session.scalars(query.order_by(Round.created_at.desc())).all()
        return [_summary(session, round_) for round_ in rounds]


def names(access: Access) -> dict[str, str]:
    """Of all rounds, by id and newest first."""
    query = select(Round.id, Round.name).filter_by(campaign_id=access.campaign_id)
    with access.read() as session:
        return dict(session.execute(query.order_by(Round.created_at.desc())).all())


def tasks(access: Access, round_id: str) -> list[TaskProgress]:
    with access.read() as session:
        round_ = access.find(session, Round, round_id)
        bundles = session.scalars(select(StandingBid.tasks).filter_by(round_id=round_id))
        bids = Counter(task for bundle in bundles for task in bundle)
        hired = Counter(task for each in winners_of(session, round_) for task in each.award.tasks)
        readings = Counter(session.scalars(select(RawReading.task_id).filter_by(round_id=round_id)))
        return [
            TaskProgress(
                task=each.task,
                tolerance=each.promise.tolerance,
                calibration=each.truth is not None,
                dropped=each.dropped,
                bids=bids[each.task.id],
                hired=hired[each.task.id],
                readings=readings[each.task.id],
            )
            for each in load_tasks(session, round_)
        ]


def place_ids(access: Access, round_id: str) -> dict[int, str]:
    """Each task's place, by the task's id. Questions come after all that is measured."""
    query = select(RoundTask.id, RoundTask.place_id).filter_by(round_id=round_id)
    is_question = RoundTask.question != ""
    with access.read() as session:
        access.find(session, Round, round_id)
        return dict(session.connection().execute(query.order_by(is_question, RoundTask.id)).all())


def place_count(access: Access, round_id: str) -> int:
    query = select(func.count(RoundTask.place_id.distinct())).filter_by(round_id=round_id)
    with access.read() as session:
        access.find(session, Round, round_id)
        return session.scalar(query) or 0


def task(access: Access, round_id: str, task_id: int) -> PromisedTask:
    """Of a draft only, since an open round's promise holds its ε."""
    with access.read() as session:
        round_ = access.find(session, Round, round_id)
        if round_.state is not State.DRAFT:
            raise InceptionError(Code.WRONG_STATE, "A round's tasks are fixed once it opens.")
        for each in load_tasks(session, round_):
            if each.task.id == task_id:
                return each
    raise InceptionError(Code.NOT_FOUND, f"The round has no task {task_id}.")


def has_calibration(access: Access, round_id: str) -> bool:
    query = select(RoundTask.id).filter_by(round_id=round_id).where(RoundTask.truth.is_not(None))
    with access.read() as session:
        access.find(session, Round, round_id)
        return session.scalar(query.limit(1)) is not None


def winners(
    access: Access, round_id: str, undecided: PartialPolicy | None = None
) -> list[WinnerProgress]:
    """In order of selection. `undecided` stands in for the round's own policy."""
    with access.read() as session:
        round_ = access.find(session, Round, round_id)
        bids = (
            select(Worker.name, StandingBid.sensing_price_minor, StandingBid.privacy_price_minor)
            .select_from(BidOutcome)
            .join(StandingBid)
            .join(Worker, Worker.id == BidOutcome.worker_id)
            .where(BidOutcome.round_id == round_id, BidOutcome.rank.is_not(None))
            .order_by(BidOutcome.rank)
        )
        late = Counter(
            session.scalars(
                select(LateDelivery.worker_id).filter_by(round_id=round_id).where(STILL_MISSING)
            )
        )
        return [
            WinnerProgress(
                worker=each.award.worker_id,
                name=name,
                payment_minor=each.award.payment_minor,
                tasks=len(each.award.tasks),
                delivered=each.delivered,
                delivery=each.delivery,
                sensing_price_minor=sensing_minor,
                privacy_price_minor=privacy_minor,
                skipped=each.skipped,
                doubted=each.doubted,
                late=late[each.award.worker_id],
            )
            for each, (name, sensing_minor, privacy_minor) in zip(
                winners_of(session, round_, undecided),
                session.connection().execute(bids).all(),
                strict=True,
            )
        ]


def closing_warning(
    access: Access, round_id: str, undecided: PartialPolicy = PartialPolicy.ASK
) -> str | None:
    """Who would lose pay if the round took no more readings from now on. None if nobody would."""
    round_ = summary(access, round_id)
    if round_.state is not State.SENSING or access.platform.clock() >= round_.sending_ends:
        return None
    policy = None if undecided is PartialPolicy.ASK else undecided
    unfinished = [each for each in winners(access, round_id, policy) if each.delivered < each.tasks]
    is_paid, sentences = bool(round_.max_payment_minor), []
    for delivery, state, paid_fate, volunteer_fate in (
        (Delivery.NONE, "delivered nothing yet", "get nothing", "be left out"),
        (Delivery.REJECTED, "delivered a part, which is rejected,", "get nothing", "be left out"),
        (None, "delivered a part", "be paid only if you accept it", "count only if you accept it"),
    ):
        if group := [each for each in unfinished if each.delivery is delivery]:
            names = [
                (each.name or each.worker)
                + (f" ({round_.currency.format(each.payment_minor)})" if is_paid else "")
                for each in group
            ]
            sentences.append(
                f"{counted(len(group), 'worker')} {'has' if len(group) == 1 else 'have'} {state} "
                f"and would {paid_fate if is_paid else volunteer_fate}: {listed(names, 20)}."
            )
    if not sentences:
        return None
    return " ".join([*sentences, "Their readings may be waiting on a phone with no signal."])


def tolerances(access: Access, round_id: str) -> list[tuple[float, str]]:
    """Each accuracy that the round promises for what is measured, with its unit."""
    query = select(RoundTask.tolerance, RoundTask.unit).filter_by(round_id=round_id).distinct()
    query = query.filter_by(question="")
    with access.read() as session:
        access.find(session, Round, round_id)
        return [(tolerance, unit) for tolerance, unit in session.execute(query)]


def questions(access: Access, round_id: str) -> list[str]:
    """No more than one place can have, though a script may ask another at every place."""
    query = select(RoundTask.question).filter_by(round_id=round_id).where(RoundTask.question != "")
    with access.read() as session:
        access.find(session, Round, round_id)
        return list(
            session.scalars(query.distinct().order_by(RoundTask.question).limit(MAX_QUESTIONS))
        )


def last_position(access: Access) -> Point | None:
    """Where the campaign's latest round begins, for a map that has nothing else to show."""
    query = (
        select(RoundTask.lat, RoundTask.lon)
        .join(Round)
        .where(Round.campaign_id == access.campaign_id, RoundTask.id == 1)
        .order_by(Round.created_at.desc())
    )
    with access.read() as session:
        found = session.execute(query).first()
        return Point(*found) if found else None


def _summary(session: Session, round_: Round) -> RoundSummary:
    def count(table: type[RoundTask | StandingBid], **match: bool) -> int:
        query = select(func.count()).select_from(table).filter_by(round_id=round_.id, **match)
        return session.scalar(query) or 0

    winners, awarded_minor, expected, received, undecided = _totals(session, round_.id)
    skips = select(func.count(RawReading.skip_reason)).filter_by(round_id=round_.id)
    if skipped := session.scalar(skips) or 0:
        undecided = sum(each.delivery is None for each in winners_of(session, round_))
    elif round_.partial_policy is not PartialPolicy.ASK:
        undecided = 0
    return RoundSummary(
        id=round_.id,
        name=round_.name,
        state=round_.state,
        rule=round_.rule,
        confidence=round_.confidence,
        epsilon_bound=round_.epsilon_bound,
        epsilon=round_.epsilon if round_.ended_at is not None else None,
        currency=currency_of(session, round_.campaign_id),
        max_payment_minor=round_.max_payment_minor,
        budget_minor=round_.budget_minor,
        bidding_ends=round_.bidding_ends,
        sensing_ends=round_.sensing_ends,
        partial_policy=round_.partial_policy,
        auto_publish=round_.auto_publish,
        allow_mock=round_.allow_mock,
        published=round_.published_at is not None,
        readings_erased_at=round_.readings_erased_at,
        pricing_progress=round_.pricing_progress,
        tasks=count(RoundTask),
        dropped=count(RoundTask, dropped=True),
        bids=count(StandingBid),
        winners=winners,
        awarded_minor=awarded_minor,
        readings_expected=expected,
        readings_received=received,
        undecided=undecided,
        skipped=skipped,
        spare_workers=round_.spare_workers,
        keep_short_tasks=round_.keep_short_tasks,
        sending_grace_s=round_.sending_grace_s,
        decide_by=round_.decide_by,
        contact=round_.contact,
        instructions=round_.instructions,
    )


def _totals(session: Session, round_id: str) -> list[int]:
    """What `winners_of` adds up to. The database does it, since open pages ask all the time."""
    # Counted by key. Joined to a grouped query instead, this took quadratic time on PostgreSQL.
    received = (
        select(func.count())
        .where(RawReading.round_id == round_id, RawReading.worker_id == BidOutcome.worker_id)
        .scalar_subquery()
    )
    expected = func.json_array_length(BidOutcome.tasks)
    is_undecided = received.between(1, expected - 1) & BidOutcome.partial_accepted.is_(None)
    sums = map(func.sum, (BidOutcome.payment_minor, expected, received))
    query = (
        select(func.count(), *sums, func.count().filter(is_undecided))
        .select_from(BidOutcome)
        .where(BidOutcome.round_id == round_id, BidOutcome.rank.is_not(None))
    )
    return [int(total or 0) for total in session.execute(query).one()]
