"""What earlier releases left in a browser. See tests/stored/."""

import json
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from inception_server.campaigns.access import Access
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import settlement
from inception_server.serving import serving
from inception_server.store.database import database_url
from inception_server.store.tables import Role
from tests.rig import Site
from tests.web import stored_page
from tests.web.phone import WebPhone, new_tab

FOLDER = Path(__file__).parents[1] / "stored"
ARCHIVES = [
    each for each in sorted(FOLDER.glob("*.zip")) if zipfile.Path(each, "page.json").exists()
]


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda archive: archive.stem)
def test_a_stored_page_sends_what_it_held_and_verifies_its_receipt(archive, browser, tmp_path):
    with zipfile.ZipFile(archive) as stored:
        stored.extractall(tmp_path)
    facts = json.loads((tmp_path / "facts.json").read_text())["votes"]
    url = database_url(tmp_path / "data", None)
    platform = Platform.open(url, backup_folder=tmp_path, clock=lambda: facts["clock"])
    with closing(platform.database), serving(platform) as url, closing(new_tab(browser)) as tab:
        site = Site(platform, url, tmp_path)
        results = site.api("GET", "campaign/results.csv", token=facts["api_token"])
        assert results.content.decode() == facts["results"]
        phone = WebPhone(tab, site)
        tab.goto(f"{url}/healthz")
        tab.evaluate(stored_page.LOAD, json.loads((tmp_path / "page.json").read_text()))
        tab.goto(f"{url}/app/")
        phone.hears("Potholes")
        assert {item["status"] for item in phone.outbox()} == {"acknowledged"}
        settlement.settle(Access(platform, facts["campaign"], Role.OWNER, "test"), facts["running"])
        phone.sync()
        phone.press("Earnings")
        phone.tap("€10.00")
        phone.sees("Verified", "€10.00")
        assert phone.complaints == []
