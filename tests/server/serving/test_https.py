import socket
import threading
from contextlib import ExitStack, contextmanager

import attrs
import pytest
import requests

from inception_client import server_address
from inception_client.connection import Connection, ConnectionProblem, NoAnswer
from inception_server.campaigns import settings
from inception_server.campaigns.workers import invites, roster
from inception_server.serving import certificates, running, serving
from inception_server.serving.gateway import Gateway
from inception_server.serving.metrics import Traffic
from inception_shared.errors import BadInput
from inception_shared.invites import Invite
from inception_shared.messages import Offer
from tests.rig import dump
from tests.server.serving import authority, wires

OFFER = Offer(tasks=(1, 2), sensing_price_minor=100, privacy_price_minor=0)


@contextmanager
def secured(site, tls=None):
    """A second door to the site, on HTTPS. Gives an invite as a phone would read it."""
    tls = tls or certificates.own(site.platform)
    with serving(site.platform, tls=tls.context) as url:
        settings.set_address(site.platform, url, pin=tls.pin)
        yield Invite.parse(invites.create(site.access, max_uses=None).link.web_link)


@contextmanager
def impostor(tls, answer):
    """Gives its address and the requests that reach it. `answer` takes a request's target."""
    seen = []

    def app(environ, start_response):
        seen.append(repr(environ) + environ["wsgi.input"].read().decode())
        body = answer(f"{environ['PATH_INFO']}?{environ['QUERY_STRING']}")
        start_response("200 OK", [("Content-Length", str(len(body)))])
        return [body]

    with running(Gateway(app, Traffic(), tls.context), "127.0.0.1", 0) as url:
        yield url, seen


def trouble(phone):
    return phone.syncer.link(phone.membership).trouble


def from_authority(files):
    return certificates.from_files(files.chain, files.key)


@pytest.mark.filterwarnings("error::urllib3.exceptions.InsecureRequestWarning")
def test_a_phone_plays_a_round_over_the_servers_own_certificate(site):
    round_id = site.open()
    with secured(site) as invite:
        assert invite.server_url.startswith("https://")
        phone = site.phone(invite)
        phone.bid(round_id, 100)
        site.bidders(round_id, (200, 300))
        site.wait()
        phone.deliver(round_id)
        site.wait()
        assert phone.view(round_id).verdict.verified


def test_the_certificate_is_made_once_and_no_authority_vouches_for_it(site):
    with secured(site) as invite:
        assert certificates.own(site.platform).pin == invite.certificate
        assert (
            trouble(site.phone(attrs.evolve(invite, certificate=None)))
            is ConnectionProblem.CERTIFICATE
        )


def test_a_pinned_phone_sends_nothing_to_another_certificate_even_a_trusted_one(
    site, tmp_path, monkeypatch
):
    files = authority.issue(tmp_path)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(files.root))
    pin = certificates.own(site.platform).pin
    with impostor(from_authority(files), lambda _: b"{}") as (url, seen):
        phone = site.phone(attrs.evolve(site.invite, server_url=url, certificate=pin))
        assert (trouble(phone), seen) == (ConnectionProblem.CERTIFICATE, [])
        site.phone(attrs.evolve(site.invite, server_url=url))
        assert seen


def test_a_real_certificate_needs_no_pin_but_a_known_authority_and_the_right_name(
    site, tmp_path, monkeypatch
):
    right, wrong = authority.issue(tmp_path / "a"), authority.issue(tmp_path / "b", "127.0.0.2")
    for files, trusted, outcome in [
        (right, right, None),
        (right, wrong, ConnectionProblem.CERTIFICATE),
        (wrong, wrong, ConnectionProblem.CERTIFICATE),
    ]:
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(trusted.root))
        with secured(site, from_authority(files)) as invite:
            assert (invite.certificate, trouble(site.phone(invite))) == (None, outcome)


def test_unusable_certificate_files_are_explained(tmp_path):
    good, other = authority.issue(tmp_path / "a"), authority.issue(tmp_path / "b")
    old = authority.issue(tmp_path / "c", days=-1)
    locked = authority.issue(tmp_path / "d", password=b"secret")
    for chain, key, cause in [
        (good.key, good.chain, "holds no certificate"),
        (good.chain, other.key, "does not hold this certificate's private key"),
        (good.chain, None, "--key"),
        (old.chain, old.key, "expired on"),
        (locked.chain, locked.key, "locked with a password"),
    ]:
        with pytest.raises(BadInput, match=cause):
            certificates.from_files(chain, key)
    good.chain.write_bytes(good.chain.read_bytes() + good.key.read_bytes())
    assert certificates.from_files(good.chain, None).pin is None


def test_phones_stuck_in_their_handshakes_hold_up_nobody(site):
    with secured(site) as invite, ExitStack() as stack:
        stuck = [
            stack.enter_context(wires.connect(invite.server_url, b"\x16\x03\x01\x02\x00"))
            for _ in range(50)
        ]
        assert trouble(site.phone(invite)) is None
        stuck[0].setblocking(False)
        with pytest.raises(BlockingIOError):  # The first has not timed out to make way.
            stuck[0].recv(1)


def test_a_signal_lost_in_the_handshake_is_not_blamed_on_the_certificate(site):
    def hang_up():
        with listener.accept()[0] as wire:
            wire.recv(65536)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=hang_up, daemon=True).start()
        url = f"https://127.0.0.1:{listener.getsockname()[1]}"
        with pytest.raises(NoAnswer) as failure:
            Connection(attrs.evolve(site.invite, server_url=url)).server_key()
    assert failure.value.trouble is ConnectionProblem.OFFLINE


def test_a_phone_follows_its_server_to_a_new_address_with_its_key_and_its_outbox(site):
    round_id = site.open()
    with ExitStack() as first_hotspot:
        phone = site.phone(first_hotspot.enter_context(secured(site)))
        phone.worker.bid(phone.membership, round_id, OFFER)
        with secured(site) as invite:
            first_hotspot.close()
            assert not phone.sync()
            assert server_address.note(phone.worker.profile, invite)
            assert phone.sync()
    assert phone.worker.memberships()[0].server_url == invite.server_url
    assert (len(roster.listing(site.access)), len(dump(site.platform)["bids"])) == (1, 1)
    assert not server_address.note(phone.worker.profile, invite)


def test_a_forged_invite_cannot_lead_a_phone_away_even_by_relaying_the_server(site, tmp_path):
    round_id = site.open()
    with secured(site) as invite:
        phone = site.phone(invite)
    phone.worker.bid(phone.membership, round_id, OFFER)
    his = from_authority(authority.issue(tmp_path))
    leaf = (tmp_path / "chain.pem").read_bytes()
    with impostor(his, lambda target: requests.get(site.url + target).content) as (url, seen):
        forged = attrs.evolve(invite, server_url=url, certificate=authority.pin_of(leaf))
        assert server_address.note(phone.worker.profile, forged)
        assert not phone.sync()
    assert len(seen) == 2
    assert not [each for each in seen if "/worker/" in each or "AUTHORIZATION" in each]
    assert phone.worker.memberships()[0].server_url == invite.server_url


@pytest.mark.parametrize(
    "host", ["sensing.invalid", "localhost.invalid", "127.0.0.1.invalid", "192.0.2.1", "[::]"]
)
def test_no_connection_is_even_prepared_for_plain_http_beyond_loopback(host):
    invite = Invite(server_url=f"http://{host}", fingerprint="f" * 43, token="t" * 22)
    for each in (invite, attrs.evolve(invite, certificate="c" * 43)):
        with pytest.raises(BadInput, match="HTTPS"):
            Connection(each)
