import pytest

from tests.end_to_end.browser import CHROMIUM, chromium
from tests.tools import need
from tests.web.phone import WebPhone


@pytest.fixture(scope="module")
def browser():
    need(CHROMIUM, "Chromium")
    with chromium() as running:
        yield running


@pytest.fixture
def new_phone(browser, site):
    """Fails the test on any script error, broken policy or request that leaves this machine."""
    phones = []

    def make(**options):
        phones.append(WebPhone(browser, site, **options))
        return phones[-1]

    yield make
    for phone in phones:
        phone.context.close()
        # Chromium reports each request that was refused or found no network.
        assert [it for it in phone.complaints if "Failed to load resource" not in it] == []


@pytest.fixture
def phone(new_phone):
    return new_phone()
