"""The pages for rows that have only an address: consent, progress, and checking the matches."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from attrs import frozen
from flask import Blueprint, flash, render_template, request
from flask.typing import ResponseReturnValue

from inception_server.api.context import platform
from inception_server.campaigns import settings
from inception_server.campaigns.addresses import lookups, review
from inception_server.campaigns.addresses.candidates import Level
from inception_server.campaigns.addresses.review import Doubt, Match
from inception_server.campaigns.rounds import uploads
from inception_server.console import _place_reading, form_fields
from inception_server.console.paging import page_of
from inception_server.console.request_context import access, complaints, go, person
from inception_server.files.addresses import AddressList, OnlyAddresses
from inception_server.files.features import MAX_PLACES
from inception_server.files.places import Place
from inception_server.files.questions import counted, listed
from inception_server.store.address_tables import Decision
from inception_shared.errors import BadInput
from inception_shared.geometry import Point
from inception_shared.tasks import DEFAULT_SIDE_M

blueprint = Blueprint("addresses", __name__, url_prefix="/places/<id:upload_id>/addresses")

_LEVELS = {
    Level.HOUSE: "This house",
    Level.OTHER_HOUSE: "A similar address",
    Level.STREET: "The street",
    Level.AREA: "The town or district",
}

_DECISIONS = {
    Decision.ACCEPTED: "Accepted",
    Decision.MOVED: "Set by hand",
    Decision.LEFT_OUT: "Left out",
}


@frozen
class _File:
    """`located` are the rows with coordinates. `remarks` are the reader's, on any other rows."""

    name: str
    addresses: AddressList
    located: Sequence[Place]
    remarks: Sequence[str]


@blueprint.route("/send", methods=["GET", "POST"])
def consent(upload_id: str) -> ResponseReturnValue:
    answers = _place_reading.given_answers()
    file = _read(upload_id, answers)
    if file is None:
        return go("places.check", upload_id=upload_id, **answers)
    earlier = lookups.describe(access(), upload_id)
    headings = [*file.addresses.address_columns]
    if earlier and set(earlier.headings) <= set(file.addresses.headings):
        headings = earlier.headings
    town = request.form.get("town", earlier.town if earlier else "")
    if request.method == "POST":
        headings = [text for name, text in request.form.items() if name[:5] == "part_" and text]
    with platform().database.read() as session:
        chosen = settings.geocoder(session)
    # The administrator need not go to the settings first: her consent here also chooses it.
    service = chosen or (settings.NOMINATIM if person().is_administrator else None)
    lines: list[str] = []
    with complaints():
        lines = [line for line in lookups.lines(file.addresses, headings, town) if line]
        if consent_url := request.form.get("consent"):
            if service and not chosen and consent_url == service.url:
                settings.set_geocoder(platform(), service)
            lookups.start(
                access(),
                upload_id,
                file.addresses,
                answers=answers,
                headings=headings,
                town=town,
                consent_url=consent_url,
            )
            return go("places.addresses.show", upload_id=upload_id)
    return render_template(
        "addresses_consent.html",
        upload_id=upload_id,
        file=file,
        answers=answers,
        headings=headings,
        town=town,
        lines=lines,
        service=service,
        is_public=service in (settings.NOMINATIM, settings.PHOTON),
        is_chosen=bool(chosen),
        time_needed=_time_needed(len(set(lines))),
        cached_days=lookups.CACHED_DAYS,
    )


@blueprint.post("/step")
def step(upload_id: str) -> ResponseReturnValue:
    """The open page of a running lookup calls this again and again."""
    lookups.step(access(), upload_id)
    lookup = lookups.describe(access(), upload_id)
    assert lookup
    return _progress(lookup)


@blueprint.post("/stop")
def stop(upload_id: str) -> ResponseReturnValue:
    lookups.stop(access(), upload_id)
    return go("places.addresses.show", upload_id=upload_id)


@blueprint.route("", methods=["GET", "POST"])
def show(upload_id: str) -> ResponseReturnValue:
    lookup = lookups.describe(access(), upload_id)
    shown: dict[str, Any] = {"upload_id": upload_id, "lookup": lookup, "credit": review.CREDIT}
    if lookup and lookup.is_running and request.method == "GET":
        return render_template("addresses_progress.html", progress=_progress(lookup), **shown)
    file = lookup and _read(upload_id, lookup.answers)
    if not lookup or not file or len(file.addresses.rows) != lookup.total:
        return go("places.addresses.consent", upload_id=upload_id)
    matches = review.matches(access(), upload_id, file.addresses, file.located)
    if request.method == "POST":
        with complaints():
            return _act(upload_id, file, matches)
    unchecked = [match for match in matches if match.needs_check]
    wanted = request.values.get("row", type=int)
    current = next((m for m in matches if m.number == wanted), unchecked[0] if unchecked else None)
    in_order = sorted(matches, key=lambda m: (not m.needs_check, not m.decision))
    return render_template(
        "addresses_review.html",
        file=file,
        current=current,
        unchecked=unchecked,
        streets=_streets(matches),
        ready=len(file.located) + sum(bool(m.position and not m.needs_check) for m in matches),
        left_out=sum(match.decision is Decision.LEFT_OUT for match in matches),
        page=page_of("rows", in_order, lambda m: f"{m.row.name} {m.address} {_status(m)[1]}"),
        status=_status,
        levels=_LEVELS,
        usual_side_m=DEFAULT_SIDE_M,
        for_map=_for_map(file, matches, current),
        **shown,
    )


