"""Reach a server on a Wi-Fi network that has no internet, such as a laptop on a hotspot.

Android sends everything over mobile data while its Wi-Fi has no internet, even what is addressed
to that Wi-Fi, unless the app binds itself to it.
"""

import logging
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import Any
from urllib.parse import urlsplit

from jnius import JavaException, autoclass

from inception_client.connection import Connection
from inception_shared.invites import Invite

_log = logging.getLogger(__name__)


class Wifi:
    """Make one, on Kivy's thread. Open one connection at a time, from any thread."""

    def __init__(self) -> None:
        activity = autoclass("org.kivy.android.PythonActivity").mActivity
        service = autoclass("android.content.Context").CONNECTIVITY_SERVICE
        self._manager = activity.getSystemService(service)
        self._capabilities = autoclass("android.net.NetworkCapabilities")

    def connect(self, invite: Invite) -> Connection:
        """The whole app is bound, so only until this closes: map tiles need the internet."""
        connection = _BoundConnection(invite, self._manager)
        try:
            self._manager.bindProcessToNetwork(self._network_of(invite.server_url))
        except JavaException:  # Android 11 sometimes refuses to describe a network.
            _log.exception("The phone's networks could not be read")
        return connection

    def _network_of(self, url: str) -> Any:
        """The Wi-Fi without internet that has this address. None leaves the choice to Android."""
        try:
            server = ip_address(urlsplit(url).hostname or "")
        except ValueError:
            return None
        # Its successor is a callback class, which pyjnius cannot extend.
        networks = self._manager.getAllNetworks()
        return next((n for n in networks if self._is_cut_off(n) and self._has(n, server)), None)

    def _is_cut_off(self, network: Any) -> bool:
        found = self._manager.getNetworkCapabilities(network)  # None once the network is lost.
        return (
            found is not None
            and found.hasTransport(self._capabilities.TRANSPORT_WIFI)
            and not found.hasCapability(self._capabilities.NET_CAPABILITY_VALIDATED)
        )

    def _has(self, network: Any, server: IPv4Address | IPv6Address) -> bool:
        link = self._manager.getLinkProperties(network)
        for own in () if link is None else link.getLinkAddresses().toArray():
            address = own.getAddress().getHostAddress().partition("%")[0]
            if server in ip_network((address, own.getPrefixLength()), strict=False):
                return True
        return False


class _BoundConnection(Connection):
    def __init__(self, invite: Invite, manager: Any) -> None:
        super().__init__(invite)
        self._manager = manager

    def close(self) -> None:
        self._manager.bindProcessToNetwork(None)
        super().close()
