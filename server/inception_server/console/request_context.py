"""The current request's user, campaign and time zone, and helpers to redirect and show errors."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from zoneinfo import ZoneInfo

from attrs import frozen
from flask import current_app, flash, g, redirect, request, url_for
from flask_login import current_user
from werkzeug import Response

from inception_server.api.context import platform
from inception_server.campaigns import settings
from inception_server.campaigns.access import Access
from inception_server.campaigns.registry import CampaignSummary
from inception_server.campaigns.team.accounts import Person
from inception_server.store.tables import Role
from inception_shared.errors import InceptionError

# She can mend these on the page that she is on. Any other failure gets a page of its own.
_MENDABLE_STATUSES = (409, 422, 429)


@frozen
class Visitor:
    """A signed-in browser, in the shape that Flask-Login asks for."""

    person: Person
    secret: str

    is_active = is_authenticated = True

    def get_id(self) -> str:
        return self.secret


def person() -> Person:
    visitor: Visitor = current_user
    return visitor.person


def zone() -> ZoneInfo:
    return ZoneInfo(person().time_zone)


def access(role: Role = Role.VIEWER) -> Access:
    """`campaigns` checks every read and write. `role` is for a page that only shows a form."""
    held: Access = g.access
    held.require(role)
    return held


def campaign() -> CampaignSummary:
    summary: CampaignSummary = g.campaign
    return summary


def url(view: str, **values: Any) -> str:
    """The address of a view such as `rounds.show`, in the present campaign if it needs one."""
    endpoint = f"console.{view}"
    if current_app.url_map.is_endpoint_expecting(endpoint, "campaign_id"):
        values.setdefault("campaign_id", g.get("campaign_id"))
    return url_for(endpoint, **values)


def shareable_url(view: str, **values: Any) -> str:
    """At the address that invites carry, since she may be using one that only works for her."""
    known = settings.server_address(platform())
    base = known.url if known else request.root_url.rstrip("/")
    return base + url(view, **values).removeprefix(request.script_root)


def go(view: str, **values: Any) -> Response:
    return redirect(url(view, **values), 303)


@contextmanager
def complaints() -> Iterator[None]:
    """Turn a refusal into a message on the next page, and carry on after the block."""
    try:
        yield
    except InceptionError as error:
        if error.code.status not in _MENDABLE_STATUSES:
            raise
        flash(str(error), "danger")
        g.refused_with = error.code.status
