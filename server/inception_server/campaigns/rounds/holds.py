"""Rounds that were under way in a restored backup wait until an owner lets them go on.

The lost server may have taken such a round further. Settling it again would draw new noise on the
same readings, and two draws can be averaged. Running its auction again would break the commitments
that phones hold. Only a person can know which happened, so nothing moves the round by itself. It
still takes bids and readings, and it can be cancelled.
"""

import math

from attrs import frozen
from sqlalchemy import select
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.rounds.deliveries import winners_of
from inception_server.store.tables import Role, Round, State
from inception_shared.errors import Code, InceptionError

UNDER_WAY = (State.BIDDING, State.AWARDING, State.OVER_BUDGET, State.SENSING, State.REVIEWING)

# A round that was taking bids or readings takes them for at least this long after a restore, so
# that phones have a day to send again what the backup lacks.
GRACE_S = 24 * 3600


@frozen(kw_only=True)
class Hold:
    """`condition` is what the owner vouches for by resuming, and `risk` why it matters.

    `caveat` is what cancelling instead does to workers' pay.
    """

    round_id: str
    round_name: str
    condition: str
    risk: str
    caveat: str

    @property
    def explanation(self) -> str:
        return (
            f"The round “{self.round_name}” was restored from a backup, and is on hold. "
            f"Resume it only if {self.condition}: {self.risk}. Otherwise cancel it. "
            f"{self.caveat}"
        )


def hold_on(round_: Round) -> Hold | None:
    if round_.held_since is None or round_.state not in UNDER_WAY:
        return None
    if round_.state in (State.SENSING, State.REVIEWING):
        condition = "it was never settled or cancelled after the backup was made"
        risk = "a second set of results would break the privacy promised to workers"
        caveat = "Before you cancel, give phones a day to send their readings again."
    else:
        condition = "its winners were never announced after the backup was made"
        risk = "phones would refuse a second auction, and results could be drawn twice"
        caveat = (
            "The backup knows of no winners, so the ledger will list nobody: pay those who did "
            "the work yourself, from your records or the awards and receipts on their phones."
        )
    return Hold(
        round_id=round_.id, round_name=round_.name, condition=condition, risk=risk, caveat=caveat
    )


def refuse_if_held(round_: Round) -> None:
    if hold := hold_on(round_):
        raise InceptionError(Code.WRONG_STATE, hold.explanation)


def refuse_hasty_cancel(session: Session, round_: Round, now: float) -> None:
    """Cancelling pays only those with a reading here, and the backup may lack a winner's."""
    if round_.held_since is None or round_.state is not State.SENSING:
        return
    left_s = round_.held_since + GRACE_S - now
    unheard = sum(winner.delivered == 0 for winner in winners_of(session, round_))
    if left_s > 0 and unheard:
        raise InceptionError(
            Code.WRONG_STATE,
            f"The round was restored from a backup that has no reading from {unheard} of its "
            "winners. Their phones may still send some again, and cancelling now would pay them "
            f"nothing. Wait {math.ceil(left_s / 3600)} h, or use `inception round cancel --force`.",
        )


def listing(access: Access) -> list[Hold]:
    query = select(Round).filter_by(campaign_id=access.campaign_id).order_by(Round.created_at)
    with access.read() as session:
        rounds = session.scalars(query.where(Round.held_since.is_not(None)))
        return [hold for round_ in rounds if (hold := hold_on(round_))]


def resume(access: Access, round_id: str) -> None:
    with access.write(Role.OWNER) as session:
        round_ = access.find(session, Round, round_id, lock=True)
        hold = hold_on(round_)
        if hold is None:
            raise InceptionError(Code.WRONG_STATE, "This round is not on hold.")
        round_.held_since = None
        if round_.state in (State.OVER_BUDGET, State.REVIEWING):
            round_.decide_by = max(round_.decide_by or 0.0, access.platform.clock() + GRACE_S)
        access.audit(session, "round.resume", round_id, vouched=hold.condition)
