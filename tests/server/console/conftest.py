from functools import partial

import pytest
from jinja2 import Environment, FileSystemBytecodeCache
from werkzeug.security import generate_password_hash

from inception_server.campaigns.team import accounts
from tests.server.console.desk import administrator


@pytest.fixture(scope="session")
def compiled_templates(tmp_path_factory):
    return FileSystemBytecodeCache(str(tmp_path_factory.mktemp("templates")))


@pytest.fixture(autouse=True)
def quick_start(monkeypatch, compiled_templates):
    """Each test has a server of its own, which would compile every template and hash slowly.

    The browser tests take neither shortcut.
    """
    start = Environment.__init__

    def start_with_cache(self, **options):
        start(self, **options, bytecode_cache=compiled_templates)

    monkeypatch.setattr(Environment, "__init__", start_with_cache)
    cheap = partial(generate_password_hash, method="scrypt:1024:8:1")
    monkeypatch.setattr(accounts, "generate_password_hash", cheap)


@pytest.fixture
def desk(site):
    """The administrator, signed in, on the campaign's first page."""
    return administrator(site)
