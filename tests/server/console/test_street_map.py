import pytest

from inception_server.campaigns import settings
from inception_server.campaigns.team import accounts
from tests.server.console.desk import PASSWORD, Desk, colleague


def tiles(site):
    with site.platform.database.read() as session:
        return settings.tiles(session)


@pytest.mark.parametrize("ticked", [{}, {"street_map": "yes"}])
def test_the_first_run_offers_a_street_map_and_says_what_it_reveals(site, ticked):
    desk = Desk(site.url).open(accounts.setup_link(site.platform, site.url))
    assert "which area they look at" in desk.text()
    desk.press("Create the account", name="Admin", password=PASSWORD, again=PASSWORD, **ticked)
    assert tiles(site) == (settings.OPENSTREETMAP if ticked else None)


def test_only_the_administrator_turns_streets_on_from_beside_a_map(site, desk):
    owner = colleague(site, "owner").follow("New round")
    assert not owner.text("#street-map")
    assert owner.post("/server/street-map").status_code == 403
    assert tiles(site) is None
    assert desk.follow("New round").press("Show streets").url == owner.url
    assert tiles(site) == settings.OPENSTREETMAP
