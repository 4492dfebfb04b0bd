"""Change a round's name and texts, delete a draft, or make one from what a round left over."""

import re
from collections import defaultdict
from typing import Any

from attrs import frozen
from sqlalchemy import delete, insert, select
from sqlalchemy.orm import Session

from inception_server import kinds
from inception_server.campaigns import places
from inception_server.campaigns.access import Access
from inception_server.campaigns.rounds.drafts import RoundSpec, TaskSpec, usual_grace_s
from inception_server.campaigns.tasks import PromisedTask, load_tasks
from inception_server.campaigns.validation import one_line, paragraph
from inception_server.store.console_tables import Upload
from inception_server.store.tables import PartialPolicy, Result, Round, RoundTask, State
from inception_shared.commitments import new_salt
from inception_shared.errors import BadInput, Code, InceptionError
from inception_shared.limits import MAX_TEXT_CHARS
from inception_shared.messages import SkipReason
from inception_shared.tasks import DEFAULT_SIDE_M

# The last round may have been closed early, so its times say little about the next one's.
BIDDING_S = 2 * 24 * 3600
SENSING_S = 5 * 24 * 3600

_SUBJECT = (RoundTask.place_id, RoundTask.kind, RoundTask.unit, RoundTask.question)

# What a round for the tasks left over takes from the one before it.
_SAME_TERMS = (
    "campaign_id",
    "rule",
    "confidence",
    "epsilon_bound",
    "max_payment_minor",
    "budget_minor",
    "auto_publish",
    "allow_mock",
    "spare_workers",
    "keep_short_tasks",
    "contact",
    "instructions",
)


@frozen(kw_only=True)
class Leftovers:
    """`tasks` can go into a new round. `taken_by` are the drafts and live rounds with the rest."""

    tasks: list[int]
    places: int
    taken_by: list[str]


class AlreadyTaken(InceptionError):
    """All that was left over is in drafts or live rounds, of which `round_id` is one."""

    def __init__(self, round_id: str) -> None:
        super().__init__(
            Code.WRONG_STATE,
            "The places left over are in another round already, so no second one was made.",
        )
        self.round_id = round_id


def spec_of(access: Access, round_id: str) -> RoundSpec:
    """Opening overwrites a fixed ε, and ending the policy on partials: only a draft has these."""
    with access.read() as session:
        round_ = access.find(session, Round, round_id)
        is_draft = round_.state is State.DRAFT
        return RoundSpec(
            name=round_.name,
            tasks=[_task_spec(each) for each in load_tasks(session, round_)],
            rule=round_.rule,
            confidence=round_.confidence,
            epsilon_bound=float(round_.epsilon_bound),
            epsilon=float(round_.epsilon) if is_draft and round_.epsilon else None,
            partial_policy=round_.partial_policy if is_draft else PartialPolicy.ASK,
            max_payment_minor=round_.max_payment_minor,
            budget_minor=round_.budget_minor,
            bidding_ends=round_.bidding_ends,
            sensing_ends=round_.sensing_ends,
            auto_publish=round_.auto_publish,
            allow_mock=round_.allow_mock,
            spare_workers=round_.spare_workers,
            keep_short_tasks=round_.keep_short_tasks,
            sending_grace_s=round_.sending_grace_s if is_draft else None,
            contact=round_.contact,
            instructions=round_.instructions,
        )


def set_texts(
    access: Access,
    round_id: str,
    *,
    name: str | None = None,
    instructions: str | None = None,
    contact: str | None = None,
) -> None:
    """What is left out stays. Only the name can change once workers have seen the round."""
    with access.write() as session:
        round_ = access.find(session, Round, round_id, lock=True)
        if name is not None and (name := one_line(name, "The round's name")) != round_.name:
            access.audit(session, "round.rename", round_id, was=round_.name, now=name)
            round_.name = name
        before = round_.instructions, round_.contact
        if instructions is not None:
            round_.instructions = paragraph(instructions, "The instructions")
        if contact is not None:
            round_.contact = one_line(contact, "The contact", required=False)
        if (round_.instructions, round_.contact) != before:
            if round_.state is not State.DRAFT:
                raise InceptionError(
                    Code.WRONG_STATE,
                    "The instructions and contact are fixed once a round opens. Post a notice.",
                )
            access.audit(session, "round.instructions", round_id)


def leftovers(access: Access, round_id: str) -> Leftovers:
    """The tasks of an ended round that have no result, or one that falls short of the promise.

    Not those that another round has done since, nor a place that workers found not to be there.
    """
    with access.read() as session:
        return _leftovers(session, access.find(session, Round, round_id))


def left_over(access: Access, round_id: str) -> list[int]:
    return leftovers(access, round_id).tasks


