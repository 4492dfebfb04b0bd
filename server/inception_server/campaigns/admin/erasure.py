"""Erase raw readings or a worker's personal data. Results, receipts and the ledger stay.

An erased message keeps its id, its digest and its acknowledgement, so a phone that sends it again
gets the same answer and stores nothing. An erased reading keeps its row, so deliveries still count.
"""

from sqlalchemy import ColumnElement, select, update
from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.payments import ledger
from inception_server.campaigns.registry import currency_of
from inception_server.campaigns.rounds.holds import UNDER_WAY
from inception_server.campaigns.skill import estimates
from inception_server.campaigns.workers import invites
from inception_server.store import scrubbing
from inception_server.store.database import explained
from inception_server.store.tables import (
    AcceptedMessage,
    AuditEntry,
    BidOutcome,
    Invite,
    RawReading,
    Role,
    Round,
    StandingBid,
    State,
    Worker,
)
from inception_shared.errors import Code, InceptionError
from inception_shared.messages import Details, Enrolment, Reading

_FOR_GOOD = (
    "This cannot be undone. Earlier backups keep their copy, so delete them too, and any that the "
    "server made in its data folder."
)
READINGS_NOTICE = (
    "The round's raw readings are erased, and so is what they showed of each worker's error: later "
    "rounds judge her without it. A round that is running keeps the figures that it opened with, "
    f"until you erase its readings too. Results and the ledger stay. {_FOR_GOOD}"
)
WORKER_NOTICE = (
    "The worker's name, payout address, raw readings and measured errors are erased, and she "
    "leaves the campaign. Her bids and ledger entries stay under a random id, and results do not "
    f"change. {_FOR_GOOD}"
)


def erase_readings(access: Access, round_id: str) -> None:
    with access.write(Role.OWNER) as session:
        round_ = access.lock_round(session, round_id, State.SETTLED, State.CANCELLED)
        _blank_readings(session, round_id=round_id)
        estimates.forget_round(session, round_, access.platform.clock())
        if round_.readings_erased_at is None:
            round_.readings_erased_at = access.platform.clock()
            access.audit(session, "round.erase_readings", round_id)
    _scrub(access)


def erase_worker(access: Access, worker_id: str, *, even_if_owed: bool = False) -> None:
    """Her key still fetches her receipts."""
    now = access.platform.clock()
    with access.write(Role.OWNER) as session:
        # Invites are locked before workers, and workers before rounds, as everywhere.
        access.find(session, Worker, worker_id)
        invites.cancel_moves(session, worker_id, now)
        session.execute(update(Invite).where(_is_hers(access, session, worker_id)).values(label=""))
        worker = access.find(session, Worker, worker_id, lock=True)
        _refuse_while_working(session, worker_id)
        if not even_if_owed:
            _refuse_while_owed(session, worker)
        worker.name = worker.payout_address = ""
        worker.left_at = worker.left_at or now
        worker.erased_at = now
        _blank_readings(session, worker_id=worker_id)
        estimates.forget_worker(session, worker)
        for message_type in (Enrolment.TYPE, Details.TYPE):
            _blank_messages(session, type=message_type, worker_id=worker_id)
        access.audit(session, "worker.erase", worker_id)
    _scrub(access, Worker.__tablename__, Invite.__tablename__)


def _blank_readings(session: Session, **whose: str) -> None:
    session.execute(update(RawReading).filter_by(**whose).values(coordinates=[], quality={}))
    _blank_messages(session, type=Reading.TYPE, **whose)


def _blank_messages(session: Session, **which: str) -> None:
    session.execute(update(AcceptedMessage).filter_by(**which).values(token=None))


def _is_hers(access: Access, session: Session, worker_id: str) -> ColumnElement[bool]:
    """An invite made for one person is often labelled with her name."""
    enrolments = select(AuditEntry.details).filter_by(
        campaign_id=access.campaign_id, action="worker.enrol", subject=worker_id
    )
    used = [details["invite"] for details in session.scalars(enrolments)]
    return Invite.id.in_(used) & (Invite.uses == 1)


def _refuse_while_working(session: Session, worker_id: str) -> None:
    """A bid in a round that is still open is no obstacle: it loses, now that she has left."""
    running = (
        select(Round)
        .join(StandingBid, StandingBid.round_id == Round.id)
        .where(StandingBid.worker_id == worker_id, Round.state.in_(UNDER_WAY))
    )
    for round_ in session.scalars(running.with_for_update(read=True, of=Round)).all():
        outcome = session.get(BidOutcome, (round_.id, worker_id))
        if round_.state is State.AWARDING or (outcome and outcome.rank is not None):
            raise InceptionError(
                Code.WRONG_STATE,
                f"She is taking part in the round “{round_.name}”. Erase her once it has ended.",
            )


def _refuse_while_owed(session: Session, worker: Worker) -> None:
    owed_minor = ledger.owed_to(session, worker.id)
    if owed_minor and (worker.name or worker.payout_address):
        raise InceptionError(
            Code.WRONG_STATE,
            f"She is still owed {currency_of(session, worker.campaign_id).format(owed_minor)}, "
            "and without her details you could not pay her. Pay her and mark it as paid first, "
            "or choose to erase her even if owed.",
        )


def _scrub(access: Access, *tables: str) -> None:
    unfinished = "It is erased, but traces remain on the disk until you erase it again"
    always = [AcceptedMessage.__tablename__, RawReading.__tablename__, *estimates.TABLES]
    with explained(unfinished):
        if not scrubbing.scrub(access.platform.database, [*always, *tables]):
            raise InceptionError(Code.UNAVAILABLE, f"{unfinished}: the database was being read.")
