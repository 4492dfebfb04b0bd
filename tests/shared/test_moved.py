"""Programs written against a release keep importing."""

import importlib
import subprocess
import sys
import warnings

import pytest

from inception_shared.moved import MOVED


def resolve(path):
    module, _, name = path.partition(":")
    found = importlib.import_module(module)
    return getattr(found, name) if name else found


def run(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)


@pytest.mark.parametrize("old", MOVED)
def test_every_old_name_gives_the_new_thing(old):
    module, new = old.partition(":")[0], MOVED[old]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        expected = resolve(MOVED.get(module, module) + new if new.startswith(":") else new)
    if sys.modules.get(old) is expected:
        del sys.modules[old]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = resolve(old)
        if hasattr(found, "__path__") and found is not expected:  # The module became a package.
            names = [name for name in vars(expected) if not name.startswith("_")]
            assert all(getattr(found, name) is getattr(expected, name) for name in names)
        else:
            assert found is expected
    assert DeprecationWarning in [each.category for each in caught]


@pytest.mark.parametrize(
    ("statement", "new"),
    [
        ("import inception_client.moves", "inception_client.server_address"),
        ("from inception_server.campaigns import checks", "campaigns.validation"),
        ("from inception_client.connection import Trouble", "connection.ConnectionProblem"),
        ("from inception_server.mechanism.skill import estimate", "skill.estimation.estimate"),
        ("from inception_server.mechanism.skill import *; freshness", "estimation.freshness"),
    ],
)
def test_a_script_is_shown_its_own_line_and_the_new_name(statement, new):
    result = run(statement)
    assert result.returncode == 0
    assert all(line.startswith("<string>:1:") for line in result.stderr.splitlines() if ":" in line)
    assert f"{new}.\n" in result.stderr


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(ImportError, match="no_such_name"):
        from inception_server.mechanism.skill import no_such_name  # noqa: F401
    with pytest.raises(ImportError, match="NoSuchName"):
        from inception_client.connection import NoSuchName  # noqa: F401
