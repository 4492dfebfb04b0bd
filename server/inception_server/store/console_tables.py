"""The tables of organizers' accounts, and of uploads on their way to a round."""

from enum import StrEnum
from typing import Any

from sqlalchemy import ForeignKey, LargeBinary
from sqlalchemy.orm import Mapped, mapped_column

from inception_server.store.tables import Base, Role


class LinkPurpose(StrEnum):
    SETUP = "setup"  # Makes the server's first account.
    JOIN = "join"  # Gives a role in one campaign.
    RESET = "reset"  # Sets a new password.


class Account(Base):
    """`login` is the name in the one form that all its spellings share."""

    __tablename__ = "accounts"

    id: Mapped[str] = mapped_column(primary_key=True)
    login: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    password_hash: Mapped[str]
    is_administrator: Mapped[bool]
    time_zone: Mapped[str]
    created_at: Mapped[float]


class Member(Base):
    __tablename__ = "members"

    campaign_id: Mapped[str] = mapped_column(ForeignKey("campaigns.id"), primary_key=True)
    account_id: Mapped[str] = mapped_column(ForeignKey("accounts.id"), primary_key=True, index=True)
    role: Mapped[Role]


class AccountLink(Base):
    """A link that works once. `account_id` is whose password it resets, or who made it."""

    __tablename__ = "account_links"

    id: Mapped[str] = mapped_column(primary_key=True)
    digest: Mapped[str] = mapped_column(unique=True)
    purpose: Mapped[LinkPurpose]
    account_id: Mapped[str | None] = mapped_column(ForeignKey("accounts.id"))
    campaign_id: Mapped[str | None] = mapped_column(ForeignKey("campaigns.id"))
    role: Mapped[Role | None]
    label: Mapped[str] = mapped_column(default="")
    expires_at: Mapped[float]


class Login(Base):
    """A browser that is signed in. Deleting the row signs it out on every node."""

    __tablename__ = "logins"

    digest: Mapped[str] = mapped_column(primary_key=True)
    account_id: Mapped[str] = mapped_column(ForeignKey("accounts.id"), index=True)
    expires_at: Mapped[float]


class LoginAttempt(Base):
    """Holds digests, since people do type their password where the name goes."""

    __tablename__ = "login_attempts"

    id: Mapped[str] = mapped_column(primary_key=True)
    login_digest: Mapped[str]
    address_digest: Mapped[str]
    at: Mapped[float] = mapped_column(index=True)


class Upload(Base):
    """A file of places between the steps that make it a round.

    `confirmed` holds the places once the organizer has checked them, and `replaces` the draft that
    they came from, if they did.
    """

    __tablename__ = "uploads"

    id: Mapped[str] = mapped_column(primary_key=True)
    campaign_id: Mapped[str] = mapped_column(ForeignKey("campaigns.id"), index=True)
    filename: Mapped[str]
    content: Mapped[bytes] = mapped_column(LargeBinary, deferred=True)
    confirmed: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    replaces: Mapped[str | None] = mapped_column(ForeignKey("rounds.id"))
    created_at: Mapped[float]
