"""End a round: results, ledger, receipts and what was learnt of skills, in one transaction.

Noise is drawn and receipts are signed just before it, with no lock held. They leave this module
only by its commit, which needs the round to be unsettled still and every delivery to be as it was.
A draw that is not committed was seen by nobody, so each result has one value for ever.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from attrs import frozen
from sqlalchemy import delete, insert, select, update
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import holds, schedule
from inception_server.campaigns.rounds.deliveries import STILL_MISSING, Winner, winners_of
from inception_server.campaigns.skill.learning import Readings, learn, observations_of
from inception_server.campaigns.skill.skills import RoundSkills
from inception_server.campaigns.tasks import PromisedTask, load_tasks
from inception_server.mechanism.release import Batch, release
from inception_server.store.tables import (
    AuditEntry,
    BidOutcome,
    LateDelivery,
    LedgerEntry,
    PartialPolicy,
    RawReading,
    Result,
    Round,
    RoundTask,
    State,
)
from inception_shared.errors import Code, InceptionError
from inception_shared.messages import Delivery, Loss, Receipt, SkipReason

Rows = list[dict[str, Any]]


@frozen
class _Ending:
    """All that settling would store, if `winners` is still how things stand."""

    winners: list[Winner]
    results: Rows
    ledger: Rows
    observations: Rows
    skip_reasons: Mapping[int, SkipReason]


def close_sensing(access: Access, round_id: str, *, if_due: bool = False) -> None:
    """Take no more readings, and settle unless some deliveries need decisions.

    With `if_due`, only if the time to send is over or everyone has delivered.
    """
    _end(access, round_id, [State.SENSING], None, or_review=True, if_due=if_due)


def settle(access: Access, round_id: str, *, undecided: PartialPolicy = PartialPolicy.ASK) -> None:
    """Settle now. `undecided` says what becomes of deliveries with no decision.

    It is no error if the round has settled by itself, as it does once everyone has delivered.
    """
    policy = None if undecided is PartialPolicy.ASK else undecided
    _end(access, round_id, [State.SENSING, State.REVIEWING], policy, or_review=False)


def end_review(access: Access, round_id: str) -> None:
    """The time for decisions is over: accept the deliveries that need one, and settle.

    What the round's own policy rejects needs none, and stays rejected.
    """
    with access.write() as session:
        round_ = access.lock_round(session, round_id, State.REVIEWING)
        holds.refuse_if_held(round_)
        accepted = [
            {"round_id": round_id, "worker_id": each.award.worker_id, "partial_accepted": True}
            for each in winners_of(session, round_)
            if each.delivery is None
        ]
        if accepted:
            session.execute(update(BidOutcome), accepted)
    _end(access, round_id, [State.REVIEWING], None, or_review=False)


def cancel_over_budget(access: Access, round_id: str) -> None:
    """The time to raise the budget is over. Nobody has been hired, so nobody loses pay."""
    _cancel(access, round_id, [State.OVER_BUDGET], force=False)


def cancel(access: Access, round_id: str, *, force: bool = False) -> None:
    """Nothing is published. Winners who have delivered anything are still paid in full.

    She may have cut their work short, so only her own rejection of a delivery leaves it unpaid.
    """
    unfinished = [state for state in State if state not in (State.SETTLED, State.CANCELLED)]
    _cancel(access, round_id, unfinished, force=force)


def _cancel(access: Access, round_id: str, states: Sequence[State], *, force: bool) -> None:
    with access.write() as session:
        round_ = access.lock_round(session, round_id, *states)
        if not force:
            holds.refuse_hasty_cancel(session, round_, access.platform.clock())
        was_awarded = round_.state in (State.SENSING, State.REVIEWING)
        round_.state, round_.decide_by = State.CANCELLED, None
        round_.ended_at = access.platform.clock()
        owed_minor = 0
        if was_awarded:
            round_.partial_policy = PartialPolicy.ACCEPT
            winners = winners_of(session, round_)
            owed_minor = _write_ledger(
                session, round_, _ledger(access.platform, round_, winners, {}, {})
            )
        else:
            session.execute(delete(BidOutcome).where(BidOutcome.round_id == round_id))
        access.audit(session, "round.cancel", round_id, owed_minor=owed_minor)


def _end(
    access: Access,
    round_id: str,
    states: list[State],
    policy: PartialPolicy | None,
    *,
    or_review: bool,
    if_due: bool = False,
) -> None:
    """Looks, works out the ending, and stores it if a second look finds no change."""
    ending, moved_deadline = None, False
    while True:
        with access.write() as session:
            is_settled = access.find(session, Round, round_id, lock=True).state is State.SETTLED
            if is_settled and (moved_deadline or _settled_early(access, session, round_id)):
                return
            round_ = access.lock_round(session, round_id, *states)
            holds.refuse_if_held(round_)
            winners = winners_of(session, round_, policy)
            is_early = if_due and access.platform.clock() < round_.sending_ends
            if is_early and any(each.delivered < len(each.award.tasks) for each in winners):
                return
            if waiting := sum(winner.delivery is None for winner in winners):
                if not or_review:
                    raise InceptionError(
                        Code.UNDECIDED_DELIVERIES,
                        f"{waiting} deliveries need a decision. Accept or reject them first.",
                    )
                _start_review(access, session, round_)
                return
            if ending is not None:
                round_.partial_policy = policy or round_.partial_policy
                if ending.winners == winners:
                    if is_early:
                        access.audit(session, "round.all_delivered", round_id)
                    _settle(access, session, round_, ending)
                    return
                # Readings are still coming in, so bring the deadline forward. A server that acts
                # on it may then settle first, which is what was asked for.
                schedule.close_sending(round_, access.platform.clock())
                moved_deadline = True
        ending = _work_out(access, round_, winners)


def _settled_early(access: Access, session: Session, round_id: str) -> bool:
    """By itself and before its deadline, which a script that goes on to settle cannot foresee."""
    entry = select(AuditEntry.id).filter_by(
        campaign_id=access.campaign_id, action="round.all_delivered", subject=round_id
    )
    return session.scalar(entry.limit(1)) is not None


def _start_review(access: Access, session: Session, round_: Round) -> None:
    schedule.close_sending(round_, access.platform.clock())
    round_.state = State.REVIEWING
    round_.decide_by = access.platform.clock() + schedule.DECISION_S
    access.audit(session, "round.close_sensing", round_.id)


def _work_out(access: Access, round_: Round, winners: list[Winner]) -> _Ending:
    """Readings are only ever added, so any that `winners` did not count show at the next look."""
    paid = {w.award.worker_id for w in winners if w.delivery and w.delivery.is_paid}
    with access.read() as session:
        readings, skip_reasons = _deliveries_of(session, round_, paid)
        tasks = [each for each in load_tasks(session, round_) if each.task.id in readings]
        skills = RoundSkills.load(session, round_)
    results, losses = _draw_results(
        round_, [t for t in tasks if t.task.id not in skip_reasons], skills, readings
    )
    calibration: dict[str, int] = defaultdict(int)
    for each in tasks:
        for worker_id in readings[each.task.id] if each.truth else ():
            calibration[worker_id] += 1
    ledger = _ledger(access.platform, round_, winners, losses, calibration)
    return _Ending(winners, results, ledger, observations_of(round_, tasks, readings), skip_reasons)


def _settle(access: Access, session: Session, round_: Round, ending: _Ending) -> None:
    if round_.state is State.SENSING:
        _start_review(access, session, round_)
    round_.state, round_.decide_by = State.SETTLED, None
    round_.ended_at = access.platform.clock()
    if ending.results:
        session.connection().execute(insert(Result), ending.results)
    if ending.skip_reasons:
        session.execute(
            update(RoundTask),
            [
                {"round_id": round_.id, "id": task_id, "skip_reason": reason}
                for task_id, reason in ending.skip_reasons.items()
            ],
        )
    owed_minor = _write_ledger(session, round_, ending.ledger)
    learn(session, round_, ending.observations)
    access.audit(session, "round.settle", round_.id, epsilon=round_.epsilon, owed_minor=owed_minor)
    if round_.auto_publish:
        round_.published_at = round_.ended_at
        access.audit(session, "round.publish", round_.id)


def _deliveries_of(
    session: Session, round_: Round, paid: set[str]
) -> tuple[Readings, dict[int, SkipReason]]:
    """The readings, and the commonest reason for each task that most who went there skipped."""
    readings: dict[int, dict[str, list[float]]] = defaultdict(dict)
    skips: dict[int, Counter[SkipReason]] = defaultdict(Counter)
    query = select(
        RawReading.task_id, RawReading.worker_id, RawReading.coordinates, RawReading.skip_reason
    )
    for task_id, worker_id, coordinates, reason in session.execute(
        query.filter_by(round_id=round_.id)
    ):
        if worker_id in paid and reason:
            skips[task_id][reason] += 1
        elif worker_id in paid:
            readings[task_id][worker_id] = coordinates
    return readings, {
        task_id: max(SkipReason, key=reasons.__getitem__)
        for task_id, reasons in skips.items()
        if reasons.total() > len(readings.get(task_id, ()))
    }


def _draw_results(
    round_: Round, tasks: Sequence[PromisedTask], skills: RoundSkills, readings: Readings
) -> tuple[Rows, dict[str, list[Loss]]]:
    """A result for each task that has a reading with any weight, and each worker's losses."""
    batches = [
        Batch(
            promise=each.promise,
            skills=np.array([skills.of(w, each.task.measure) for w in readings[each.task.id]]),
            readings=np.array(list(readings[each.task.id].values())),
        )
        for each in tasks
    ]
    results: Rows = []
    losses: dict[str, list[Loss]] = defaultdict(list)
    for each, batch, released in zip(tasks, batches, release(batches), strict=True):
        if any(released.losses):  # Else only workers on trial delivered.
            results.append(
                {
                    "round_id": round_.id,
                    "task_id": each.task.id,
                    "coordinates": list(released.values),
                    "guaranteed": released.tolerance,
                    "typical": each.promise.typical_error(batch.skills, released.tolerance),
                }
            )
        for worker_id, loss in zip(readings[each.task.id], released.losses, strict=True):
            losses[worker_id].append(Loss(task=each.task.id, epsilon=loss))
    return results, losses


