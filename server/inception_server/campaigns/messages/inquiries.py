"""What a worker may read: her campaign's rounds, their announcements, and what is her own."""

import threading
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from sqlalchemy import and_, func, select
from sqlalchemy.orm import Session

from inception_server.campaigns import settings
from inception_server.campaigns.messages import inbox
from inception_server.campaigns.messages.inbox import Signer
from inception_server.campaigns.messages.submissions import ANNOUNCED, find_round, phase_of
from inception_server.campaigns.payments import ledger
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import coverage
from inception_server.campaigns.rounds.awards import offer_of, signed_award
from inception_server.campaigns.rounds.deliveries import STILL_MISSING
from inception_server.campaigns.skill.skills import unit_of
from inception_server.store.prepared import Prepared
from inception_server.store.tables import (
    BidOutcome,
    Campaign,
    LateDelivery,
    RawReading,
    Round,
    RoundAnnouncement,
    RoundNotice,
    RoundTask,
    Setting,
    SkillSource,
    StandingBid,
    State,
    Worker,
    WorkerSkill,
)
from inception_shared.messages import (
    FIRST_UNDERSTOOD,
    UNDERSTOOD,
    Feed,
    Inquiry,
    Notice,
    Phase,
    RoundPhase,
    Schedule,
    Shortage,
    Skill,
    Standing,
)
from inception_shared.signing import Envelope, digest

_REVISION_CHARS = 12

# The work of finding short tasks grows with a round's bids and tasks, and so does the time for
# which the answer is kept.
_ALWAYS_FRESH_ROWS = 500
_KEPT_S_PER_ROW = 0.001
_LONGEST_KEPT_S = 30.0

_SETTINGS = ("restored_at", *settings.TILE_SETTINGS)

# Every idle phone asks for the feed, so one statement finds her key and all that her feed holds. It
# gives a row for each round and skill, and she has only a few skills.
_FEED = Prepared(
    inbox.KEY.add_columns(
        Campaign.name.label("campaign_name"),
        Worker.payments_revision,
        *ANNOUNCED.selected_columns,
        Round.decide_by,
        Round.published_at,
        Round.needs,
        Round.last_notice_at,
        Round.name,
        WorkerSkill.measure,
        WorkerSkill.error,
        WorkerSkill.source,
        *(select(Setting.value).filter_by(name=name).label(name) for name in _SETTINGS),
    )
    .join(Campaign, Campaign.id == Worker.campaign_id)
    .outerjoin(Round, and_(Round.campaign_id == Campaign.id, Round.opened_at.is_not(None)))
    .outerjoin(WorkerSkill, WorkerSkill.worker_id == Worker.id)
    .order_by(Round.opened_at, Round.id, WorkerSkill.measure)
)


def poll(
    platform: Platform, token: str, known_version: str | None, admit: Callable[[Signer], None]
) -> tuple[str, str | None]:
    """As `feed`, from a signed inquiry. `admit` may refuse her once the signature is good."""
    envelope = Envelope.parse(token)
    now, rows = platform.clock(), platform.database.look_up(_FEED, {"key": envelope.key_id})
    inquiry, asker = inbox.verify(platform, envelope, rows, Inquiry, None)
    admit(asker)
    return _feed(platform, inquiry, asker, known_version, now, rows)


def feed(
    platform: Platform, inquiry: Inquiry, asker: Signer, known_version: str | None
) -> tuple[str, str | None]:
    """The feed's version, and the signed feed unless she already has that version."""
    now, rows = platform.clock(), platform.database.look_up(_FEED, {"key": asker.key_id})
    return _feed(platform, inquiry, asker, known_version, now, rows)


def _feed(
    platform: Platform,
    inquiry: Inquiry,
    asker: Signer,
    known_version: str | None,
    now: float,
    rows: Sequence[Any],
) -> tuple[str, str | None]:
    campaign = (rows[0].campaign_name, *rows[0][-len(_SETTINGS) :])
    # A phone that lists nothing is of the first release, which would stop at what it cannot read.
    understood = set(inquiry.understands or FIRST_UNDERSTOOD)
    phases = {
        row.id: (phase_of(row, now), _changes(row), needs_update)
        for row in rows
        if row.id
        and not (
            (needs_update := not understood.issuperset(row.needs.split()))
            and inquiry.understands is None
        )
    }
    skills = {
        row.measure: (row.error, row.source)
        for row in rows
        if row.measure and row.measure.partition(":")[0] in understood
    }
    version = digest(repr((asker.worker_id, phases, skills, campaign, UNDERSTOOD)))
    if version == known_version:
        return version, None
    campaign_name, restored_at, *tiles = campaign
    return version, platform.sign(
        Feed,
        inquiry=inquiry.id,
        worker=asker.worker_id,
        campaign=asker.campaign_id,
        campaign_name=campaign_name,
        rounds=tuple(
            RoundPhase(
                round=round_id,
                phase=phase,
                revision=digest(repr(changes))[:_REVISION_CHARS],
                needs_update=needs_update,
            )
            for round_id, (phase, changes, needs_update) in phases.items()
        ),
        skills=tuple(
            Skill(
                measure=measure,
                error=error,
                unit=unit_of(measure),
                learned=source is SkillSource.LEARNED,
            )
            for measure, (error, source) in skills.items()
        ),
        tiles=settings.tile_source(*tiles),
        restored_at=restored_at and float(restored_at),
        understands=UNDERSTOOD,
    )


