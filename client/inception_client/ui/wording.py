"""Translated text for error codes, states and quantities."""

import math
import time

from inception_client.connection import ConnectionProblem
from inception_client.kinds import Method, is_ridden, traits
from inception_client.maps.mbtiles import MapProblem
from inception_client.measure.measurement import Status
from inception_client.receipts import Check
from inception_client.sensors.interface import Problem
from inception_client.ui.language import _, date_format, decimal_mark, ngettext
from inception_shared.errors import Code
from inception_shared.geometry import Point, bearing_deg, distance_m
from inception_shared.limits import MAX_BUNDLE_TASKS
from inception_shared.messages import Refusal, Skill, SkipReason
from inception_shared.money import Currency
from inception_shared.tasks import Kind


def number(value: float, digits: int = 4) -> str:
    """To so many significant digits, and never with an exponent or an altered whole part."""
    decimals = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    text = f"{value:.{min(15, max(0, decimals))}f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text).replace(".", decimal_mark())


def exact(decimal: str) -> str:
    """A signed figure with all its digits."""
    return decimal.replace(".", decimal_mark())


def money(currency: Currency, amount_minor: int) -> str:
    return currency.format(amount_minor).replace(".", decimal_mark())


def typed_amount(currency: Currency, amount_minor: int) -> str:
    """As she would type it. Three decimals after a comma could be taken for thousands."""
    text = currency.decimal(amount_minor)
    return text if currency.digits == 3 else text.replace(".", decimal_mark())


def quantity(value: float, unit: str, digits: int = 4) -> str:
    return f"{number(value, digits)}\u00a0{unit}".strip()


def length(metres: float) -> str:
    if metres >= 995:
        return _("{length}\u00a0km", length=number(metres / 1000, 2))
    return _("{length}\u00a0m", length=int(round(metres, -1 if metres >= 100 else 0)))


def way(start: Point, goal: Point) -> str:
    """Such as "120 m north-east"."""
    directions = (
        _("north"),
        _("north-east"),
        _("east"),
        _("south-east"),
        _("south"),
        _("south-west"),
        _("west"),
        _("north-west"),
    )
    direction = directions[round(bearing_deg(start, goal) / 45) % 8]
    return _("{length} {direction}", length=length(distance_m(start, goal)), direction=direction)