def _ledger(
    platform: Platform,
    round_: Round,
    winners: Sequence[Winner],
    losses: Mapping[str, Sequence[Loss]],
    calibration_readings: Mapping[str, int],
) -> Rows:
    """An entry and a signed receipt for every winner."""
    rows = []
    for winner in winners:
        award, delivery = winner.award, Delivery(str(winner.delivery))
        payment_minor = award.payment_minor if delivery.is_paid else 0
        her_losses = tuple(losses.get(award.worker_id, ()))
        receipt = platform.sign(
            Receipt,
            round=round_.id,
            worker=award.worker_id,
            delivery=delivery,
            cancelled=round_.state is State.CANCELLED,
            payment_minor=payment_minor,
            awarded_minor=award.payment_minor,
            payment_salt=award.payment_salt,
            epsilon=round_.epsilon,
            epsilon_salt=round_.epsilon_salt,
            losses=her_losses,
            note=award.decision_note if delivery is Delivery.REJECTED else "",
        )
        rows.append(
            {
                # The same after a restore, so that a payment service can spot a repeat.
                "reference": f"{round_.id}-{award.worker_id}",
                "round_id": round_.id,
                "worker_id": award.worker_id,
                "delivery": delivery,
                "payment_minor": payment_minor,
                "loss": sum(loss.epsilon for loss in her_losses),
                "calibration_readings": calibration_readings.get(award.worker_id, 0),
                "receipt": receipt,
            }
        )
    return rows


def _write_ledger(session: Session, round_: Round, rows: Rows) -> int:
    """Gives the total owed. What came late, and then again in time, is not late work to pay for."""
    made_good = delete(LateDelivery).filter_by(round_id=round_.id).where(~STILL_MISSING)
    session.connection().execute(made_good)
    if rows:
        session.connection().execute(insert(LedgerEntry).values(created_at=round_.ended_at), rows)
    return sum(row["payment_minor"] for row in rows)
