"""The tables of campaigns, workers and rounds. Times are Unix seconds on the server's clock."""

from enum import StrEnum
from typing import Any, ClassVar

from sqlalchemy import (
    JSON,
    BigInteger,
    CheckConstraint,
    Double,
    Enum,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    MetaData,
    Text,
    UniqueConstraint,
    false,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from inception_shared.messages import Delivery, SkipReason
from inception_shared.tasks import Kind


class Role(StrEnum):
    """In order of power: each role can do what those before it can."""

    VIEWER = "viewer"
    ORGANIZER = "organizer"
    OWNER = "owner"


class State(StrEnum):
    DRAFT = "draft"
    BIDDING = "bidding"
    AWARDING = "awarding"  # Bidding has closed and the auction is due or running.
    OVER_BUDGET = "over_budget"  # The awards are held until the budget is raised.
    SENSING = "sensing"
    REVIEWING = "reviewing"  # Sensing has closed and partial deliveries need decisions.
    SETTLED = "settled"
    CANCELLED = "cancelled"


class PartialPolicy(StrEnum):
    """What becomes of a partial delivery on which the organizer has made no decision."""

    ASK = "ask"
    ACCEPT = "accept"
    REJECT = "reject"


class SkillSource(StrEnum):
    PRIOR = "prior"
    LEARNED = "learned"
    ORGANIZER = "organizer"


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "ck": "ck_%(table_name)s_%(constraint_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        str: Text,
        int: BigInteger,
        float: Double,
        StrEnum: Enum(
            StrEnum, native_enum=False, length=32, values_callable=lambda cls: list(map(str, cls))
        ),
        list[int]: JSON,
        list[str]: JSON,
        dict[str, str]: JSON,
        list[float]: JSON(none_as_null=True),
        list[list[float]]: JSON,
        dict[str, Any]: JSON,
    }


class Setting(Base):
    """What all nodes must share, the signing key among it."""

    __tablename__ = "settings"

    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[str]


class Campaign(Base):
    __tablename__ = "campaigns"

    id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    currency: Mapped[str]
    currency_digits: Mapped[int]
    truth_discovery: Mapped[bool] = mapped_column(server_default=false())
    created_at: Mapped[float]
    worker_columns: Mapped[list[str]] = mapped_column(server_default="[]")  # Of `StoredPlace`.
    public_columns: Mapped[list[str]] = mapped_column(server_default="[]")


class StoredPlace(Base):
    """A place as the organizer listed it, with her own columns. Tasks in many rounds share it."""

    __tablename__ = "places"

    id: Mapped[str] = mapped_column(primary_key=True)
    campaign_id: Mapped[str] = mapped_column(ForeignKey("campaigns.id"), index=True)
    name: Mapped[str]
    lat: Mapped[float]
    lon: Mapped[float]
    own_columns: Mapped[dict[str, str]]


class Prior(Base):
    """The expected absolute error, in the measure's unit, of a worker not known any better."""

    __tablename__ = "priors"
    __table_args__ = (CheckConstraint("error > 0", name="error"),)

    campaign_id: Mapped[str] = mapped_column(ForeignKey("campaigns.id"), primary_key=True)
    measure: Mapped[str] = mapped_column(primary_key=True)
    error: Mapped[float]


class ApiToken(Base):
    __tablename__ = "api_tokens"

    id: Mapped[str] = mapped_column(primary_key=True)
    campaign_id: Mapped[str] = mapped_column(ForeignKey("campaigns.id"), index=True)
    digest: Mapped[str] = mapped_column(unique=True)
    label: Mapped[str]
    role: Mapped[Role]
    created_at: Mapped[float]
    revoked_at: Mapped[float | None]


class AuditEntry(Base):
    __tablename__ = "audit_log"

    # SQLite counts up by itself only in a column that is spelt INTEGER.
    id: Mapped[int] = mapped_column(BigInteger().with_variant(Integer, "sqlite"), primary_key=True)
    campaign_id: Mapped[str] = mapped_column(ForeignKey("campaigns.id"), index=True)
    at: Mapped[float]
    actor: Mapped[str]
    action: Mapped[str]
    subject: Mapped[str]
    details: Mapped[dict[str, Any]]


