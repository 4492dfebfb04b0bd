"""`inception serve`."""

import gc
import logging
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

import click

from inception_server.cli._site import data_option, database_option, open_platform
from inception_shared.errors import BadInput
from inception_shared.invites import is_encrypted_or_local, server_url

if TYPE_CHECKING:
    from inception_server.campaigns.platform import Platform
    from inception_server.campaigns.settings import ServerAddress

# Room for the most connections that the server keeps.
OPEN_FILES = 8192

# At Python's usual 700, a city's award spends an eighth of its time on looking for cycles.
_OBJECTS_PER_COLLECTION = 50_000

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)

_log = logging.getLogger(__name__)


@click.command("serve")
@data_option
@database_option
@click.option("--host", help="The address to listen on.  [default: 127.0.0.1; with HTTPS, 0.0.0.0]")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True)
@click.option(
    "--https",
    is_flag=True,
    help="Serve phones on this network, with a certificate of its own that invites pin.",
)
@click.option("--certificate", type=_FILE, help="Serve HTTPS with this certificate chain (PEM).")
@click.option("--key", type=_FILE, help="That certificate's private key (PEM).")
@click.option(
    "--behind-proxy",
    is_flag=True,
    help="Believe X-Forwarded-For, -Proto and -Prefix. Only the proxy may reach the port.",
)
@click.option(
    "--public-url",
    metavar="URL",
    help="The address for invites, if phones use another. Kept for later starts, until `none`.",
)
@click.option(
    "--tiles",
    metavar="SOURCE",
    help="Map tiles: osm, none, or https://HOST/{z}/{x}/{y}.png. Kept for later starts.",
)
@click.option("--tiles-credit", default="", help="The attribution that your tile source asks for.")
@click.option("--metrics", metavar="[HOST:]PORT", help="Serve Prometheus metrics on this port.")
@click.option("--log-requests", is_flag=True, help="Log every request, not only those that fail.")
def command(
    data: Path,
    database: str | None,
    host: str | None,
    port: int,
    https: bool,
    certificate: Path | None,
    key: Path | None,
    behind_proxy: bool,
    public_url: str | None,
    tiles: str | None,
    tiles_credit: str,
    metrics: str | None,
    log_requests: bool,
) -> None:
    """Run the server until it is interrupted. Its log goes to standard output, as JSON lines."""
    from inception_server.campaigns import settings
    from inception_server.campaigns.team import accounts, offboarding
    from inception_server.campaigns.workers import reachability
    from inception_server.mechanism.auction import warm_up
    from inception_server.mechanism.auction.selection import slowness_notice
    from inception_server.serving import addresses, certificates, logs, serving

    if key and not certificate:
        raise BadInput("--key goes with --certificate.")
    if public_url is not None:
        public_url = _checked(public_url)
    tls = certificates.from_files(certificate, key) if certificate else None
    metrics_at = addresses.host_and_port(metrics) if metrics else None
    host = host or ("0.0.0.0" if (https or tls) and not behind_proxy else "127.0.0.1")
    logs.start(requests=log_requests)
    _allow_open_files()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    stop = _stop_on_signal()
    with open_platform(data, database, create=True) as platform:
        if tiles is not None:
            _set_tiles(platform, tiles, tiles_credit)
        for name, ended in offboarding.revoke_leftovers(platform):
            _say(
                f"{name} was removed or given a lower role earlier. Revoked now: "
                f"{ended.describe()}. Worker invites that others made still work."
            )
        if https and tls is None:
            tls = certificates.own(platform)
        before = settings.server_address(platform)
        context = tls.context if tls else None
        with (
            serving(
                platform, host, port, tls=context, behind_proxy=behind_proxy, metrics_at=metrics_at
            ) as url,
            warm_up.in_background(),
        ):
            # Behind a proxy, phones see the proxy's certificate.
            shown = None if behind_proxy else tls
            pin = shown.pin if shown else None
            settings.set_address(platform, url, public_url, pin)
            reachability.note_certificate(platform, shown.from_file if shown else None)
            now = settings.server_address(platform)
            assert now is not None
            _log.info("Serving", extra={"fields": {"url": url, "public_url": now.url}})
            _say(f"Serving on {url}. Press Ctrl+C to stop.")
            if link := accounts.setup_link(platform, now.url):
                _say(f"To create the first account, open this once: {link}")
            if tls and tls.own_digest and pin:
                _say(
                    "Phones trust this server's own certificate through their invite. A browser "
                    f"warns of it: go on if it shows the SHA-256 {tls.own_digest.hex()}"
                )
            if now.url == url and host in addresses.EVERYWHERE:
                _say_which_network(addresses.network_addresses())
            _say_what_phones_will_do(before, now, url, behind_proxy=behind_proxy)
            if notice := slowness_notice():
                _say(notice)
            while not stop.wait(1):  # Windows delivers signals only between waits.
                pass
            _log.info("Stopping")
    _log.info("Stopped")


def _checked(public_url: str) -> str:
    if public_url == "none":
        return ""
    url = server_url(public_url)
    if not is_encrypted_or_local(url):
        raise BadInput(
            f"Phones refuse plain HTTP, so --public-url begins with https, unlike {url}."
        )
    return url


def _set_tiles(platform: "Platform", tiles: str, credit: str) -> None:
    from inception_server.campaigns import settings
    from inception_shared.messages import TileSource

    named = {"osm": settings.OPENSTREETMAP, "none": None}
    settings.set_tiles(platform, named.get(tiles, TileSource(url=tiles, attribution=credit)))


def _say_which_network(own_addresses: list[str]) -> None:
    if not own_addresses:
        _say("This machine is on no network. Join the phones' Wi-Fi or hotspot, and start again.")
    elif others := ", ".join(own_addresses[1:]):
        _say(f"If the phones are on another of its networks ({others}), name it with --host.")


def _say_what_phones_will_do(
    before: "ServerAddress | None", now: "ServerAddress", url: str, *, behind_proxy: bool
) -> None:
    if now.url != url:
        _say(f"Invites carry {now.url}, from --public-url.")
    elif behind_proxy:
        _say("Invites carry this address, not the proxy's. Name that with --public-url.")
    elif not is_encrypted_or_local(url):
        _say("Phones refuse plain HTTP. Add --https, or see docs/operations.md.")
    if before is None or before == now or urlsplit(before.url).scheme != "https":
        return
    if before.certificate and not now.certificate and urlsplit(now.url).scheme != "https":
        _say(f"Phones that joined at {before.url} cannot reach it until you add --https again.")
    else:
        _say(
            f"The address or the certificate is not the one that phones know ({before.url}). "
            "Each phone follows once it opens an invite made from now on."
        )


def _say(line: str) -> None:
    click.echo(line, err=True)


def _stop_on_signal() -> threading.Event:
    stop = threading.Event()

    def handle(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_DFL)  # A second one ends it at once, which is safe too.
        stop.set()

    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):  # The last is how Windows asks a process to end.
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), handle)
    return stop


def _allow_open_files() -> None:
    """The usual limit of 256 or 1,024 is one that a process may raise for itself."""
    if sys.platform == "win32":
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < OPEN_FILES:
        with suppress(ValueError, OSError):
            wanted = OPEN_FILES if hard < 0 else min(OPEN_FILES, hard)
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
