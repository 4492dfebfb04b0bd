"""Handle a worker's messages to join, change her details or leave."""

from sqlalchemy.orm import Session

from inception_server.campaigns.access import Access
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.skill import skills
from inception_server.campaigns.validation import one_line
from inception_server.campaigns.workers import invites
from inception_server.campaigns.workers.roster import revoke_keys
from inception_server.store.tables import Invite, Role, Worker, WorkerKey
from inception_shared.messages import Departure, Details, Enrolment
from inception_shared.signing import fingerprint


def admit(platform: Platform, session: Session, invite: Invite, message: Enrolment) -> Worker:
    now = platform.clock()
    invites.redeem(invite, now)
    name, payout_address = _checked(message)
    if invite.worker_id is None:
        worker = Worker(
            id=platform.new_id("w"),
            campaign_id=invite.campaign_id,
            name=name,
            payout_address=payout_address,
            enrolled_at=now,
        )
        session.add(worker)
        session.flush()
        skills.start_at_priors(session, worker)
    else:
        worker = session.get_one(Worker, invite.worker_id, with_for_update={"key_share": True})
        revoke_keys(session, worker.id, now)
        worker.left_at = worker.revoked_at = None
        worker.name = name or worker.name
        worker.payout_address = payout_address or worker.payout_address
    session.add(
        WorkerKey(
            fingerprint=fingerprint(message.public_key),
            worker_id=worker.id,
            public_key=message.public_key,
            created_at=now,
        )
    )
    action = "worker.enrol" if invite.worker_id is None else "worker.move"
    _as_herself(platform, worker).audit(session, action, worker.id, invite=invite.id)
    return worker


def change_details(platform: Platform, session: Session, worker: Worker, message: Details) -> None:
    worker.name, worker.payout_address = _checked(message)
    _as_herself(platform, worker).audit(session, "worker.details", worker.id)


def depart(platform: Platform, session: Session, worker: Worker, _: Departure) -> None:
    """Her open bids lose. Her key still delivers readings and fetches receipts."""
    worker.left_at = platform.clock()
    _as_herself(platform, worker).audit(session, "worker.leave", worker.id)


def _checked(details: Details) -> tuple[str, str]:
    return (
        one_line(details.name, "Your name", required=False),
        one_line(details.payout_address, "Your payout address", required=False),
    )


def _as_herself(platform: Platform, worker: Worker) -> Access:
    return Access(platform, worker.campaign_id, Role.VIEWER, f"worker {worker.id}")
