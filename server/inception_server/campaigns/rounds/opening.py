"""Open a draft for bids: fix ε, freeze the skills and sign the announcement."""

import math
import random
from collections.abc import Sequence
from decimal import Decimal

from attrs import evolve
from sqlalchemy.orm import Session

from inception_server.campaigns import places
from inception_server.campaigns.access import Access
from inception_server.campaigns.registry import currency_of
from inception_server.campaigns.rounds.drafts import (
    EPSILON_STEP,
    check_deadlines,
    epsilon_text,
    usual_grace_s,
)
from inception_server.campaigns.skill import skills
from inception_server.campaigns.tasks import PromisedTask, load_tasks
from inception_server.mechanism import rules
from inception_server.store.tables import Campaign, Round, RoundAnnouncement, State
from inception_shared.commitments import commit_epsilon, new_salt
from inception_shared.errors import Code, InceptionError
from inception_shared.messages import FIRST_UNDERSTOOD, Announcement
from inception_shared.tasks import Task

# ε is drawn between this share of its bound and the bound, so that past rounds do not give it away.
LOWEST_SHARE_OF_BOUND = Decimal("0.8")


def open_round(
    access: Access,
    round_id: str,
    *,
    bidding_ends: float | None = None,
    sensing_ends: float | None = None,
) -> None:
    """New deadlines replace the draft's, which may have passed while it lay."""
    platform = access.platform
    with access.write() as session:
        round_ = access.lock_round(session, round_id, State.DRAFT)
        had_usual_grace = round_.sending_grace_s == usual_grace_s(
            round_.bidding_ends, round_.sensing_ends
        )
        round_.bidding_ends = round_.bidding_ends if bidding_ends is None else bidding_ends
        round_.sensing_ends = round_.sensing_ends if sensing_ends is None else sensing_ends
        check_deadlines(round_.bidding_ends, round_.sensing_ends, platform.clock())
        if had_usual_grace:
            round_.sending_grace_s = usual_grace_s(round_.bidding_ends, round_.sensing_ends)
        tasks = load_tasks(session, round_)
        round_.needs = " ".join(sorted({each.task.kind for each in tasks} - {*FIRST_UNDERSTOOD}))
        epsilon = _choose_epsilon(round_, tasks, platform.randomness)
        skills.freeze(platform, session, round_, tasks)
        round_.epsilon = epsilon
        # A draft from a backup may have been run before, and its receipts gave its salt away.
        round_.epsilon_salt = new_salt()
        round_.state = State.BIDDING
        round_.opened_at = platform.clock()
        token = platform.sign(
            Announcement,
            round=round_.id,
            name=round_.name,
            tasks=_as_announced(session, round_, tasks),
            bidding_ends=round_.bidding_ends,
            sensing_ends=round_.sensing_ends,
            currency=currency_of(session, round_.campaign_id),
            max_payment_minor=round_.max_payment_minor,
            epsilon_bound=round_.epsilon_bound,
            epsilon_commitment=commit_epsilon(round_.id, epsilon, round_.epsilon_salt),
            allow_mock=round_.allow_mock,
            truth_discovery=round_.truth_discovery,
            sending_grace_s=round_.sending_grace_s,
            contact=round_.contact,
            instructions=round_.instructions,
        )
        session.add(RoundAnnouncement(round_id=round_.id, token=token))
        access.audit(session, "round.open", round_.id, epsilon_bound=round_.epsilon_bound)


def _as_announced(
    session: Session, round_: Round, tasks: Sequence[PromisedTask]
) -> tuple[Task, ...]:
    """Each with those of the organizer's columns that she lets workers see, said once a visit."""
    headings = session.get_one(Campaign, round_.campaign_id).worker_columns
    if not headings:
        return tuple(each.task for each in tasks)
    columns = places.columns_of(session, round_.id)
    return tuple(
        evolve(each.task, details=tuple(places.only(columns[each.place_id], headings).items()))
        if each.task.asked_at is None
        else each.task
        for each in tasks
    )


def _choose_epsilon(round_: Round, tasks: Sequence[PromisedTask], randomness: random.Random) -> str:
    bound = Decimal(round_.epsilon_bound)
    if not rules.find(round_.rule).takes_epsilon:
        implied = epsilon_text(max(each.promise.reading_epsilon for each in tasks), round_up=True)
        if Decimal(implied) > bound:
            raise InceptionError(
                Code.EPSILON_OVER_BOUND,
                f"Under the rule `{round_.rule}` this promise needs ε = {implied}, above the bound "
                f"of {bound}. Raise the bound, loosen the promise, or use the rule "
                f"`{rules.RECOMMENDED.name}`.",
            )
        return implied
    if round_.epsilon is not None:
        return round_.epsilon
    steps = int(bound / EPSILON_STEP)
    drawn = randomness.randint(math.ceil(steps * LOWEST_SHARE_OF_BOUND), steps)
    return epsilon_text(drawn * EPSILON_STEP)
