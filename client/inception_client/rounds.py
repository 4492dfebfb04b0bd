"""Build the phone's view of a round from the server's signed messages and the worker's own."""

import re
import sqlite3
from collections.abc import Iterable
from contextlib import suppress
from enum import StrEnum

from attrs import field, frozen

from inception_client import outbox
from inception_client._newer import NotUnderstood
from inception_client.identity import Identity
from inception_client.outbox import Item, Status
from inception_client.receipts import Verdict, check_receipt
from inception_shared.errors import Code, InceptionError
from inception_shared.messages import (
    Announcement,
    Award,
    Bid,
    Correction,
    Notice,
    Offer,
    Phase,
    Reading,
    Receipt,
    Schedule,
    Skip,
    Standing,
    Withdrawal,
)
from inception_shared.tasks import Task


class Stage(StrEnum):
    """Where she stands in a round. `closed`: bidding ended, and no bid of hers was in it."""

    OPEN = "open"
    BID = "bid"
    AWARDING = "awarding"
    CLOSED = "closed"
    LOST = "lost"
    WORKING = "working"
    SETTLING = "settling"
    RECEIPT = "receipt"
    CANCELLED = "cancelled"

    @property
    def is_over(self) -> bool:
        return self in (Stage.CLOSED, Stage.LOST, Stage.RECEIPT, Stage.CANCELLED)


@frozen(kw_only=True)
class RoundView:
    """`offer` is her bid as it will stand once the outbox has drained.

    `delivered` holds the tasks whose readings or skips the server has, and `sent` her own messages.
    `tokens` holds the announcement, award and receipt as signed, for her to keep or show.
    `corrections` are those that she has ever been sent, oldest first, each under its signed form.
    """

    membership: str
    id: str
    phase: Phase
    announcement: Announcement
    offer: Offer | None
    award: Award | None
    delivered: frozenset[int]
    verdict: Verdict | None
    sent: tuple[Item, ...]
    tokens: dict[str, str]
    standing: Standing | None = None
    corrections: dict[str, Correction] = field(factory=dict)
    results_url: str | None = None

    def task(self, task_id: int) -> Task:
        return self.announcement.tasks[task_id - 1]

    def visit(self, task: Task) -> Task:
        """The task on whose visit this one is done: itself, unless it is a question asked there."""
        return self.task(task.asked_at or task.id)

    def visits(self, task_ids: Iterable[int] | None = None) -> tuple[Task, ...]:
        """Where she goes for these tasks, or for all. She sees and counts only these."""
        if task_ids is None:
            return tuple(task for task in self.announcement.tasks if task.asked_at is None)
        ids = dict.fromkeys(self.task(each).asked_at or each for each in task_ids)
        return tuple(map(self.task, ids))

    def with_questions(self, task_ids: Iterable[int]) -> tuple[int, ...]:
        """The bundle for these visits."""
        chosen = set(task_ids)
        return tuple(t.id for t in self.announcement.tasks if (t.asked_at or t.id) in chosen)

    def left_at(self, task: Task) -> list[Task]:
        """What is undelivered on this task's visit, in the order in which to do it."""
        visit_id = task.asked_at or task.id
        left = [each for each in self.undelivered if (each.asked_at or each.id) == visit_id]
        return sorted(left, key=lambda each: each.asked_at is not None)

    @property
    def name(self) -> str:
        """The organizer can change it after the announcement."""
        return (self.standing and self.standing.name) or self.announcement.name

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self.standing.notices if self.standing else ()

    @property
    def is_volunteer(self) -> bool:
        return self.announcement.max_payment_minor == 0

    @property
    def bid_elsewhere(self) -> bool:
        """Her bid came from her old phone, is sealed from this one, and has not been replaced."""
        is_replaced = any(
            isinstance(item.message, Bid | Withdrawal) and item.status is not Status.REFUSED
            for item in self.sent
        )
        return self.standing is not None and self.standing.bid_elsewhere and not is_replaced

    @property
    def earned_minor(self) -> int:
        """Her receipt's payment if that passed its checks, and the corrections to it."""
        receipt = self.verdict.receipt if self.verdict and self.verdict.verified else None
        corrected_minor = sum(each.amount_minor for each in self.corrections.values())
        return max(0, (receipt.payment_minor if receipt else 0) + corrected_minor)

    @property
    def late(self) -> frozenset[int]:
        """The tasks whose readings or skips came after the round had closed."""
        refused = {
            item.message.task
            for item in self.sent
            if isinstance(item.message, Reading | Skip) and item.was_refused_as(Code.SENSING_CLOSED)
        }
        return (
            frozenset(refused.union(self.standing.late if self.standing else ())) - self.delivered
        )

    @property
    def schedule(self) -> Schedule:
        """The deadlines as they are now."""
        if self.standing and self.standing.schedule:
            return self.standing.schedule
        sensing_ends = (self.award or self.announcement).sensing_ends
        return Schedule(
            bidding_ends=self.announcement.bidding_ends,
            sensing_ends=sensing_ends,
            sending_ends=sensing_ends + self.announcement.sending_grace_s,
        )

    @property
    def takes_readings(self) -> bool:
        """It does for a while after the time to measure by."""
        return (
            outbox.takes_readings(self.standing) if self.standing else self.phase is Phase.SENSING
        )

    @property
    def stage(self) -> Stage:
        if self.verdict:
            return Stage.RECEIPT
        if self.phase is Phase.CANCELLED:
            return Stage.CANCELLED
        has_bid = self.offer is not None or self.bid_elsewhere
        if self.phase is Phase.BIDDING:
            return Stage.BID if has_bid else Stage.OPEN
        if self.award is None:
            if has_bid and self.phase is Phase.AWARDING:
                return Stage.AWARDING
            return Stage.LOST if self.bid_elsewhere else Stage.CLOSED  # A winner's bid is unsealed.
        if not self.award.won:
            return Stage.LOST
        return Stage.WORKING if self.to_measure else Stage.SETTLING

    @property
    def lacks_receipt(self) -> bool:
        """She was hired, and the server has forgotten: it was restored from an earlier backup."""
        return self.stage is Stage.CANCELLED and self.award is not None and self.award.won

    @property
    def undelivered(self) -> tuple[Task, ...]:
        """The tasks she was hired for that have no reading or skip delivered or on its way."""
        if self.award is None:
            return ()
        waiting = (_tasks_sent(self.sent, cls, Status.WAITING) for cls in (Reading, Skip))
        done = self.delivered.union(*waiting)
        return tuple(self.task(task_id) for task_id in self.award.tasks if task_id not in done)

    @property
    def is_all_delivered(self) -> bool:
        return self.award is not None and self.delivered.issuperset(self.award.tasks)

    @property
    def to_measure(self) -> tuple[Task, ...]:
        return self.undelivered if self.phase is Phase.SENSING else ()


