"""Whether phones can reach the address that invites carry, and whether they will trust it.

It is worked out from the settings and the certificate. Nothing is sent: that this machine reaches
its own address would say little about a phone on another network.
"""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from enum import IntEnum
from ipaddress import IPv4Address, IPv6Address, ip_address
from urllib.parse import urlsplit

import psutil
from attrs import asdict, frozen

from inception_server.campaigns import settings
from inception_server.campaigns.platform import Platform, setting_or_create
from inception_server.store.tables import Setting

_CERTIFICATE = "served_certificate"

# Long enough to notice before a weekend's campaign.
_RENEW_WITHIN_S = 3 * 24 * 3600

_LOCAL_DOMAINS = (".local", ".lan", ".home", ".home.arpa", ".internal")
_TEMPORARY_TUNNELS = (".trycloudflare.com", ".loca.lt", ".lhr.life", ".pinggy.link")

_GET_A_PUBLIC_ADDRESS = "give the server a public address, as docs/operations.md describes"
_SET_UP = (
    "For phones on the same Wi-Fi, start the server with `inception serve --https`. "
    f"For phones anywhere, {_GET_A_PUBLIC_ADDRESS}."
)


class Verdict(IntEnum):
    """From best to worst."""

    WORKS = 0
    LIMITED = 1
    FAILS = 2


@frozen
class Problem:
    """`advice` has its commands between backticks."""

    cause: str
    advice: str
    app: Verdict
    browser: Verdict


@frozen
class Reachability:
    """`problems` has the worst first."""

    url: str
    problems: list[Problem]

    @property
    def app(self) -> Verdict:
        return max((each.app for each in self.problems), default=Verdict.WORKS)

    @property
    def browser(self) -> Verdict:
        return max((each.browser for each in self.problems), default=Verdict.WORKS)

    @property
    def verdict(self) -> Verdict:
        return max(self.app, self.browser)

    @property
    def headline(self) -> str:
        return {
            Verdict.WORKS: "This address looks right for phones.",
            Verdict.LIMITED: "Phones can use this address, with limits.",
            Verdict.FAILS: "Phones cannot use this address.",
        }[self.verdict]


@frozen
class ServedCertificate:
    """One that came from a file. `names` holds host names and IP addresses."""

    names: list[str]
    valid_from: float
    valid_until: float
    has_known_authority: bool


def note_certificate(platform: Platform, certificate: ServedCertificate | None) -> None:
    """At each start. None if phones see the server's own certificate, a proxy's, or none."""
    value = json.dumps(asdict(certificate)) if certificate else ""
    if setting_or_create(platform.database, _CERTIFICATE, value) != value:
        with platform.database.write() as session:
            session.get_one(Setting, _CERTIFICATE).value = value


def check(platform: Platform) -> Reachability | None:
    """None until a server has started on this database."""
    address = settings.server_address(platform)
    if address is None:
        return None
    with platform.database.read() as session:
        public_url, served = (
            row.value if (row := session.get(Setting, name)) else ""
            for name in ("public_url", _CERTIFICATE)
        )
    parts = urlsplit(address.url)
    host = (parts.hostname or "").rstrip(".")
    if _is_this_machine_only(host):
        problems = [_fails("It works only on the server's own computer.", _SET_UP)]
    elif parts.scheme != "https":
        cause = "It is not encrypted (http, not https), so the app and the browser page refuse it."
        problems = [
            _fails(cause, f"{_SET_UP} Behind a proxy, name its address with `--public-url`.")
        ]
    else:
        # With PostgreSQL, the server may be on another machine than this code.
        problems = list(_of_address(host, bool(public_url), platform.database.is_sqlite))
        if address.certificate:
            problems.append(_of_own_certificate(host))
        elif served:
            certificate = ServedCertificate(**json.loads(served))
            problems += _of_certificate(host, certificate, platform.clock())
    fatal = [each for each in problems if each.app is Verdict.FAILS]
    return Reachability(address.url, fatal or problems)


