"""Notices from the organizer to a round's workers."""

from sqlalchemy import func, select

from inception_server.campaigns.access import Access
from inception_server.campaigns.validation import paragraph
from inception_server.store.tables import Round, RoundNotice, State
from inception_shared.errors import BadInput, Code, InceptionError
from inception_shared.messages import Notice

# Each phone is sent all of a round's notices whenever its standing changes.
MAX_NOTICES = 30

POSTED = "The notice is posted. Phones show it when they next connect."


def post(access: Access, round_id: str, text: str) -> Notice:
    if not (text := paragraph(text, "The notice")):
        raise BadInput("The notice is empty.")
    with access.write() as session:
        round_ = access.find(session, Round, round_id, lock=True)
        if round_.opened_at is None or round_.state is State.DRAFT:
            raise InceptionError(
                Code.WRONG_STATE, "No worker has seen this round. A draft takes instructions."
            )
        count = select(func.count()).select_from(RoundNotice).filter_by(round_id=round_id)
        number = (session.scalar(count) or 0) + 1
        if number > MAX_NOTICES:
            raise BadInput(f"A round takes at most {MAX_NOTICES} notices.")
        # Phones ask again only if this time changes, so it must, even if the clock has not.
        now = max(access.platform.clock(), (round_.last_notice_at or 0) + 0.001)
        round_.last_notice_at = now
        session.add(RoundNotice(round_id=round_id, number=number, text=text, created_at=now))
        access.audit(session, "round.notice", round_id, number=number)
    return Notice(time=now, text=text)


def listing(access: Access, round_id: str) -> list[Notice]:
    """Newest first."""
    query = select(RoundNotice).filter_by(round_id=round_id).order_by(RoundNotice.number.desc())
    with access.read() as session:
        access.find(session, Round, round_id)
        return [Notice(time=each.created_at, text=each.text) for each in session.scalars(query)]
