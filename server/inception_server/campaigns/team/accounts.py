"""Organizers' accounts, and the one-time links that make them or reset their passwords."""

import secrets
import unicodedata
from zoneinfo import ZoneInfo

from attrs import frozen
from sqlalchemy import delete, exists, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session
from werkzeug.security import generate_password_hash

from inception_server.campaigns.platform import Platform
from inception_server.campaigns.validation import one_line
from inception_server.store.console_tables import (
    Account,
    AccountLink,
    LinkPurpose,
    Login,
    LoginAttempt,
)
from inception_server.store.tables import Campaign, Role
from inception_shared.errors import BadInput, Code, InceptionError
from inception_shared.signing import digest

# Logins are throttled, so length is all that is asked of a password.
MIN_PASSWORD_CHARS = 10
MAX_PASSWORD_CHARS = 500

# Long enough to reach a colleague who is away for some days.
LINK_VALID_S = 7 * 24 * 3600

LINK_PATH = "/welcome"

_SPENT = "This link has been used, withdrawn or has expired. Sign in, or ask for a new one."


@frozen(kw_only=True)
class Person:
    """An administrator makes campaigns, owns them all, and changes the server's settings."""

    id: str
    name: str
    is_administrator: bool
    time_zone: str

    @classmethod
    def of(cls, account: Account) -> "Person":
        return cls(
            id=account.id,
            name=account.name,
            is_administrator=account.is_administrator,
            time_zone=account.time_zone,
        )

    @property
    def actor(self) -> str:
        """Prefixed, so that no name can pass for the server or a worker in the audit log."""
        return f"account {self.name}"


@frozen(kw_only=True)
class Applicant:
    name: str
    password: str
    time_zone: str = "UTC"


@frozen(kw_only=True)
class LinkOffer:
    purpose: LinkPurpose
    account_name: str | None
    campaign_name: str | None
    role: Role | None


def everyone(platform: Platform) -> list[Person]:
    """For whoever holds the database itself."""
    with platform.database.read() as session:
        return [
            Person.of(each) for each in session.scalars(select(Account).order_by(Account.login))
        ]


def any_exist(platform: Platform) -> bool:
    with platform.database.read() as session:
        return bool(session.scalar(select(exists(Account))))


def setup_link(platform: Platform, server_url: str) -> str | None:
    """The link that makes the first account, or None once there is one."""
    if any_exist(platform):
        return None
    with platform.database.write() as session:
        secret = add_link(platform, session, AccountLink(purpose=LinkPurpose.SETUP))
    return f"{server_url}{LINK_PATH}/{secret}"


def create_first(platform: Platform, secret: str, applicant: Applicant) -> Person:
    account = new_account(platform, applicant, is_administrator=True)
    with platform.database.write() as session:
        find_link(platform, session, secret, LinkPurpose.SETUP)
        # Every start printed a link. Whoever deletes them all is the one who came first.
        spent = delete(AccountLink).filter_by(purpose=LinkPurpose.SETUP).returning(AccountLink.id)
        if not session.scalars(spent).all() or session.scalar(select(exists(Account))):
            raise InceptionError(Code.NOT_FOUND, _SPENT)
        return store_account(session, account)


def reset_link(platform: Platform, name: str, server_url: str) -> str:
    """The old password works until the link is used. Earlier links to reset it stop working."""
    with platform.database.write() as session:
        account = _named(session, name)
        _withdraw_resets(session, account)
        link = AccountLink(purpose=LinkPurpose.RESET, account_id=account.id)
        return f"{server_url}{LINK_PATH}/{add_link(platform, session, link)}"


def reset_by_link(platform: Platform, secret: str, password: str) -> Person:
    password_hash = _hashed(password)
    with platform.database.write() as session:
        link = spend_link(platform, session, secret, LinkPurpose.RESET)
        return _set_password(session, session.get_one(Account, link.account_id), password_hash)


def set_password(platform: Platform, name: str, password: str) -> Person:
    """Signs the account out everywhere, and lifts any throttling of its logins."""
    password_hash = _hashed(password)
    with platform.database.write() as session:
        return _set_password(session, _named(session, name), password_hash)


