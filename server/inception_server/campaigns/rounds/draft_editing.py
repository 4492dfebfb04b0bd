"""Edit a draft, or create one from a round's unfinished tasks."""

import re

from attrs import evolve
from sqlalchemy import delete, select

from inception_server import kinds
from inception_server.campaigns import places
from inception_server.campaigns.access import Access
from inception_server.campaigns.rounds import drafts
from inception_server.campaigns.rounds.drafts import RoundSpec, TaskSpec
from inception_server.campaigns.tasks import PromisedTask, load_tasks
from inception_server.store.console_tables import Upload
from inception_server.store.tables import PartialPolicy, Result, Round, RoundTask, State
from inception_shared.errors import BadInput, Code, InceptionError
from inception_shared.limits import MAX_TEXT_CHARS
from inception_shared.messages import SkipReason
from inception_shared.tasks import DEFAULT_SIDE_M

# The last round may have been closed early, so its times say little about the next one's.
BIDDING_S = 2 * 24 * 3600
SENSING_S = 5 * 24 * 3600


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


def left_over(access: Access, round_id: str) -> list[int]:
    """The tasks of an ended round that have no result, or one that falls short of the promise.

    A place that workers found not to be there needs no second visit.
    """
    result_of_task = (Result.round_id == RoundTask.round_id) & (Result.task_id == RoundTask.id)
    query = (
        select(RoundTask.id)
        .outerjoin(Result, result_of_task)
        .where(RoundTask.round_id == round_id, RoundTask.truth.is_(None))
        .where(Result.guaranteed.is_(None) | (Result.guaranteed > RoundTask.tolerance))
        .where(RoundTask.skip_reason.is_distinct_from(SkipReason.NOT_THERE))
        .order_by(RoundTask.id)
    )
    with access.read() as session:
        if access.find(session, Round, round_id).ended_at is None:
            raise InceptionError(Code.WRONG_STATE, "Tasks are left over only once a round ends.")
        return list(session.scalars(query))


def draft_again(access: Access, round_id: str) -> str:
    """A draft of the tasks left over, on the same terms."""
    left = left_over(access, round_id)
    if not left:
        raise BadInput("No task is left over: every result keeps the promise.")
    spec = spec_of(access, round_id)
    bidding_ends = access.platform.clock() + BIDDING_S
    return drafts.create(
        access,
        evolve(
            spec,
            name=_next_name(spec.name),
            tasks=[spec.tasks[task_id - 1] for task_id in left],
            bidding_ends=bidding_ends,
            sensing_ends=bidding_ends + SENSING_S,
        ),
    )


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
