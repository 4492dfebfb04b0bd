"""What a worker may read: her campaign's rounds, their announcements, and what is her own."""

from functools import lru_cache

from sqlalchemy import bindparam, select, true

from inception_server.campaigns import settings
from inception_server.campaigns.messages.inbox import Signer
from inception_server.campaigns.messages.submissions import ANNOUNCED, find_round, phase_of
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds.awards import offer_of
from inception_server.campaigns.skill.skills import unit_of
from inception_server.store.tables import (
    BidOutcome,
    Campaign,
    LedgerEntry,
    RawReading,
    Round,
    RoundAnnouncement,
    Setting,
    SkillSource,
    StandingBid,
    WorkerSkill,
)
from inception_shared.messages import Feed, Inquiry, RoundPhase, Skill, Standing
from inception_shared.signing import digest

_SETTINGS = ("restored_at", *settings.TILE_SETTINGS)

# Every idle phone asks for the feed, so it is one statement, which needs no transaction. It gives
# a row for each round and skill, and she has only a few skills.
_ROUNDS = ANNOUNCED.add_columns(Round.opened_at).subquery()
_FEED = (
    select(
        Campaign.name,
        *(select(Setting.value).filter_by(name=name).scalar_subquery() for name in _SETTINGS),
        _ROUNDS,
        WorkerSkill.measure,
        WorkerSkill.error,
        WorkerSkill.source,
    )
    .select_from(Campaign)
    .outerjoin(_ROUNDS, true())
    .outerjoin(WorkerSkill, WorkerSkill.worker_id == bindparam("worker"))
    .where(Campaign.id == bindparam("campaign"))
    .order_by(_ROUNDS.c.opened_at, _ROUNDS.c.id, WorkerSkill.measure)
)


def feed(
    platform: Platform, inquiry: Inquiry, asker: Signer, known_version: str | None
) -> tuple[str, str | None]:
    """The feed's version, and the signed feed unless she already has that version."""
    names = {"campaign": asker.campaign_id, "worker": asker.worker_id}
    now, rows = platform.clock(), platform.database.look_up(_FEED, names)
    campaign = rows[0][: 1 + len(_SETTINGS)]
    phases = {row.id: phase_of(row, now) for row in rows if row.id}
    skills = {row.measure: (row.error, row.source) for row in rows if row.measure}
    version = digest(repr((names, phases, skills, campaign)))
    if version == known_version:
        return version, None
    campaign_name, restored_at, *tiles = campaign
    return version, platform.sign(
        Feed,
        inquiry=inquiry.id,
        worker=asker.worker_id,
        campaign=asker.campaign_id,
        campaign_name=campaign_name,
        rounds=tuple(RoundPhase(round=round_id, phase=phase) for round_id, phase in phases.items()),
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
        hers = {"round_id": round_id, "worker_id": asker.worker_id}
        bid = session.get(StandingBid, hers)
        return platform.sign(
            Standing,
            round=round_id,
            inquiry=inquiry.id,
            phase=phase,
            offer=offer_of(bid) if bid else None,
            award=session.scalar(select(BidOutcome.token).filter_by(**hers)),
            delivered=tuple(sorted(session.scalars(select(RawReading.task_id).filter_by(**hers)))),
            receipt=session.scalar(select(LedgerEntry.receipt).filter_by(**hers)),
        )
