"""The tables of street addresses on their way to a position. Most rows go with their upload."""

from enum import StrEnum
from typing import Any

from sqlalchemy import JSON, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from inception_server.store.console_tables import Upload
from inception_server.store.tables import Base


class Decision(StrEnum):
    ACCEPTED = "accepted"
    MOVED = "moved"
    LEFT_OUT = "left_out"


class AddressLookup(Base):
    """`answers` say how the file is read. `consent_url` is the one service that may be asked."""

    __tablename__ = "address_lookups"

    upload_id: Mapped[str] = mapped_column(
        ForeignKey(Upload.id, ondelete="CASCADE"), primary_key=True
    )
    answers: Mapped[dict[str, str]]
    headings: Mapped[list[str]]
    town: Mapped[str]
    consent_url: Mapped[str | None]


class LookupRow(Base):
    """`listed` is the address in the file, and `address` the same unless she has retyped it.

    `candidates` is None until the service has answered. `chosen` is the one that she accepted, and
    `lat` and `lon` are where she moved the place.
    """

    __tablename__ = "lookup_rows"

    upload_id: Mapped[str] = mapped_column(
        ForeignKey(AddressLookup.upload_id, ondelete="CASCADE"), primary_key=True
    )
    number: Mapped[int] = mapped_column(primary_key=True)
    listed: Mapped[str]
    address: Mapped[str]
    failures: Mapped[int] = mapped_column(default=0)
    candidates: Mapped[list[dict[str, Any]] | None] = mapped_column(JSON(none_as_null=True))
    decision: Mapped[Decision | None]
    chosen: Mapped[int] = mapped_column(default=0)
    lat: Mapped[float | None]
    lon: Mapped[float | None]


class CachedAddress(Base):
    """Each campaign has its own, since a quick answer would tell what another one looked up."""

    __tablename__ = "cached_addresses"

    campaign_id: Mapped[str] = mapped_column(ForeignKey("campaigns.id"), primary_key=True)
    service_url: Mapped[str] = mapped_column(primary_key=True)
    address: Mapped[str] = mapped_column(primary_key=True)
    candidates: Mapped[list[dict[str, Any]]] = mapped_column(JSON)
    expires_at: Mapped[float] = mapped_column(index=True)


class GeocoderLimit(Base):
    """When any node may next ask a service. `problem` is why the last request failed."""

    __tablename__ = "geocoder_limits"

    service_url: Mapped[str] = mapped_column(primary_key=True)
    next_at: Mapped[float]
    failures: Mapped[int]
    problem: Mapped[str]
