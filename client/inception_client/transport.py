"""An HTTP session that verifies the server's certificate as the invite specifies."""

import os
import ssl
from typing import Any

import certifi
import requests
from jwt.utils import base64url_decode
from requests.adapters import HTTPAdapter
from requests.utils import get_environ_proxies

from inception_shared.invites import Invite, is_loopback


class _Pinned(HTTPAdapter):
    """One certificate, whatever its name and dates. It is checked before a request is sent."""

    def __init__(self, fingerprint: str) -> None:
        super().__init__()
        self._digest = base64url_decode(fingerprint).hex()

    def cert_verify(self, conn: Any, url: str, verify: object, cert: object) -> None:
        conn.cert_reqs = "CERT_NONE"
        conn.assert_fingerprint = self._digest


def session_for(invite: Invite) -> requests.Session:
    session = requests.Session()
    # Left to itself, it would put a password from .netrc in place of her signed inquiry.
    session.trust_env = False
    if invite.certificate is not None:
        session.mount("https://", _Pinned(invite.certificate))
    else:
        # The roots are bundled, since an old phone's own lack the newer authorities.
        session.verify = os.environ.get("REQUESTS_CA_BUNDLE") or certifi.where()
    if invite.certificate is None and not is_loopback(invite.server_url):
        session.proxies = get_environ_proxies(invite.server_url)
    return session


def is_certificate_error(error: BaseException) -> bool:
    """Whether TLS failed over who the server is, and not because the signal went."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, ssl.SSLEOFError | ssl.SSLZeroReturnError | ssl.SSLSyscallError):
            return False
        cause = cause.__cause__ or cause.__context__
    return isinstance(error, requests.exceptions.SSLError)