def _changes(row: Any) -> tuple[object, ...]:
    """What can change in her standing while the round's phase stays the same."""
    if row.state in (State.SETTLED, State.CANCELLED):
        return row.name, row.last_notice_at, row.published_at, row.payments_revision
    return (
        row.name,
        row.last_notice_at,
        row.bidding_ends,
        row.sensing_ends,
        row.sending_grace_s,
        row.decide_by,
    )


class Announcements:
    """They never change and can run to megabytes, so all who fetch one share one copy."""

    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self._cached = lru_cache(maxsize=4)(self._load)

    def get(self, asker: Signer, round_id: str) -> bytes:
        with self._platform.database.read() as session:
            find_round(session.connection(), asker.campaign_id, round_id)
        return self._cached(round_id)

    def _load(self, round_id: str) -> bytes:
        with self._platform.database.read() as session:
            return session.get_one(RoundAnnouncement, round_id).token.encode()


def standing(platform: Platform, inquiry: Inquiry, asker: Signer, round_id: str) -> str:
    with platform.database.read() as session:
        # The phase is read first, so that the rest is never older than it.
        round_ = find_round(session.connection(), asker.campaign_id, round_id)
        phase = phase_of(round_, platform.clock())
        row = session.get_one(Round, round_id)
        hers = {"round_id": round_id, "worker_id": asker.worker_id}
        bid, outcome = session.get(StandingBid, hers), session.get(BidOutcome, hers)
        # An organizer can make a new-phone invite and redeem it herself. So prices go only to the
        # key that signed them, until winning has shown them to the organizer anyway.
        is_sealed = bid is not None and bid.key_id not in (None, asker.key_id)
        if outcome is not None and outcome.rank is not None and outcome.token is not None:
            is_sealed = False
        sent = select(RawReading.task_id, RawReading.skip_reason).filter_by(**hers)
        delivered = session.execute(sent.order_by(RawReading.task_id)).all()
        late = select(LateDelivery.task_id).filter_by(**hers).where(STILL_MISSING)
        notices = select(RoundNotice).filter_by(round_id=round_id).order_by(RoundNotice.number)
        pay = ledger.statement(session, round_id, asker.worker_id)
        return platform.sign(
            Standing,
            round=round_id,
            inquiry=inquiry.id,
            phase=phase,
            offer=offer_of(bid) if bid and not is_sealed else None,
            bid_elsewhere=is_sealed,
            award=None if is_sealed else signed_award(platform, row, bid, outcome),
            schedule=Schedule(
                bidding_ends=row.bidding_ends,
                sensing_ends=row.sensing_ends,
                sending_ends=row.sending_ends,
                decide_by=row.decide_by,
            ),
            delivered=tuple(task_id for task_id, _ in delivered),
            skipped=tuple(task_id for task_id, reason in delivered if reason),
            late=tuple(sorted(session.scalars(late))),
            name=row.name,
            notices=tuple(Notice(time=n.created_at, text=n.text) for n in session.scalars(notices)),
            receipt=pay.receipt,
            corrections=pay.corrections,
            paid_minor=pay.paid_minor,
            paid_at=pay.paid_at,
            results_url=settings.results_url(session, round_id) if row.published_at else None,
        )


class Shortages:
    """Which tasks need people. A small crew sees each bid at once; a city's answer is shared."""

    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self._kept: dict[str, tuple[float, list[int] | None]] = {}
        self._turn = threading.Lock()

    def get(self, inquiry: Inquiry, asker: Signer, round_id: str) -> str:
        with self._platform.database.read() as session:
            round_ = find_round(session.connection(), asker.campaign_id, round_id)
            is_bidding = phase_of(round_, self._platform.clock()) is Phase.BIDDING
            tasks = self._short_tasks(session, round_id) if is_bidding else None
        return self._platform.sign(
            Shortage,
            round=round_id,
            inquiry=inquiry.id,
            tasks=None if tasks is None else tuple(tasks),
        )

    def _short_tasks(self, session: Session, round_id: str) -> list[int] | None:
        now = self._platform.clock()
        with self._turn:
            self._kept = {id: kept for id, kept in self._kept.items() if now < kept[0]}
            if round_id in self._kept:
                return self._kept[round_id][1]
            tasks = coverage.short_tasks(session, session.get_one(Round, round_id))
            rows = sum(
                session.scalar(select(func.count()).where(table.round_id == round_id)) or 0
                for table in (StandingBid, RoundTask)
            )
            if rows > _ALWAYS_FRESH_ROWS:
                self._kept[round_id] = now + min(rows * _KEPT_S_PER_ROW, _LONGEST_KEPT_S), tasks
            return tasks
