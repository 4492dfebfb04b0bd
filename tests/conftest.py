import gc
import os
import shutil
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from werkzeug.routing import Rule

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since tests spend a fifth of their time waiting."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_finish():
    """With every library and test loaded, a full collection takes seconds."""
    gc.freeze()
    gc.set_threshold(50_000, 10, 20)


@pytest.fixture(scope="session", autouse=True)
def shared_url_builders():
    """Each test's server would compile the same 300 functions that write its addresses."""
    real, compiled = Rule._compile_builder, {}

    def compile_once(rule, append_unknown):
        key = rule.rule, repr(rule.defaults), append_unknown
        if key not in compiled:
            compiled[key] = real(rule, append_unknown)
        return compiled[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Rule, "_compile_builder", compile_once)
        yield


@pytest.fixture(scope="session")
def real_data():
    """Public files whose licences keep them out of the project."""
    folder = Path(os.environ.get("INCEPTION_REAL_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the real data files are not here; INCEPTION_REAL_DATA names their folder")
    return folder


@pytest.fixture(scope="session")
def postgres():
    """Started when the first test needs it. Under xdist each process has its own."""
    from tests import postgres
    from tests.tools import need

    need(postgres.programs(), postgres.NEEDED)
    with postgres.cluster(fsync="off", autovacuum="off", full_page_writes="off") as server:
        yield server


@pytest.fixture
def backend():
    """`rig.both_databases` overrides this. The variable moves every other test to PostgreSQL."""
    return os.environ.get("INCEPTION_TEST_BACKEND", "sqlite")


def migrated(url):
    from inception_server.store import schema
    from inception_server.store.database import Database

    with closing(Database(url)) as database, database.write() as session:
        schema.upgrade(session.connection())
    return url.database


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory):
    from inception_server.store.database import database_url

    return Path(migrated(database_url(tmp_path_factory.mktemp("template") / "data", None))).parent


@pytest.fixture(scope="session")
def postgresql_template(postgres):
    from inception_server.store.database import database_url

    return migrated(database_url(postgres.folder, postgres.new_database()))


@pytest.fixture
def database_option(backend, request, tmp_path):
    """What `--database` takes: None for SQLite. It is empty, but a `site` finds its tables made."""
    template = "site" in request.fixturenames and request.getfixturevalue(f"{backend}_template")
    if backend == "postgresql":
        return request.getfixturevalue("postgres").new_database(template or "template1")
    if template:
        shutil.copytree(template, tmp_path / "data")
    return None


@pytest.fixture
def database_url(database_option, tmp_path):
    from inception_server.store.database import database_url

    return database_url(tmp_path / "data", database_option)


@pytest.fixture
def site(database_url, tmp_path):
    """A campaign on a real server. See tests/rig.py. `site.stop()` stops it early."""
    from inception_server.campaigns import settings
    from inception_server.campaigns.platform import Platform
    from inception_server.serving import serving
    from tests.rig import Clock, Site

    with ExitStack() as running:
        platform = Platform.open(database_url, clock=Clock())
        running.callback(platform.database.close)
        url = running.enter_context(serving(platform))
        settings.set_address(platform, url)
        site = Site(platform, url, tmp_path)
        running.callback(site.http.close)
        site.stop = running.close
        yield site
