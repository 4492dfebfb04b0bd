"""Look up an upload's addresses, one for each call of `step`.

The organizer's open page makes the calls, and all state is in the database. So a closed tab, a
restart or an outage only pauses a lookup.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from attrs import asdict, frozen
from sqlalchemy import ColumnElement, delete, func, select, update
from sqlalchemy.orm import Session

from inception_server.campaigns import settings
from inception_server.campaigns.access import Access
from inception_server.campaigns.addresses import _geocoder, _rate_limit
from inception_server.campaigns.rounds import uploads
from inception_server.campaigns.settings import Geocoder
from inception_server.campaigns.validation import one_line
from inception_server.files.addresses import AddressList
from inception_server.store.address_tables import AddressLookup, CachedAddress, LookupRow
from inception_server.store.tables import Role
from inception_shared.errors import BadInput, Code, InceptionError
from inception_shared.limits import MAX_TEXT_CHARS

# Long enough to mend a list and upload it again. Her addresses are not ours to keep.
CACHED_DAYS = 30


@frozen(kw_only=True)
class Lookup:
    """`service` is None when nothing may be sent: she stopped, or the server has another one now.

    `wait_s` is the time until the next `step`, and `problem` what went wrong with the service.
    """

    answers: dict[str, str]
    headings: list[str]
    town: str
    service: Geocoder | None
    total: int
    waiting: int
    wait_s: float
    problem: str

    @property
    def is_running(self) -> bool:
        return bool(self.service and self.waiting)


def lines(addresses: AddressList, headings: Sequence[str], town: str) -> list[str]:
    """Exactly what is sent for each row. Nothing is sent for a row whose line is empty."""
    town = one_line(town, "The town", required=False)
    if not headings or not set(headings) <= set(addresses.headings):
        raise BadInput("Choose the columns that hold the address.")
    own = (row.address(list(dict.fromkeys(headings)))[:MAX_TEXT_CHARS] for row in addresses.rows)
    return [f"{line}, {town}" if line and town else line for line in own]


def start(
    access: Access,
    upload_id: str,
    addresses: AddressList,
    *,
    answers: Mapping[str, str],
    headings: Sequence[str],
    town: str,
    consent_url: str,
) -> None:
    """Record her consent to one service. A row whose address is as before keeps its state."""
    listed = lines(addresses, headings, town)
    with access.write() as session:
        uploads.find(access, session, upload_id, lock=True).confirmed = None
        service = settings.geocoder(session)
        if service is None or service.url != consent_url:
            raise BadInput("The server's address service has changed. Nothing was sent.")
        chosen = {"answers": dict(answers), "headings": list(headings), "town": town.strip()}
        session.merge(AddressLookup(upload_id=upload_id, consent_url=consent_url, **chosen))
        new = dict(enumerate(listed, start=1))
        for row in session.scalars(select(LookupRow).filter_by(upload_id=upload_id)).all():
            if new.get(row.number) == row.listed:
                del new[row.number]
            else:
                session.delete(row)
        session.flush()
        session.add_all(
            LookupRow(
                upload_id=upload_id,
                number=number,
                listed=line,
                address=line,
                candidates=None if line else [],
            )
            for number, line in new.items()
        )
        count = sum(map(bool, listed))
        access.audit(
            session, "addresses.look_up", access.campaign_id, service=service.host, addresses=count
        )


def stop(access: Access, upload_id: str) -> None:
    """Withdraw her consent. What was found stays."""
    with access.write() as session:
        locked(access, session, upload_id).consent_url = None


def describe(access: Access, upload_id: str) -> Lookup | None:
    """None until she has consented to one."""
    with access.read(Role.ORGANIZER) as session:
        uploads.find(access, session, upload_id)
        lookup = session.get(AddressLookup, upload_id)
        if lookup is None:
            return None
        count = select(func.count()).where(LookupRow.upload_id == upload_id)
        wait_s, problem = _rate_limit.wait(access.platform, session, lookup.consent_url or "")
        return Lookup(
            answers=lookup.answers,
            headings=lookup.headings,
            town=lookup.town,
            service=_agreed_service(session, lookup),
            total=session.scalar(count) or 0,
            waiting=session.scalar(count.where(_is_waiting(upload_id))) or 0,
            wait_s=wait_s,
            problem=problem,
        )


def step(access: Access, upload_id: str) -> None:
    """Take what the cache has, and send one more address if the service may be asked now."""
    platform = access.platform
    with access.write() as session:
        service = _agreed_service(session, locked(access, session, upload_id))
        if service is None:
            return
        _fill_from_cache(access, session, upload_id, service)
        # An address that makes the service fail goes to the back, and holds up no other.
        waiting = select(LookupRow.address).where(_is_waiting(upload_id))
        address = session.scalar(waiting.order_by(LookupRow.failures, LookupRow.number).limit(1))
        if address is None or not _rate_limit.take_turn(platform, session, service.url):
            return
    found: list[dict[str, Any]] = []
    failure = None
    try:
        found = [asdict(each) for each in _geocoder.search(service, address)]
    except _geocoder.ServiceFailure as error:
        failure = error
    with access.write() as session:
        # The rows before the limit, as above, so that two steps cannot deadlock.
        session.get(AddressLookup, upload_id, with_for_update=True)
        _rate_limit.end_turn(platform, session, service.url, failure)
        rows = update(LookupRow).where(_is_waiting(upload_id), LookupRow.address == address)
        if failure:
            session.execute(rows.values(failures=LookupRow.failures + 1))
            return
        session.execute(rows.values(candidates=found))
        now = platform.clock()
        session.execute(delete(CachedAddress).where(CachedAddress.expires_at <= now))
        key = {"campaign_id": access.campaign_id, "service_url": service.url, "address": address}
        session.merge(CachedAddress(**key, candidates=found, expires_at=now + CACHED_DAYS * 86400))


def locked(access: Access, session: Session, upload_id: str) -> AddressLookup:
    uploads.find(access, session, upload_id, lock=True)
    lookup = session.get(AddressLookup, upload_id, with_for_update=True)
    if lookup is None:
        raise InceptionError(Code.WRONG_STATE, "No addresses of this file have been looked up.")
    return lookup


def _agreed_service(session: Session, lookup: AddressLookup) -> Geocoder | None:
    service = settings.geocoder(session)
    return service if service and service.url == lookup.consent_url else None


def _is_waiting(upload_id: str) -> ColumnElement[bool]:
    is_open = LookupRow.candidates.is_(None) & LookupRow.decision.is_(None)
    return (LookupRow.upload_id == upload_id) & is_open


def _fill_from_cache(access: Access, session: Session, upload_id: str, service: Geocoder) -> None:
    cached = select(CachedAddress.candidates).where(
        CachedAddress.campaign_id == access.campaign_id,
        CachedAddress.service_url == service.url,
        CachedAddress.address == LookupRow.address,
        CachedAddress.expires_at > access.platform.clock(),
    )
    rows = update(LookupRow).where(_is_waiting(upload_id), cached.exists())
    session.execute(
        rows.values(candidates=cached.scalar_subquery()),
        execution_options={"synchronize_session": False},
    )
