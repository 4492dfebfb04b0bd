import pytest

from tests.server.store.scenes import Home


@pytest.fixture
def home(tmp_path, database_option):
    """Where `site` keeps its data."""
    return Home(tmp_path / "data", database_option)


@pytest.fixture
def new_home(tmp_path, backend, request):
    """Another machine, with an empty database of the same kind."""
    on_postgres = backend == "postgresql"
    database = request.getfixturevalue("postgres").new_database() if on_postgres else None
    return Home(tmp_path / "new machine", database)