def time_left(seconds: float) -> str:
    """Rounded down. Past the deadline it is the server that says what happens."""
    minutes = int(seconds // 60)
    if seconds <= 0:
        return _("time is up")
    if minutes < 1:
        return _("under a minute left")
    if minutes < 120:
        return ngettext("{count} minute left", "{count} minutes left", minutes)
    if minutes < 48 * 60:
        return ngettext("{count} hour left", "{count} hours left", minutes // 60)
    return ngettext("{count} day left", "{count} days left", minutes // (24 * 60))


def moment(unix_s: float) -> str:
    return time.strftime(f"{date_format()} %H:%M", time.localtime(unix_s))


def tasks(count: int) -> str:
    return ngettext("{count} task", "{count} tasks", count)


def skill(of: Skill, kind: Kind) -> tuple[str, str]:
    """What is measured, and her typical error: for a place, along each axis."""
    name = traits(kind).skill_label()
    if not of.learned:
        name = _("{name} (assumed)", name=name)
    if traits(kind).method is Method.PICK:
        return name, _("{percent}% wrong", percent=number(100 * of.error, 2))
    return name, f"±{quantity(of.error, of.unit, 2)}"


def error(code: Code) -> str | None:
    """None for the codes that only a faulty app or server can cause."""
    invite_gone = _("This invite no longer works. Ask the organizer for a new one.")
    return {
        Code.INVITE_UNKNOWN: _("The server does not know this invite. Ask for a new one."),
        Code.INVITE_REVOKED: invite_gone,
        Code.INVITE_EXPIRED: _("This invite has expired. Ask the organizer for a new one."),
        Code.INVITE_USED: _("This invite has been used. Ask the organizer for a new one."),
        Code.KEY_UNKNOWN: connection_problem(ConnectionProblem.KEY_REJECTED),
        Code.KEY_REVOKED: connection_problem(ConnectionProblem.KEY_REJECTED),
        Code.WORKER_LEFT: _("You have left this campaign."),
        Code.VERSION_UNSUPPORTED: _("This server needs another version of the app."),
        Code.UNKNOWN_ROUND: _("The server does not know this round."),
        Code.UNKNOWN_TASK: _("The round has no such task."),
        Code.PRICE_TOO_LARGE: _("This price is more than any round can pay."),
        Code.BAD_BUNDLE: _("Choose from 1 to {most} tasks.", most=MAX_BUNDLE_TASKS),
        Code.BIDDING_CLOSED: _("Bidding had closed."),
        Code.SENSING_NOT_OPEN: _("The winners had not been chosen yet."),
        Code.SENSING_CLOSED: _("The round had stopped taking readings."),
        Code.NOT_A_WINNER: _("You were not hired in this round."),
        Code.TASK_NOT_AWARDED: _("You were not hired for this task."),
        Code.READING_CONFLICT: _("Another reading of yours for this task was sent first."),
        Code.MOCK_LOCATION: _(
            "This round takes no positions from another app or an external receiver. "
            "Turn off mock location in your phone's developer options."
        ),
    }.get(code)


def refusal(signed: Refusal) -> str:
    """A newer server may have codes that this app lacks, and then its own words are shown."""
    code = Code.__members__.get(signed.code.upper())
    return (code and error(code)) or _("The server said: {reason}", reason=signed.reason[:500])


def connection_problem(of: ConnectionProblem) -> str:
    return {
        ConnectionProblem.OFFLINE: _(
            "No connection. Your work is saved and will be sent by itself."
        ),
        ConnectionProblem.BUSY: _(
            "The server is busy. Your work is saved and will be sent by itself."
        ),
        ConnectionProblem.CERTIFICATE: _(
            "The server's certificate cannot be trusted. Check your phone's date, then ask the "
            "organizer for a new invite. Your work is saved."
        ),
        ConnectionProblem.NOT_THE_SERVER: _(
            "Something other than the campaign's server answered. If this Wi-Fi has a login "
            "page, sign in. Your work is saved."
        ),
        ConnectionProblem.KEY_REJECTED: _(
            "The organizer no longer accepts this phone. Ask for a new invite."
        ),
        ConnectionProblem.NEEDS_UPDATE: _(
            "Update the app: this version cannot read the campaign's rounds. Your work is saved."
        ),
    }[of]


def problem(of: Problem) -> str:
    return {
        Problem.PERMISSION_DENIED: _("The app needs your location to guide you and to measure."),
        Problem.APPROXIMATE_ONLY: _(
            "The app has only your approximate location, which is too rough to measure with. "
            "Allow precise location."
        ),
        Problem.LOCATION_OFF: _("Location is switched off, so this phone cannot measure."),
        Problem.NO_GPS: _("This phone has no GPS, so it cannot measure places or roads."),
        Problem.NO_ACCELEROMETER: _("This phone has no motion sensor, so it cannot measure roads."),
    }[of]


def status(of: Status, task_kind: Kind) -> tuple[str, str]:
    """What a capture is doing, and what she should do."""
    steady = _("Keep going at a steady speed.") if is_ridden(task_kind) else _("Stand still.")
    open_sky = _("Stay at it, and hold the phone where it can see the sky.")
    if is_ridden(task_kind):
        open_sky = _("Put the phone where it can see the sky.")
    return {
        Status.WAITING_FOR_SATELLITES: (_("Looking for satellites"), open_sky),
        Status.ACCURACY_TOO_POOR: (_("The signal is too weak"), open_sky),
        Status.ELSEWHERE: (_("You are not there yet"), _("Go to it, then start again.")),
        Status.MEASURING: (_("Measuring"), steady),
        Status.DONE: (_("Measured"), ""),
        Status.MOVING: (_("You are moving"), _("Stand still.")),
        Status.BEFORE_STRETCH: (_("Go to the stretch"), _("Measuring starts and stops by itself.")),
        Status.TOO_SLOW: (_("Paused while you are slow"), _("It goes on when you speed up.")),
        Status.PHONE_MOVED: (_("The phone was moved"), _("Leave it in a holder, untouched.")),
        Status.NO_MOTION_DATA: (_("Waiting for the motion sensor"), _("Keep the app open.")),
        Status.INCOMPLETE: (_("Part of the stretch is missing"), _("Ride it again, either way.")),
    }[of]


def interruption(of: Status) -> tuple[str, str]:
    """Why measuring a place has stopped, and what she can do."""
    if of is Status.ELSEWHERE:
        return _("You are not there yet"), _(
            "You are far outside the square, so nothing was measured. Start again when you stand "
            "right at it. If it really is here, report that it is outside the square."
        )
    if of is Status.MOVING:
        return _("You moved on"), _(
            "Nothing was measured. Start again when you stand still, right at it. If you did "
            "stand still, the GPS was drifting: wait a moment, with the phone held towards the sky."
        )
    is_weak = of is Status.ACCURACY_TOO_POOR
    return _("The signal stayed too weak") if is_weak else _("No satellites were found"), _(
        "Roofs, walls and trees block GPS. Try again at it, with the phone held towards the sky. "
        "Do not measure from somewhere else."
    )


def skip_reason(of: SkipReason) -> str:
    return {
        SkipReason.NOT_THERE: _("It is not there"),
        SkipReason.OUTSIDE_SQUARE: _("It is outside the square"),
        SkipReason.NO_ACCESS: _("I can't get in"),
        SkipReason.NO_SIGNAL: _("No signal"),
    }[of]


def check(of: Check, passed: bool) -> str:
    holds, fails = {
        Check.SIGNATURE: (
            _("Signed by the campaign's server"),
            _("It is not signed by the campaign's server, for you and this round."),
        ),
        Check.EPSILON_COMMITMENT: (
            _("ε was fixed when the round opened"),
            _("The ε is not the one fixed when the round was announced."),
        ),
        Check.EPSILON_BOUND: (
            _("ε is within the promised bound"),
            _("The ε is above the bound that was promised."),
        ),
        Check.LOSS: (
            _("No reading cost you more than ε"),
            _("A reading's privacy loss is not between 0 and ε."),
        ),
        Check.PAYMENT_COMMITMENT: (
            _("The payment was fixed when you were hired"),
            _("The payment is not the one fixed when you were hired."),
        ),
        Check.COVERS_BID: (_("The payment covers your bid"), _("The payment is below your bid.")),
        Check.PAID_IN_FULL: (
            _("You get what your delivery earns"),
            _("The payment is not what your delivery earns."),
        ),
    }[of]
    return holds if passed else fails


def map_problem(of: MapProblem) -> str:
    return {
        MapProblem.NOT_MBTILES: _("This is not an MBTiles map, or it is damaged."),
        MapProblem.EMPTY: _("This map has no tiles in it."),
        MapProblem.NOT_PICTURES: _("This map's tiles are not PNG or JPEG. Ask for a raster map."),
    }[of]
