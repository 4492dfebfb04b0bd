"""Every signed message of protocol version 1. `docs/protocol.md` describes each field.

Times are Unix seconds. Money is in minor units. ε is decimal text, so that it can be committed to
and priced exactly in any language.
"""

import re
import secrets
from enum import StrEnum
from typing import ClassVar

from attrs import field, frozen

from inception_shared.errors import Code, InceptionError
from inception_shared.limits import MAX_BUNDLE_TASKS, MAX_PRICE_MINOR, MAX_TEXT_CHARS
from inception_shared.money import Currency
from inception_shared.tasks import Kind, Task

VERSION = 1


def _check_id(_: object, __: object, value: str) -> None:
    if not re.fullmatch(r"[\w-]{16,64}", value, re.ASCII):
        raise InceptionError(Code.MALFORMED, "`id` is 16 to 64 letters, digits, - or _.")


def _check_text(_: object, __: object, value: str) -> None:
    if len(value) > MAX_TEXT_CHARS:
        raise InceptionError(Code.MALFORMED, f"Text is at most {MAX_TEXT_CHARS} characters long.")


def _check_price(_: object, __: object, value: int) -> None:
    if value < 0:
        raise InceptionError(Code.NEGATIVE_PRICE)
    if value > MAX_PRICE_MINOR:
        raise InceptionError(Code.PRICE_TOO_LARGE)


def _check_bundle(_: object, __: object, value: tuple[int, ...]) -> None:
    if len(value) > MAX_BUNDLE_TASKS:
        raise InceptionError(Code.BAD_BUNDLE, f"A bundle has at most {MAX_BUNDLE_TASKS} tasks.")
    if not value or len(set(value)) < len(value):
        raise InceptionError(Code.BAD_BUNDLE)


def _check_decimal(_: object, __: object, value: str) -> None:
    if not re.fullmatch(r"[0-9]{1,12}(\.[0-9]{1,12})?", value):
        raise InceptionError(Code.MALFORMED, "ε is written as plain decimal text, like 0.5.")


class Phase(StrEnum):
    """A round as workers see it. `awarding` and `settling` are waits, with nothing to do."""

    BIDDING = "bidding"
    AWARDING = "awarding"
    SENSING = "sensing"
    SETTLING = "settling"
    SETTLED = "settled"
    CANCELLED = "cancelled"


class Delivery(StrEnum):
    """What a winner sent, and what became of it. `complete` and `accepted` are paid in full."""

    COMPLETE = "complete"
    ACCEPTED = "accepted"
    REJECTED = "rejected"
    NONE = "none"

    @property
    def is_paid(self) -> bool:
        return self in (Delivery.COMPLETE, Delivery.ACCEPTED)


class SkipReason(StrEnum):
    """Why a worker who went to a task could not measure it."""

    NOT_THERE = "not_there"
    OUTSIDE_SQUARE = "outside_square"
    NO_ACCESS = "no_access"
    NO_SIGNAL = "no_signal"


class LossReason(StrEnum):
    """Why a bid lost. `price` does not say whether it was over the cap: that would reveal ε."""

    PRICE = "price"
    TASKS_DROPPED = "tasks_dropped"
    SKILL = "skill"
    LEFT = "left"


@frozen(kw_only=True)
class Message:
    """The fields that stop a message from being replayed elsewhere."""

    TYPE: ClassVar[str]

    server: str
    round: str | None = None
    id: str = field(factory=lambda: secrets.token_urlsafe(16), validator=_check_id)
    time: float


# From a worker.


@frozen(kw_only=True)
class Details(Message):
    """How the organizer should name and pay her. Either may be empty."""

    TYPE = "details"

    name: str = field(default="", validator=_check_text)
    payout_address: str = field(default="", validator=_check_text)


@frozen(kw_only=True)
class Enrolment(Details):
    """Signed by the very key that it enrols."""

    TYPE = "enrolment"

    invite: str = field(validator=_check_text)
    public_key: str


@frozen(kw_only=True)
class Departure(Message):
    TYPE = "departure"


@frozen(kw_only=True)
class Inquiry(Message):
    """Proves who is asking, on routes that only read.

    `understands` is her release's `UNDERSTOOD`. A phone that leaves it out is never sent anything
    beyond `FIRST_UNDERSTOOD`.
    """

    TYPE = "inquiry"

    understands: tuple[str, ...] | None = None


@frozen(kw_only=True)
class Offer:
    """A bundle and its two prices. The privacy price is per unit of ε, for the whole bundle."""

    tasks: tuple[int, ...] = field(validator=_check_bundle)
    sensing_price_minor: int = field(validator=_check_price)
    privacy_price_minor: int = field(validator=_check_price)


@frozen(kw_only=True)
class Bid(Message):
    TYPE = "bid"

    offer: Offer


@frozen(kw_only=True)
class Withdrawal(Message):
    TYPE = "withdrawal"


@frozen(kw_only=True)
class Quality:
    """How a reading was taken. `started` and `ended` are on the phone's clock."""

    samples: int
    started: float
    ended: float
    fix_time: float | None = None
    accuracy_m: float | None = None
    mock: bool = False


@frozen(kw_only=True)
class Reading(Message):
    TYPE = "reading"

    task: int
    values: tuple[float, ...]
    quality: Quality


@frozen(kw_only=True)
class Skip(Message):
    """A reason in place of a reading. It counts as delivered."""

    TYPE = "skip"

    task: int
    reason: SkipReason


# From the server.


@frozen(kw_only=True)
class Acknowledgement(Message):
    """The message with this digest is on the server's disk."""

    TYPE = "acknowledgement"

    digest: str
    worker: str


