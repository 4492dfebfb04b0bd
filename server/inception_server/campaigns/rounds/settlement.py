"""End a round: results, ledger, receipts and what was learnt of skills, in one transaction.

Noise is drawn and receipts are signed just before it, with no lock held. They leave this module
only by its commit, which needs the round to be unsettled still and every delivery to be as it was.
A draw that is not committed was seen by nobody, so each result has one value for ever.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from attrs import frozen
from sqlalchemy import delete, insert, select
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import holds
from inception_server.campaigns.rounds.deliveries import Winner, winners_of
from inception_server.campaigns.skill.learning import Readings, learn, observations_of
from inception_server.campaigns.skill.skills import RoundSkills
from inception_server.campaigns.tasks import PromisedTask, load_tasks
from inception_server.mechanism.release import Batch, release
from inception_server.store.tables import (
    BidOutcome,
    LedgerEntry,
    PartialPolicy,
    RawReading,
    Result,
    Round,
    State,
)
from inception_shared.errors import Code, InceptionError
from inception_shared.messages import Delivery, Loss, Receipt

Rows = list[dict[str, Any]]


@frozen
class _Ending:
    """All that settling would store, if `winners` is still how things stand."""

    winners: list[Winner]
    results: Rows
    ledger: Rows
    observations: Rows


def close_sensing(access: Access, round_id: str) -> None:
    """Take no more readings, and settle unless partial deliveries need decisions."""
    _end(access, round_id, [State.SENSING], None, or_review=True)


def settle(access: Access, round_id: str, *, undecided: PartialPolicy = PartialPolicy.ASK) -> None:
    """Settle now. `undecided` says what becomes of partial deliveries with no decision."""
    policy = None if undecided is PartialPolicy.ASK else undecided
    _end(access, round_id, [State.SENSING, State.REVIEWING], policy, or_review=False)


def cancel(access: Access, round_id: str, *, force: bool = False) -> None:
    """Nothing is published. Winners who have delivered anything are still paid in full.

    She may have cut their work short, so only her own rejection of a delivery leaves it unpaid.
    """
    unfinished = [state for state in State if state not in (State.SETTLED, State.CANCELLED)]
    with access.write() as session:
        round_ = access.lock_round(session, round_id, *unfinished)
        if not force:
            holds.refuse_hasty_cancel(session, round_, access.platform.clock())
        was_awarded = round_.state in (State.SENSING, State.REVIEWING)
        round_.state = State.CANCELLED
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
) -> None:
    """Looks, works out the ending, and stores it if a second look finds no change."""
    ending = None
    while True:
        with access.write() as session:
            round_ = access.lock_round(session, round_id, *states)
            if round_.state is State.SETTLED:
                return
            holds.refuse_if_held(round_)
            winners = winners_of(session, round_, policy)
            if waiting := sum(winner.delivery is None for winner in winners):
                if not or_review:
                    raise InceptionError(
                        Code.UNDECIDED_DELIVERIES,
                        f"{waiting} partial deliveries need a decision. "
                        "Accept or reject them first.",
                    )
                _start_review(access, session, round_)
                return
            if ending is not None:
                round_.partial_policy = policy or round_.partial_policy
                if ending.winners == winners:
                    _settle(access, session, round_, ending)
                    return
                # Readings are still coming in, so bring the deadline forward. A server that acts
                # on it may then settle first, which is what was asked for.
                round_.sensing_ends = min(round_.sensing_ends, access.platform.clock())
                states = [*states, State.SETTLED]
        ending = _work_out(access, round_, winners)


def _start_review(access: Access, session: Session, round_: Round) -> None:
    round_.sensing_ends = min(round_.sensing_ends, access.platform.clock())
    round_.state = State.REVIEWING
    access.audit(session, "round.close_sensing", round_.id)


def _work_out(access: Access, round_: Round, winners: list[Winner]) -> _Ending:
    """Readings are only ever added, so any that `winners` did not count show at the next look."""
    paid = {w.award.worker_id for w in winners if w.delivery and w.delivery.is_paid}
    with access.read() as session:
        readings = _readings_of(session, round_, paid)
        tasks = [each for each in load_tasks(session, round_) if each.task.id in readings]
        skills = RoundSkills.load(session, round_)
    results, losses = _draw_results(round_, tasks, skills, readings)
    calibration: dict[str, int] = defaultdict(int)
    for each in tasks:
        for worker_id in readings[each.task.id] if each.truth else ():
            calibration[worker_id] += 1
    ledger = _ledger(access.platform, round_, winners, losses, calibration)
    return _Ending(winners, results, ledger, observations_of(round_, tasks, readings))


def _settle(access: Access, session: Session, round_: Round, ending: _Ending) -> None:
    if round_.state is State.SENSING:
        _start_review(access, session, round_)
    round_.state = State.SETTLED
    round_.ended_at = access.platform.clock()
    if ending.results:
        session.connection().execute(insert(Result), ending.results)
    owed_minor = _write_ledger(session, round_, ending.ledger)
    learn(session, round_, ending.observations)
    access.audit(session, "round.settle", round_.id, epsilon=round_.epsilon, owed_minor=owed_minor)
    if round_.auto_publish:
        round_.published_at = round_.ended_at
        access.audit(session, "round.publish", round_.id)


def _readings_of(session: Session, round_: Round, paid: set[str]) -> Readings:
    readings: dict[int, dict[str, list[float]]] = defaultdict(dict)
    query = select(RawReading.task_id, RawReading.worker_id, RawReading.coordinates)
    for task_id, worker_id, coordinates in session.execute(query.filter_by(round_id=round_.id)):
        if worker_id in paid:
            readings[task_id][worker_id] = coordinates
    return readings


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
                    "typical": each.promise.typical_error(batch.skills),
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
    """Gives the total owed."""
    if rows:
        session.connection().execute(insert(LedgerEntry).values(created_at=round_.ended_at), rows)
    return sum(row["payment_minor"] for row in rows)
