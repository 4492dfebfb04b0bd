import time

import pytest

from tests.end_to_end.browser import CHROMIUM, chromium
from tests.tools import need
from tests.web.phone import WebPhone, new_context


@pytest.fixture(scope="module")
def browser():
    need(CHROMIUM, "Chromium")
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def shared_context(browser):
    """A context costs seconds, and each test's server is an origin with storage of its own."""
    context = new_context(browser)
    context.clock.install()
    return context


@pytest.fixture
def context(shared_context):
    """Its clock runs on by itself, and a test can move it ahead."""
    shared_context.clock.set_system_time(time.time())
    return shared_context


@pytest.fixture
def new_phone(site):
    """Fails the test on any script error, broken policy or request that leaves this machine."""
    phones = []

    def make(context):
        phones.append(WebPhone(context, site))
        return phones[-1]

    yield make
    for phone in phones:
        phone.page.close()
        assert phone.complaints == []


@pytest.fixture
def phone(new_phone, context):
    return new_phone(context)