def _of_address(host: str, is_public_url: bool, server_is_here: bool) -> Iterator[Problem]:
    ip = _ip(host)
    is_private = not ip.is_global if ip else "." not in host or host.endswith(_LOCAL_DOMAINS)
    if ip and server_is_here and ip not in _own_addresses():
        if not is_public_url:
            yield _fails(
                f"This computer no longer has the address {host}. It has changed network.",
                "Join the phones' Wi-Fi, start the server again, and show the invites again. "
                "An app that has joined follows once it opens any new invite.",
            )
        elif is_private:
            yield _limited(
                f"{host} is not this computer's address, so it works only if it is forwarded here.",
                "If it is left from another network, start the server with `--public-url none`.",
            )
    if is_private:
        yield _limited(
            "It works only on the same Wi-Fi or network as the server. Away from it, phones keep "
            "their readings, and must come back before the deadline to send them.",
            f"Avoid guest Wi-Fi, which keeps devices apart. To work from anywhere, "
            f"{_GET_A_PUBLIC_ADDRESS}.",
        )
    if host.endswith(_TEMPORARY_TUNNELS):
        yield _limited(
            "It is a temporary tunnel's, and changes each time the tunnel starts. Printed codes "
            "then stop working, and workers in a browser lose their account and unsent readings.",
            "Use an address that stays the same, as docs/operations.md describes.",
        )


def _of_own_certificate(host: str) -> Problem:
    if host.endswith(_TEMPORARY_TUNNELS):
        return _fails(
            "Invites name the server's own certificate, but phones will be shown the tunnel's.",
            "Start the server with `--behind-proxy` in place of `--https`. If the tunnel is no "
            "longer in use, add `--public-url none` instead.",
        )
    return Problem(
        "The server made its own certificate. The app trusts it. A browser warns that the site is "
        "not safe, and cannot reopen the page while it has no connection to the server.",
        "Tell workers in a browser to go on past the warning, and to keep the page open. "
        f"To avoid both, {_GET_A_PUBLIC_ADDRESS}.",
        Verdict.WORKS,
        Verdict.LIMITED,
    )


def _of_certificate(host: str, certificate: ServedCertificate, now: float) -> Iterator[Problem]:
    renew = "Renew it, and start the server again."
    if now > certificate.valid_until:
        yield _fails(f"Its certificate expired on {_moment(certificate.valid_until)}.", renew)
    elif now > certificate.valid_until - _RENEW_WITHIN_S:
        yield _limited(f"Its certificate expires on {_moment(certificate.valid_until)}.", renew)
    if now < certificate.valid_from:
        yield _fails(
            f"Its certificate is not valid until {_moment(certificate.valid_from)}.",
            "Check this computer's clock, or wait until then.",
        )
    if not any(_covers(name, host) for name in certificate.names):
        names = ", ".join(certificate.names[:5]) or "no address"
        yield _fails(
            f"Its certificate is for {names}, and not for {host}.",
            "Name the certificate's address with `--public-url`, or get one for this address.",
        )
    if not certificate.has_known_authority:
        yield _fails(
            "Its certificate does not lead to an authority that phones know.",
            "Give `--certificate` the whole chain, often named fullchain.pem. If you made the "
            "certificate yourself, use `--https` instead.",
        )


def _covers(name: str, host: str) -> bool:
    if ip := _ip(host):
        return _ip(name) == ip
    return name.lower() in (host, f"*.{host.partition('.')[2]}")


def _is_this_machine_only(host: str) -> bool:
    ip = _ip(host)
    return ip.is_loopback or ip.is_unspecified if ip else host.rpartition(".")[2] == "localhost"


def _own_addresses() -> set[IPv4Address | IPv6Address | None]:
    return {_ip(each.address) for entries in psutil.net_if_addrs().values() for each in entries}


def _ip(host: str) -> IPv4Address | IPv6Address | None:
    try:
        return ip_address(host)
    except ValueError:
        return None


def _moment(at: float) -> str:
    return f"{datetime.fromtimestamp(at, UTC):%Y-%m-%d at %H:%M} UTC"


def _fails(cause: str, advice: str) -> Problem:
    return Problem(cause, advice, Verdict.FAILS, Verdict.FAILS)


def _limited(cause: str, advice: str) -> Problem:
    return Problem(cause, advice, Verdict.LIMITED, Verdict.LIMITED)