def draft_again(access: Access, round_id: str) -> str:
    """A draft of the tasks left over, on the same terms. Asked again, it raises `AlreadyTaken`."""
    with access.write() as session:
        places.lock(session, access.campaign_id)  # Two rounds can leave the same place over.
        ended = access.find(session, Round, round_id)
        left = _leftovers(session, ended)
        if not left.tasks and left.taken_by:
            raise AlreadyTaken(left.taken_by[0])
        if not left.tasks:
            raise BadInput("No place is left over: each has a result that keeps the promise.")
        draft = _next_round(access, ended)
        session.add(draft)
        session.flush()
        query = select(RoundTask.__table__).filter_by(round_id=round_id)
        rows = {row.id: row._asdict() for row in session.execute(query)}
        afresh = {"round_id": draft.id, "dropped": False, "skip_reason": None}
        session.execute(
            insert(RoundTask).execution_options(render_nulls=True),
            [{**rows[old], **afresh, "id": new} for new, old in enumerate(left.tasks, start=1)],
        )
        access.audit(session, "round.create", draft.id, tasks=len(left.tasks), rule=draft.rule)
    return draft.id


def in_other_rounds(access: Access, round_id: str) -> dict[str, set[str]]:
    """A draft's places that opening it would pay for twice, by the live round that has them."""
    shared = defaultdict(set)
    with access.read() as session:
        if access.find(session, Round, round_id).state is not State.DRAFT:
            return {}
        if live := places.in_live_rounds(session, access.campaign_id, drafts=False):
            query = select(*_SUBJECT).filter_by(round_id=round_id).where(RoundTask.truth.is_(None))
            for task in session.execute(query):
                if other := live.get(_key(task)):
                    shared[other].add(task.place_id)
    return dict(shared)


def delete_draft(access: Access, round_id: str) -> bool:
    """No worker has seen a draft, so nothing of it need stay. False if it is a draft no longer."""
    with access.write() as session:
        round_ = access.find(session, Round, round_id, lock=True)
        if round_.state is not State.DRAFT:
            return False
        session.execute(delete(Upload).filter_by(replaces=round_id))
        session.execute(delete(RoundTask).filter_by(round_id=round_id))
        places.forget_unused(session, access.campaign_id)
        session.delete(round_)
        access.audit(session, "round.delete", round_id, name=round_.name)
        return True


def _leftovers(session: Session, round_: Round) -> Leftovers:
    if round_.ended_at is None:
        raise InceptionError(Code.WRONG_STATE, "Tasks are left over only once a round ends.")
    result_of_task = (Result.round_id == RoundTask.round_id) & (Result.task_id == RoundTask.id)
    tasks = select(RoundTask.id, *_SUBJECT).outerjoin(Result, result_of_task)
    short = session.execute(
        tasks.where(RoundTask.round_id == round_.id, RoundTask.truth.is_(None))
        .where(Result.guaranteed.is_(None) | (Result.guaranteed > RoundTask.tolerance))
        .order_by(RoundTask.id)
    ).all()
    if not short:
        return Leftovers(tasks=[], places=0, taken_by=[])
    since = select(Round.id).filter_by(campaign_id=round_.campaign_id)
    since = since.where((Round.ended_at > round_.created_at) | (Round.id == round_.id))
    recent = tasks.where(RoundTask.round_id.in_(since))
    done = set(map(_key, session.execute(recent.where(Result.guaranteed <= RoundTask.tolerance))))
    not_there = recent.where(RoundTask.skip_reason == SkipReason.NOT_THERE)
    gone = {task.place_id for task in session.execute(not_there)}
    short = [task for task in short if _key(task) not in done and task.place_id not in gone]
    live = places.in_live_rounds(session, round_.campaign_id, drafts=True)
    free = [task for task in short if _key(task) not in live]
    return Leftovers(
        tasks=[task.id for task in free],
        places=len({task.place_id for task in free}),
        taken_by=list(dict.fromkeys(live[key] for key in map(_key, short) if key in live)),
    )


def _key(task: Any) -> tuple[str, str]:
    return task.place_id, places.subject(task.kind, task.unit, task.question)


def _next_round(access: Access, ended: Round) -> Round:
    now = access.platform.clock()
    return Round(
        **{term: getattr(ended, term) for term in _SAME_TERMS},
        id=access.platform.new_id("r"),
        name=_next_name(ended.name),
        state=State.DRAFT,
        epsilon_salt=new_salt(),
        bidding_ends=now + BIDDING_S,
        sensing_ends=now + BIDDING_S + SENSING_S,
        sending_grace_s=usual_grace_s(0, SENSING_S),
        partial_policy=PartialPolicy.ASK,
        priors={},
        created_at=now,
    )


def _task_spec(promised: PromisedTask) -> TaskSpec:
    """A calibration place goes back to its truth, so that a square of any size can be put on it."""
    task = promised.task
    lat, lon = promised.true_position or task.position
    return TaskSpec(
        name=task.name,
        kind=task.kind,
        lat=lat,
        lon=lon,
        tolerance=promised.promise.tolerance,
        side_m=task.high - task.low if kinds.is_position(task.kind) else DEFAULT_SIDE_M,
        path=task.path,
        low=task.low,
        high=task.high,
        unit=task.unit,
        true_position=promised.true_position,
        true_value=promised.true_value,
        place_id=promised.place_id or None,
        question=task.question,
        options=task.options,
    )


def _next_name(name: str) -> str:
    earlier = re.search(r", part ([0-9]{1,6})$", name)
    stem, number = (name[: earlier.start()], int(earlier[1]) + 1) if earlier else (name, 2)
    ending = f", part {number}"
    return stem[: MAX_TEXT_CHARS - len(ending)] + ending