class Worker(Base):
    __tablename__ = "workers"

    id: Mapped[str] = mapped_column(primary_key=True)
    campaign_id: Mapped[str] = mapped_column(ForeignKey("campaigns.id"), index=True)
    name: Mapped[str]
    payout_address: Mapped[str]
    enrolled_at: Mapped[float]
    left_at: Mapped[float | None]
    revoked_at: Mapped[float | None]
    erased_at: Mapped[float | None]
    payments_revision: Mapped[int] = mapped_column(server_default="0")  # Tells her phone to look.


class WorkerKey(Base):
    """A worker has one live key. She gets another when she moves to a new phone."""

    __tablename__ = "worker_keys"

    fingerprint: Mapped[str] = mapped_column(primary_key=True)
    worker_id: Mapped[str] = mapped_column(ForeignKey("workers.id"), index=True)
    public_key: Mapped[str]
    created_at: Mapped[float]
    revoked_at: Mapped[float | None]


class Invite(Base):
    """With `worker_id`, it moves that worker to a new phone rather than enrolling a new one."""

    __tablename__ = "invites"
    __table_args__ = (CheckConstraint("max_uses IS NULL OR uses <= max_uses", name="uses"),)

    id: Mapped[str] = mapped_column(primary_key=True)
    campaign_id: Mapped[str] = mapped_column(ForeignKey("campaigns.id"), index=True)
    token: Mapped[str] = mapped_column(unique=True)
    label: Mapped[str]
    worker_id: Mapped[str | None] = mapped_column(ForeignKey("workers.id"))
    max_uses: Mapped[int | None]
    uses: Mapped[int] = mapped_column(default=0)
    created_at: Mapped[float]
    expires_at: Mapped[float | None]
    revoked_at: Mapped[float | None]


class WorkerSkill(Base):
    """`error` is what rounds use. `observed` is her mean error over the rounds that count."""

    __tablename__ = "worker_skills"
    __table_args__ = (CheckConstraint("error > 0", name="error"),)

    worker_id: Mapped[str] = mapped_column(ForeignKey("workers.id"), primary_key=True)
    measure: Mapped[str] = mapped_column(primary_key=True)
    error: Mapped[float]
    source: Mapped[SkillSource]
    outings: Mapped[int] = mapped_column(server_default="0")
    readings: Mapped[int] = mapped_column(server_default="0")
    observed: Mapped[float | None]


class Round(Base):
    """`epsilon` is secret until settlement. In a draft it is set only if the organizer fixed it."""

    __tablename__ = "rounds"
    __table_args__ = (
        CheckConstraint("confidence > 0 AND confidence < 1", name="confidence"),
        CheckConstraint("max_payment_minor >= 0", name="max_payment"),
        CheckConstraint("published_at IS NULL OR state = 'settled'", name="published"),
        CheckConstraint("held_since IS NULL OR state <> 'settled'", name="held"),
    )

    id: Mapped[str] = mapped_column(primary_key=True)
    campaign_id: Mapped[str] = mapped_column(ForeignKey("campaigns.id"), index=True)
    name: Mapped[str]
    state: Mapped[State] = mapped_column(index=True)
    rule: Mapped[str]
    confidence: Mapped[float]
    epsilon_bound: Mapped[str]
    epsilon: Mapped[str | None]
    epsilon_salt: Mapped[str]
    max_payment_minor: Mapped[int]
    budget_minor: Mapped[int | None]
    bidding_ends: Mapped[float]
    sensing_ends: Mapped[float]
    partial_policy: Mapped[PartialPolicy]
    auto_publish: Mapped[bool]
    allow_mock: Mapped[bool]
    truth_discovery: Mapped[bool] = mapped_column(server_default=false())  # As announced.
    priors: Mapped[dict[str, Any]]  # As they stood at opening, for workers who join after it.
    pricing_progress: Mapped[float] = mapped_column(default=0.0)
    created_at: Mapped[float]
    opened_at: Mapped[float | None]
    awarded_at: Mapped[float | None]  # When the awards went out, and the deadline that they gave.
    awarded_sensing_ends: Mapped[float | None]
    ended_at: Mapped[float | None]
    published_at: Mapped[float | None]
    readings_erased_at: Mapped[float | None]
    held_since: Mapped[float | None]  # Restored from a backup: see `campaigns.rounds.holds`.
    spare_workers: Mapped[int] = mapped_column(server_default="0")
    keep_short_tasks: Mapped[bool] = mapped_column(server_default=false())
    sending_grace_s: Mapped[float] = mapped_column(server_default="0")  # After `sensing_ends`.
    decide_by: Mapped[float | None]  # While it is over its budget or under review.
    contact: Mapped[str] = mapped_column(server_default="")
    instructions: Mapped[str] = mapped_column(server_default="")
    last_notice_at: Mapped[float | None]
    # What a phone must understand beyond `messages.FIRST_UNDERSTOOD`, separated by spaces.
    needs: Mapped[str] = mapped_column(server_default="")

    @property
    def sending_ends(self) -> float:
        return self.sensing_ends + self.sending_grace_s