@frozen(kw_only=True)
class Refusal(Message):
    """The message with this digest changed nothing, and sending it again will not help."""

    TYPE = "refusal"

    digest: str
    code: str
    reason: str


@frozen(kw_only=True)
class Address(Message):
    """Where the server is now, and the certificate to pin there, in answer to a challenge."""

    TYPE = "address"

    challenge: str
    url: str
    certificate: str | None


@frozen(kw_only=True)
class RoundPhase:
    """`revision` changes when her `Standing` does within a phase, as when a deadline moves."""

    round: str
    phase: Phase
    revision: str = ""
    needs_update: bool = False  # The round needs something that her inquiry did not list.


@frozen(kw_only=True)
class Skill:
    """Her expected absolute error per coordinate, as the platform has it.

    `learned` says that it rests on her readings, and is not the prior or the organizer's figure.
    """

    measure: str
    error: float
    unit: str
    learned: bool = False


@frozen(kw_only=True)
class TileSource:
    url: str
    attribution: str


@frozen(kw_only=True)
class Feed(Message):
    TYPE = "feed"

    inquiry: str
    worker: str
    campaign: str
    campaign_name: str
    rounds: tuple[RoundPhase, ...]
    skills: tuple[Skill, ...]
    tiles: TileSource | None = None
    restored_at: float | None = None  # When the server was last restored from a backup.
    understands: tuple[str, ...] | None = None  # The server's `UNDERSTOOD`.


@frozen(kw_only=True)
class Announcement(Message):
    """With `max_payment_minor` 0 the round is for volunteers, and both prices of a bid are 0.

    She measures by `sensing_ends`, and has `sending_grace_s` more to send it.
    """

    TYPE = "announcement"

    name: str
    tasks: tuple[Task, ...]
    bidding_ends: float
    sensing_ends: float
    currency: Currency
    max_payment_minor: int
    epsilon_bound: str = field(validator=_check_decimal)
    epsilon_commitment: str
    allow_mock: bool
    truth_discovery: bool = False
    sending_grace_s: float = 0.0
    contact: str = ""  # Whom to ask about the round or her pay.
    instructions: str = ""


@frozen(kw_only=True)
class Shortage(Message):
    """The tasks that need more people, during bidding. None if the round cannot tell her."""

    TYPE = "shortage"

    inquiry: str
    tasks: tuple[int, ...] | None


@frozen(kw_only=True)
class Award(Message):
    """The auction's answer to one bid. `sensing_ends` replaces the announced one."""

    TYPE = "award"

    worker: str
    offer: Offer
    won: bool
    tasks: tuple[int, ...]
    sensing_ends: float
    payment_commitment: str | None
    loss_reason: str | None = None  # A `LossReason`, or one that a later release adds.


@frozen(kw_only=True)
class Loss:
    """What one reading really cost her in privacy."""

    task: int
    epsilon: float


@frozen(kw_only=True)
class Receipt(Message):
    """`awarded_minor` opens the award's commitment. `payment_minor` is what she is owed."""

    TYPE = "receipt"

    worker: str
    delivery: Delivery
    cancelled: bool
    payment_minor: int
    awarded_minor: int
    payment_salt: str
    epsilon: str = field(validator=_check_decimal)
    epsilon_salt: str
    losses: tuple[Loss, ...]
    note: str = ""  # The organizer's reason for her decision on the delivery.

    @property
    def loss(self) -> float:
        return sum(loss.epsilon for loss in self.losses)


@frozen(kw_only=True)
class Correction(Message):
    """Adds to what her receipt says that she is owed, or takes from it if negative."""

    TYPE = "correction"

    worker: str
    amount_minor: int
    reason: str


@frozen(kw_only=True)
class Schedule:
    """A round's deadlines as they are now. They replace those of the announcement and the award.

    At `decide_by`, a delivery under review is accepted, and a round over its budget is cancelled.
    """

    bidding_ends: float
    sensing_ends: float
    sending_ends: float
    decide_by: float | None = None


@frozen(kw_only=True)
class Notice:
    """A word from the organizer to a round's workers."""

    time: float
    text: str


@frozen(kw_only=True)
class Standing(Message):
    """All that the server holds of hers in one round.

    `award`, `receipt` and `corrections` are compact JWS. `delivered` includes the tasks in
    `skipped`. `late` are those that came after the round had closed, and were not used.
    `paid_minor` is how much the organizer has marked as paid, most recently at `paid_at`.
    """

    TYPE = "standing"

    inquiry: str
    phase: Phase
    offer: Offer | None
    award: str | None
    delivered: tuple[int, ...]
    receipt: str | None
    bid_elsewhere: bool = False  # Her bid came from another phone, and stays sealed from this one.
    schedule: Schedule | None = None
    skipped: tuple[int, ...] = ()
    late: tuple[int, ...] = ()
    corrections: tuple[str, ...] = ()
    paid_minor: int | None = None
    paid_at: float | None = None
    results_url: str | None = None
    name: str | None = None  # The round's name now, which replaces the announced one.
    notices: tuple[Notice, ...] = ()


# The task kinds and message types that every release knows, and those that this one does.
FIRST_UNDERSTOOD = (
    *("place", "roughness", "number"),
    *("enrolment", "details", "departure", "inquiry", "bid", "withdrawal", "reading"),
    *("acknowledgement", "refusal", "address", "feed", "announcement", "award", "receipt"),
    "standing",
)
UNDERSTOOD = tuple(
    dict.fromkeys((*FIRST_UNDERSTOOD, *map(str, Kind), Skip.TYPE, Shortage.TYPE, Correction.TYPE))
)
