import time

import pytest

from tests.end_to_end.browser import CHROMIUM, chromium
from tests.tools import need
from tests.web.phone import WebPhone, new_tab


@pytest.fixture(scope="package")
def browser():
    need(CHROMIUM, "Chromium")
    with chromium() as running:
        yield running


@pytest.fixture(scope="package")
def shared_tab(browser):
    """A tab costs seconds, and each test's server is an origin with storage of its own."""
    tab = new_tab(browser)
    tab.clock.install()
    return tab


@pytest.fixture
def new_phone(site):
    """Fails the test on any script error, broken policy or request that leaves this machine."""
    phones = []

    def make(tab):
        phones.append(WebPhone(tab, site))
        return phones[-1]

    yield make
    for phone in phones:
        phone.reset()
        assert phone.complaints == []


@pytest.fixture
def phone(new_phone, shared_tab):
    """Its clock runs on by itself, and a test can move it ahead.

    It keeps no offline copy, which would fetch every file again and hide requests from a test.
    """
    shared_tab.clock.set_system_time(time.time())
    phone = new_phone(shared_tab)
    phone.imitate("ServiceWorkerContainer.prototype.getRegistration = async () => ({})")
    return phone