def _act(upload_id: str, file: _File, matches: Sequence[Match]) -> ResponseReturnValue:
    form, organizer = request.form, access()
    number = form_fields.count(form.get("row", "0"), "The row", MAX_PLACES, low=0)
    back_to = None
    match form.get("do"):
        case "accept":
            chosen = form_fields.count(form.get("candidate", ""), "The match", 100, low=0)
            review.accept(organizer, upload_id, [number], chosen)
        case "move":
            lat = form_fields.number(form.get("lat", ""), "The latitude", -90, 90)
            lon = form_fields.number(form.get("lon", ""), "The longitude", -180, 180)
            review.move(organizer, upload_id, number, Point(lat, lon))
        case "retype":
            review.retype(organizer, upload_id, number, form.get("address", ""))
            back_to = number
        case "leave_out":
            review.leave_out(organizer, upload_id, [number])
        case "accept_streets":
            review.accept(organizer, upload_id, _streets(matches))
        case "leave_out_rest":
            review.leave_out(organizer, upload_id, [m.number for m in matches if m.needs_check])
        case "confirm":
            return _confirm(upload_id, file, matches)
    return go("places.addresses.show", upload_id=upload_id, row=back_to)


def _confirm(upload_id: str, file: _File, matches: Sequence[Match]) -> ResponseReturnValue:
    places = [*file.located, *review.places(matches)]
    if not places:
        raise BadInput("Every row is left out, so there is no place for a round.")
    uploads.confirm(access(), upload_id, places)
    if left_out := [match.row.where for match in matches if match.position is None]:
        flash(f"You left these out: {listed(left_out)}.", "warning")
    return go("planning.plan", upload_id=upload_id)


def _read(upload_id: str, answers: Mapping[str, str]) -> _File | None:
    """None if, read with these answers, the file has no addresses to look up."""
    name, content = uploads.content(access(), upload_id)
    try:
        found = _place_reading.read(name, content, answers)
    except OnlyAddresses as only:
        return _File(name, only.addresses, (), only.notes)
    except BadInput:
        return None
    # The reader counts the rows that are looked up here among those that it left out.
    others = [text for text in found.warnings if not text.endswith("has no position.")]
    return _File(name, found.addresses, found.places, others) if found.addresses else None


def _progress(lookup: lookups.Lookup) -> dict[str, Any]:
    done, left = lookup.total - lookup.waiting, _time_needed(lookup.waiting)
    problem = ""
    if lookup.service and lookup.problem:
        problem = (
            f"{lookup.service.host} {lookup.problem}. Nothing is lost, and the next try is in "
            f"{_time_needed(lookup.wait_s)}."
        )
    return {
        "running": lookup.is_running,
        "done": done,
        "text": f"{done:,} of {lookup.total:,} done. At least {left} to go.",
        "problem": problem,
        "wait_s": lookup.wait_s,
    }


def _time_needed(seconds: float) -> str:
    if seconds < 90:
        return counted(max(math.ceil(seconds), 1), "second")
    return counted(round(seconds / 60), "minute")


def _streets(matches: Sequence[Match]) -> list[int]:
    return [m.number for m in matches if m.needs_check and m.doubt is Doubt.STREET]


def _status(match: Match) -> tuple[str, str]:
    """Its tone on the map, and in words."""
    if match.decision:
        return "good" if match.position else "none", _DECISIONS[match.decision]
    if match.doubt:
        return "part" if match.position else "bad", match.doubt
    return "good", "Found"


def _for_map(file: _File, matches: Sequence[Match], current: Match | None) -> dict[str, Any]:
    dots = [(place.lat, place.lon, "plain") for place in file.located]
    dots += [(*match.position, _status(match)[0]) for match in matches if match.position]
    offered = current.candidates if current else []
    return {
        "dots": dots,
        "candidates": [(*each.position, each.side_m or DEFAULT_SIDE_M) for each in offered],
        "usual_side_m": DEFAULT_SIDE_M,
    }