class RoundTask(Base):
    """`truth` is the normalized true reading of a calibration task."""

    __tablename__ = "tasks"
    __table_args__ = (CheckConstraint("low < high AND tolerance > 0", name="range"),)

    round_id: Mapped[str] = mapped_column(ForeignKey("rounds.id"), primary_key=True)
    id: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[Kind]
    name: Mapped[str]
    lat: Mapped[float]
    lon: Mapped[float]
    low: Mapped[float]
    high: Mapped[float]
    unit: Mapped[str]
    path: Mapped[list[list[float]]]
    tolerance: Mapped[float]
    truth: Mapped[list[float] | None]
    dropped: Mapped[bool] = mapped_column(default=False)
    skip_reason: Mapped[SkipReason | None]  # Why it has no result, as most who went there said.
    place_id: Mapped[str] = mapped_column(server_default="", index=True)
    question: Mapped[str] = mapped_column(server_default="")
    options: Mapped[list[str]] = mapped_column(server_default="[]")


class RoundNotice(Base):
    __tablename__ = "notices"

    round_id: Mapped[str] = mapped_column(ForeignKey("rounds.id"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    text: Mapped[str]
    created_at: Mapped[float]


class RoundAnnouncement(Base):
    """Kept apart from its round, which every bid reads, since it can run to megabytes."""

    __tablename__ = "announcements"

    round_id: Mapped[str] = mapped_column(ForeignKey("rounds.id"), primary_key=True)
    token: Mapped[str]


class FrozenSkill(Base):
    """A worker's skill as it stood when the round opened, and what a trial seat offers a task."""

    __tablename__ = "frozen_skills"

    round_id: Mapped[str] = mapped_column(ForeignKey("rounds.id"), primary_key=True)
    worker_id: Mapped[str] = mapped_column(ForeignKey("workers.id"), primary_key=True)
    measure: Mapped[str] = mapped_column(primary_key=True)
    error: Mapped[float]
    trial_rate_minor: Mapped[float | None]


class SkillObservation(Base):
    """A worker's mean error in one round: against known truths, or else against other workers."""

    __tablename__ = "outings"
    __table_args__ = (CheckConstraint("error >= 0 AND readings > 0", name="evidence"),)

    round_id: Mapped[str] = mapped_column(ForeignKey("rounds.id"), primary_key=True)
    worker_id: Mapped[str] = mapped_column(ForeignKey("workers.id"), primary_key=True)
    measure: Mapped[str] = mapped_column(primary_key=True)
    error: Mapped[float]
    readings: Mapped[int]
    calibrated: Mapped[bool]


class AcceptedMessage(Base):
    """Every message accepted from a worker, as she signed it, with the answer that she got."""

    __tablename__ = "messages"

    worker_id: Mapped[str] = mapped_column(ForeignKey("workers.id"), primary_key=True)
    id: Mapped[str] = mapped_column(primary_key=True)
    type: Mapped[str]
    round_id: Mapped[str | None] = mapped_column(ForeignKey("rounds.id"))
    received_at: Mapped[float]
    digest: Mapped[str]
    token: Mapped[str | None]
    acknowledgement: Mapped[str]


class StandingBid(Base):
    """A worker's latest bid in a round, and the key that signed it."""

    __tablename__ = "bids"
    __table_args__ = (
        CheckConstraint("sensing_price_minor >= 0 AND privacy_price_minor >= 0", name="prices"),
    )

    round_id: Mapped[str] = mapped_column(ForeignKey("rounds.id"), primary_key=True)
    worker_id: Mapped[str] = mapped_column(ForeignKey("workers.id"), primary_key=True)
    tasks: Mapped[list[int]]
    sensing_price_minor: Mapped[int]
    privacy_price_minor: Mapped[int]
    key_id: Mapped[str | None]


class BidOutcome(Base):
    """What the auction made of a bid. `rank` is the order of selection, and empty for a loser."""

    __tablename__ = "awards"
    __table_args__ = (
        ForeignKeyConstraint(["round_id", "worker_id"], ["bids.round_id", "bids.worker_id"]),
        CheckConstraint("payment_minor >= 0", name="payment"),
    )

    round_id: Mapped[str] = mapped_column(primary_key=True)
    worker_id: Mapped[str] = mapped_column(primary_key=True)
    rank: Mapped[int | None]
    tasks: Mapped[list[int]]
    payment_minor: Mapped[int]
    payment_salt: Mapped[str]
    token: Mapped[str | None]  # A winner's signed award, once it is released.
    partial_accepted: Mapped[bool | None]
    decision_note: Mapped[str] = mapped_column(server_default="")
    loss_reason: Mapped[str | None]


class RawReading(Base):
    """What she delivered for one task: `coordinates`, or else a `skip_reason`."""

    __tablename__ = "readings"
    __table_args__ = (
        ForeignKeyConstraint(["round_id", "worker_id"], ["awards.round_id", "awards.worker_id"]),
        ForeignKeyConstraint(["round_id", "task_id"], ["tasks.round_id", "tasks.id"]),
    )

    round_id: Mapped[str] = mapped_column(primary_key=True)
    worker_id: Mapped[str] = mapped_column(primary_key=True)
    task_id: Mapped[int] = mapped_column(primary_key=True)
    coordinates: Mapped[list[float]]
    quality: Mapped[dict[str, Any]]
    skip_reason: Mapped[SkipReason | None]
    received_at: Mapped[float] = mapped_column(server_default="0")


class LateDelivery(Base):
    """That a winner's reading or skip came after the round had closed. Its content is not kept."""

    __tablename__ = "late_deliveries"
    __table_args__ = (
        ForeignKeyConstraint(["round_id", "worker_id"], ["awards.round_id", "awards.worker_id"]),
    )

    round_id: Mapped[str] = mapped_column(primary_key=True)
    worker_id: Mapped[str] = mapped_column(primary_key=True)
    task_id: Mapped[int] = mapped_column(primary_key=True)
    received_at: Mapped[float]


class Result(Base):
    """A perturbed result. Its primary key is what makes a second draw impossible to store."""

    __tablename__ = "results"
    __table_args__ = (
        ForeignKeyConstraint(["round_id", "task_id"], ["tasks.round_id", "tasks.id"]),
    )

    round_id: Mapped[str] = mapped_column(primary_key=True)
    task_id: Mapped[int] = mapped_column(primary_key=True)
    coordinates: Mapped[list[float]]
    guaranteed: Mapped[float]
    typical: Mapped[float]


class LedgerEntry(Base):
    """What a winner is owed for a round, and what it cost her in privacy."""

    __tablename__ = "ledger"
    __table_args__ = (
        ForeignKeyConstraint(["round_id", "worker_id"], ["awards.round_id", "awards.worker_id"]),
        UniqueConstraint("round_id", "worker_id"),
        Index(None, "worker_id"),
        CheckConstraint("payment_minor >= 0 AND loss >= 0", name="amounts"),
    )

    reference: Mapped[str] = mapped_column(primary_key=True)
    round_id: Mapped[str]
    worker_id: Mapped[str]
    delivery: Mapped[Delivery]
    payment_minor: Mapped[int]
    loss: Mapped[float]
    calibration_readings: Mapped[int] = mapped_column(server_default="0")  # Outside `loss`.
    receipt: Mapped[str]
    created_at: Mapped[float]
    paid_at: Mapped[float | None]  # Only release 0.1.0 wrote it. See `payment_tables.LedgerEvent`.
