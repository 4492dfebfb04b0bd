"""Signing in and out. Attempts are counted in the database, so that all nodes throttle as one."""

import math
import secrets

from sqlalchemy import delete, or_, select
from werkzeug.security import check_password_hash, generate_password_hash

from inception_server.campaigns.platform import Platform
from inception_server.campaigns.team.accounts import Person, login_of, normalized
from inception_server.campaigns.validation import one_line
from inception_server.store.console_tables import Account, Login, LoginAttempt
from inception_shared.errors import BadInput, Code, InceptionError
from inception_shared.signing import digest

# About one round from start to end, so that she signs in once for it.
LOGIN_VALID_S = 14 * 24 * 3600

THROTTLE_WINDOW_S = 15 * 60

# Failures in one window for one name from one address: room for slips of the finger.
MAX_FAILURES = 5

# For one name from anywhere, or one address on any name. Higher, so that one stranger cannot lock
# an organizer out, nor one colleague a whole office.
MAX_SPREAD_FAILURES = 50


def check_password(platform: Platform, name: str, password: str, address: str) -> Person:
    """An unknown name takes as long as a wrong password, and gets the same answer."""
    login = login_of(one_line(name, "The name"))
    attempt = LoginAttempt(
        id=platform.new_id("n"),
        login_digest=digest(login),
        address_digest=digest(address),
        at=platform.clock(),
    )
    _count(platform, attempt)
    with platform.database.read() as session:
        account = session.scalar(select(Account).filter_by(login=login))
    if account is None:
        generate_password_hash(password)
    if account is None or not check_password_hash(account.password_hash, normalized(password)):
        raise BadInput("The name or the password is wrong.")
    with platform.database.write() as session:
        session.execute(
            delete(LoginAttempt).filter_by(
                login_digest=attempt.login_digest, address_digest=attempt.address_digest
            )
        )
    return Person.of(account)


def start(platform: Platform, person: Person) -> str:
    """The secret that the browser keeps."""
    secret, now = secrets.token_urlsafe(32), platform.clock()
    with platform.database.write() as session:
        session.execute(delete(Login).where(Login.expires_at <= now))
        session.add(
            Login(digest=digest(secret), account_id=person.id, expires_at=now + LOGIN_VALID_S)
        )
    return secret


def resume(platform: Platform, secret: str) -> Person | None:
    live = (Login.digest == digest(secret)) & (Login.expires_at > platform.clock())
    with platform.database.read() as session:
        account = session.scalar(select(Account).join(Login).where(live))
        return Person.of(account) if account else None


def end(platform: Platform, secret: str) -> None:
    with platform.database.write() as session:
        session.execute(delete(Login).filter_by(digest=digest(secret)))


def _count(platform: Platform, attempt: LoginAttempt) -> None:
    """An attempt counts as failed before it is checked, so that a burst cannot outrun the count."""
    since = attempt.at - THROTTLE_WINDOW_S
    same_login = LoginAttempt.login_digest == attempt.login_digest
    same_address = LoginAttempt.address_digest == attempt.address_digest
    query = select(LoginAttempt.at, same_login, same_address).where(or_(same_login, same_address))
    with platform.database.write() as session:
        session.execute(delete(LoginAttempt).where(LoginAttempt.at <= since))
        earlier = session.execute(query.order_by(LoginAttempt.at)).all()
        for times, limit in (
            ([at for at, login, address in earlier if login and address], MAX_FAILURES),
            ([at for at, login, _ in earlier if login], MAX_SPREAD_FAILURES),
            ([at for at, _, address in earlier if address], MAX_SPREAD_FAILURES),
        ):
            if len(times) >= limit:
                wait_min = math.ceil((times[-limit] - since) / 60)
                raise InceptionError(
                    Code.TOO_MANY_REQUESTS,
                    f"Too many wrong passwords. Try again in {wait_min} min.",
                )
        session.add(attempt)