def load_rounds(
    database: sqlite3.Connection, identity: Identity, round_id: str | None = None
) -> list[RoundView]:
    """All of a campaign's rounds, oldest first, or the one named. Unreadable ones are left out."""
    query = "SELECT * FROM rounds WHERE membership = ? AND id = coalesce(?, id) ORDER BY rowid"
    rows = database.execute(query, (identity.id, round_id)).fetchall()
    views = []
    for row in rows:
        with suppress(NotUnderstood):  # A later release stored it.
            views.append(_view(database, identity, row))
    return views


def require_readable_receipt(identity: Identity, token: str, round_id: str) -> None:
    """Raises only `NotUnderstood`. A badly signed receipt is kept, and shown as a failed check."""
    try:
        identity.open(token, Receipt, round_id)
    except NotUnderstood:
        raise
    except InceptionError:
        pass


def verified_corrections(
    identity: Identity, tokens: Iterable[str], round_id: str, worker: str
) -> dict[str, Correction]:
    """Those that the server signed for her and this round. Raises only `NotUnderstood`."""
    verified = {}
    for token in tokens:
        try:
            correction = identity.open(token, Correction, round_id)
        except NotUnderstood:
            raise
        except InceptionError:
            continue
        if correction.worker == worker:
            verified[token] = correction
    return verified


def _view(database: sqlite3.Connection, identity: Identity, row: sqlite3.Row) -> RoundView:
    round_id = row["id"]
    sent = outbox.items(database, identity, round_id)
    query = "SELECT token FROM corrections WHERE membership = ? AND round = ? ORDER BY rowid"
    corrections = [token for (token,) in database.execute(query, (identity.id, round_id))]
    announcement = identity.open(row["announcement"], Announcement, round_id)
    standing = identity.open(row["standing"], Standing, round_id)
    award = identity.open(row["award"], Award, round_id) if row["award"] else None
    read, skipped = (_tasks_sent(sent, cls, Status.ACKNOWLEDGED) for cls in (Reading, Skip))
    delivered = read | skipped | frozenset(standing.delivered)
    skipped |= frozenset(standing.skipped) - read  # From her other phone.
    verdict = None
    if row["receipt"] and award and identity.server_key:
        # The server's copy of her bid counts only if she placed it from another phone.
        accepted = _last_offer(sent, award.offer, Status.ACKNOWLEDGED) or award.offer
        verdict = check_receipt(
            row["receipt"], identity.server_key, announcement, award, accepted, delivered, skipped
        )
        if verdict.receipt is None:
            require_readable_receipt(identity, row["receipt"], round_id)
    return RoundView(
        membership=identity.id,
        id=round_id,
        phase=standing.phase,
        announcement=announcement,
        offer=_last_offer(sent, standing.offer, Status.ACKNOWLEDGED, Status.WAITING),
        award=award,
        delivered=delivered,
        verdict=verdict,
        sent=tuple(sent),
        tokens={name: row[name] for name in ("announcement", "award", "receipt") if row[name]},
        standing=standing,
        corrections={token: identity.open(token, Correction, round_id) for token in corrections},
        results_url=_if_on_server(standing.results_url, identity.invite.server_url),
    )


def _if_on_server(url: str | None, server_url: str) -> str | None:
    """A link is opened outside the app, so it may lead only to a page of the campaign's server."""
    if url and url.startswith(f"{server_url}/") and re.fullmatch(r"https?://[!-~]+", url):
        return url
    return None


def _last_offer(sent: list[Item], otherwise: Offer | None, *statuses: Status) -> Offer | None:
    for item in reversed(sent):
        if item.status in statuses and isinstance(item.message, Bid | Withdrawal):
            return item.message.offer if isinstance(item.message, Bid) else None
    return otherwise


def _tasks_sent(sent: Iterable[Item], cls: type[Reading | Skip], status: Status) -> frozenset[int]:
    return frozenset(
        item.message.task
        for item in sent
        if item.status is status and isinstance(item.message, cls)
    )
