"""What earlier releases left on servers and phones. scripts/store_fixture.py makes each archive.

An archive is never made again once its release is out. If a test here fails, write a migration.
"""

import json
import zipfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

import attrs
import pytest
import requests
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from inception_client.connection import Connection
from inception_server.campaigns.access import Access
from inception_server.campaigns.payments import ledger
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import drafts, holds, opening, publication, settlement
from inception_server.campaigns.team import logins
from inception_server.serving import certificates, serving
from inception_server.store.tables import Base, Role
from tests.client.newer_server import newer_server, unknown_kind
from tests.rig import HOUR, Phone, place
from tests.server.store.scenes import Home, verified_payments

ARCHIVES = sorted(Path(__file__).parent.glob("*.zip"))


def test_this_release_has_stored_its_own():
    assert version("inception-mcs") in [archive.stem for archive in ARCHIVES]


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda archive: archive.stem)
@pytest.mark.parametrize("backend", ["sqlite", "postgresql"], ids=["database", "backup"])
def test_a_stored_server_and_phone_finish_their_round(archive, database_option, tmp_path):
    with zipfile.ZipFile(archive) as stored:
        stored.extractall(tmp_path)
    facts = json.loads((tmp_path / "facts.json").read_text())
    home = Home(tmp_path / "data", database_option)
    if database_option:
        home.succeed("restore", tmp_path / "inception.backup")
    platform = Platform.open(home.url, backup_folder=tmp_path, clock=lambda: facts["clock"])
    access = Access(platform, facts["campaign"], Role.OWNER, "test")
    with closing(platform.database), serving(platform) as url, requests.Session() as http:
        with platform.database.read() as session:
            context = MigrationContext.configure(session.connection())
            assert compare_metadata(context, Base.metadata) == []
        results = publication.published(platform, facts["settled"]).results
        assert [[*result.position] for result in results] == [
            pytest.approx(position, abs=1e-9) for position in facts["results"]
        ]
        paid = {e.payout.reference: e.payout.amount_minor for e in ledger.entries(access)}
        assert (paid, ledger.owed(access)) == (facts["ledger"], [])
        assert logins.check_password(platform, "organizer", facts["password"], "").is_administrator
        assert certificates.own(platform).pin == facts["certificate"]
        http.trust_env = False
        bearer = {"Authorization": f"Bearer {facts['api_token']}"}
        assert len(http.get(f"{url}/api/v1/rounds", headers=bearer).json()) == 3

        phone = Phone(
            tmp_path / "phone",
            connect=lambda invite: Connection(attrs.evolve(invite, server_url=url)),
        )
        assert len(phone.worker.outbox()) == 1
        assert phone.sync()
        for hold in holds.listing(access):
            holds.resume(access, hold.round_id)
        settlement.settle(access, facts["running"])
        for round_id in (facts["settled"], facts["running"]):
            assert verified_payments(round_id, [phone]) == [400]


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda archive: archive.stem)
def test_a_stored_phone_skips_a_newer_round_and_sends_what_it_held(archive, tmp_path):
    with zipfile.ZipFile(archive) as stored:
        stored.extractall(tmp_path)
    facts = json.loads((tmp_path / "facts.json").read_text())
    home = Home(tmp_path / "data", None)
    platform = Platform.open(home.url, backup_folder=tmp_path, clock=lambda: facts["clock"])
    access = Access(platform, facts["campaign"], Role.OWNER, "test")
    spec = drafts.RoundSpec(
        name="Round",
        tasks=[place()],
        confidence=0.9,
        epsilon_bound=10,
        max_payment_minor=1000,
        bidding_ends=facts["clock"] + HOUR,
        sensing_ends=facts["clock"] + 2 * HOUR,
    )
    with (
        closing(platform.database),
        serving(platform) as url,
        newer_server(url, platform.key) as newer,
    ):
        strange, ordinary = drafts.create(access, spec), drafts.create(access, spec)
        for round_id in (strange, ordinary):
            opening.open_round(access, round_id)

        def start():
            return Phone(
                tmp_path / "phone",
                connect=lambda invite: Connection(attrs.evolve(invite, server_url=newer.url)),
            )

        newer.alter, phone = unknown_kind(strange), start()
        assert phone.sync()
        assert (phone.worker.outbox(), phone.worker.memberships()[0].needs_update) == (
            [],
            (strange,),
        )
        assert phone.view(ordinary).stage == "open"
        assert verified_payments(facts["settled"], [phone]) == [400]
        newer.alter = lambda fields: None
        assert start().view(strange).stage == "open"
