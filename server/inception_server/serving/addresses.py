"""Where the server listens, and the address at which phones find it."""

import ipaddress
import re
import socket
from urllib.parse import urlsplit

import psutil

from inception_shared.errors import BadInput

EVERYWHERE = ("0.0.0.0", "::")

# Connections that may wait to be accepted in a rush before a deadline.
BACKLOG = 4096

# Containers, virtual machines and tunnels, which a phone on the same Wi-Fi cannot reach.
_VIRTUAL = re.compile(r"docker|br-|veth|virbr|vmnet|vbox|virtual|vmware|u?tun|tap|wg|tailscale")
_WIRELESS = re.compile(r"wl|wi-?fi|en0|ap\d|bridge100|local area connection\*")


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server(
            (host, port), family=family, backlog=BACKLOG, dualstack_ipv6=host == "::"
        )
    except (OSError, TypeError, ValueError) as error:
        raise BadInput(f"Cannot listen on {host}, port {port}: {_cause(error)}.") from error
    listener.setblocking(False)
    return listener


def _cause(error: Exception) -> str:
    """Not by its number: `os.strerror` knows neither Windows' sockets nor any system's resolver."""
    first = error.__context__ or error
    if isinstance(first, socket.gaierror) or not isinstance(first, OSError):
        return "there is no such host"
    return str(first.strerror or first).lower().rstrip(".")


def url_of(host: str, port: int, *, secure: bool) -> str:
    """Of a server that listens everywhere, the address that phones are likeliest to reach."""
    if host in EVERYWHERE:
        host = next(iter(network_addresses()), "127.0.0.1")
    return f"{'https' if secure else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"


def network_addresses() -> list[str]:
    """This machine's IPv4 addresses: Wi-Fi first, virtual networks last. No packet is sent."""
    is_up = {name: state.isup for name, state in psutil.net_if_stats().items()}
    found = []
    for name, entries in psutil.net_if_addrs().items():
        rank = 2 if _VIRTUAL.match(name.lower()) else 0 if _WIRELESS.match(name.lower()) else 1
        for entry in entries:
            if entry.family == socket.AF_INET and is_up.get(name):
                address = ipaddress.ip_address(entry.address)
                if not (address.is_loopback or address.is_link_local):
                    found.append((rank, entry.address))
    return [address for _, address in sorted(found)]


def host_and_port(text: str) -> tuple[str, int]:
    """`PORT` on loopback, or `HOST:PORT`."""
    try:
        parts = urlsplit(f"//{text}" if ":" in text else f"//127.0.0.1:{text}")
        if parts.hostname and parts.port is not None:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise BadInput(f"{text!r} is neither a port, like 9100, nor HOST:PORT.")