def set_time_zone(platform: Platform, person: Person, time_zone: str) -> None:
    if not is_time_zone(time_zone):
        raise BadInput(f"{time_zone[:60]!r} is not a time zone, such as Europe/Rome.")
    with platform.database.write() as session:
        session.get_one(Account, person.id).time_zone = time_zone


def is_time_zone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return False
    return True


def login_of(name: str) -> str:
    return unicodedata.normalize("NFKC", " ".join(name.split())).casefold()


def normalized(password: str) -> str:
    """An accent typed on a phone and on a laptop may be different code points."""
    return unicodedata.normalize("NFKC", password)


def new_account(platform: Platform, applicant: Applicant, *, is_administrator: bool) -> Account:
    """Made outside the transaction, since hashing is slow on purpose."""
    name = one_line(applicant.name, "Your name")
    return Account(
        id=platform.new_id("a"),
        login=login_of(name),
        name=name,
        password_hash=_hashed(applicant.password),
        is_administrator=is_administrator,
        time_zone=applicant.time_zone if is_time_zone(applicant.time_zone) else "UTC",
        created_at=platform.clock(),
    )


def store_account(session: Session, account: Account) -> Person:
    session.add(account)
    try:
        session.flush()
    except IntegrityError as error:
        raise BadInput(
            "An account has this name already. If it is yours, sign in and open the link again."
        ) from error
    return Person.of(account)


def add_link(platform: Platform, session: Session, link: AccountLink) -> str:
    """The link's secret, of which only a digest is kept."""
    secret = secrets.token_urlsafe(24)
    now = platform.clock()
    session.execute(delete(AccountLink).where(AccountLink.expires_at <= now))
    link.id, link.digest, link.expires_at = platform.new_id("l"), digest(secret), now + LINK_VALID_S
    session.add(link)
    return secret


def describe_link(platform: Platform, secret: str) -> LinkOffer:
    """Looking does not spend it, so a chat app's preview does no harm."""
    with platform.database.read() as session:
        link = find_link(platform, session, secret, *LinkPurpose)
        return LinkOffer(
            purpose=link.purpose,
            account_name=session.scalar(select(Account.name).filter_by(id=link.account_id)),
            campaign_name=session.scalar(select(Campaign.name).filter_by(id=link.campaign_id)),
            role=link.role,
        )


def find_link(
    platform: Platform, session: Session, secret: str, *purposes: LinkPurpose
) -> AccountLink:
    link = session.scalar(select(AccountLink).filter_by(digest=digest(secret)))
    if link is None or link.purpose not in purposes or link.expires_at <= platform.clock():
        raise InceptionError(Code.NOT_FOUND, _SPENT)
    return link


def spend_link(
    platform: Platform, session: Session, secret: str, purpose: LinkPurpose
) -> AccountLink:
    link = find_link(platform, session, secret, purpose)
    if not session.scalar(delete(AccountLink).filter_by(id=link.id).returning(AccountLink.id)):
        raise InceptionError(Code.NOT_FOUND, _SPENT)
    return link


def _named(session: Session, name: str) -> Account:
    login = login_of(one_line(name, "The account's name"))
    account = session.scalar(select(Account).filter_by(login=login))
    if account is None:
        raise BadInput(f"There is no account {name!r}. `inception account list` names them all.")
    return account


def _hashed(password: str) -> str:
    if not MIN_PASSWORD_CHARS <= len(password) <= MAX_PASSWORD_CHARS:
        raise BadInput(
            f"A password has {MIN_PASSWORD_CHARS} to {MAX_PASSWORD_CHARS} characters. "
            "A few unrelated words make a good one."
        )
    return generate_password_hash(normalized(password))


def _set_password(session: Session, account: Account, password_hash: str) -> Person:
    account.password_hash = password_hash
    session.execute(delete(Login).filter_by(account_id=account.id))
    session.execute(delete(LoginAttempt).filter_by(login_digest=digest(account.login)))
    _withdraw_resets(session, account)
    return Person.of(account)


def _withdraw_resets(session: Session, account: Account) -> None:
    session.execute(delete(AccountLink).filter_by(account_id=account.id, purpose=LinkPurpose.RESET))
