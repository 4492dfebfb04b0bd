"""Conditions of Windows and macOS, imitated. Neither system was tried."""

import json
import mimetypes
import os
import shutil
import socket
import subprocess
import sys
import tomllib

import click
import numpy as np
import pytest
import requests
from click.testing import CliRunner
from packaging.requirements import Requirement

from inception_client.cli import main as worker_main
from inception_server.cli import main
from inception_server.mechanism import auction
from inception_server.mechanism.auction import selection
from inception_server.serving import addresses, serving
from inception_shared.errors import BadInput
from inception_shared.terminal import Commands
from tests.conftest import ROOT
from tests.end_to_end.commands import succeed
from tests.server.mechanism.auction.markets import town
from tests.tools import need


def test_a_command_writes_utf_8_to_a_pipe_whose_encoding_is_cp1252(tmp_path):
    windows = {"PYTHONIOENCODING": "cp1252"}
    assert "ε" in succeed("round", "create", "--help", cwd=tmp_path, env=windows)


@pytest.mark.parametrize(
    ("is_terminal", "written"),
    [(False, "é ε 東 \\udcff".encode()), (True, b"\xe9 \\u03b5 \\u6771 \\udcff")],
    ids=["file", "terminal"],
)
def test_no_character_stops_either_command(monkeypatch, tmp_path, is_terminal, written):
    assert isinstance(main, Commands)
    assert isinstance(worker_main, Commands)

    @click.group(cls=Commands, package="inception_client.cli", invoke_without_command=True)
    def say():
        click.echo("é ε 東 \udcff", nl=False)  # The last is from a file name that is not text.

    with (tmp_path / "out").open("w", encoding="cp1252") as out:
        out.isatty = lambda: is_terminal
        monkeypatch.setattr(sys, "stdout", out)
        say.main([], standalone_mode=False)
    assert (tmp_path / "out").read_bytes() == written


def test_scripts_and_styles_have_their_types_whatever_the_registry_says(site):
    types = {"map.js": "text/javascript", "console.css": "text/css", "icon.svg": "image/svg+xml"}
    for name in types:
        mimetypes.add_type("text/plain", "." + name.partition(".")[2])
    with serving(site.platform) as url:
        for name, expected in types.items():
            served = requests.get(f"{url}/assets/{name}").headers["Content-Type"]
            assert served.partition(";")[0] == expected


@pytest.mark.parametrize(
    ("failure", "cause"),
    [
        (OSError(10048, "Only one usage of each socket address is permitted"), "only one usage"),
        (socket.gaierror(8, "nodename nor servname provided"), "there is no such host"),
    ],
    ids=["Windows", "macOS"],
)
def test_a_failure_to_listen_is_named_whatever_its_number(monkeypatch, failure, cause):
    def bind(*_):
        raise failure

    monkeypatch.setattr(socket.socket, "bind", bind)
    with pytest.raises(BadInput, match=f"port 0: {cause}"):
        addresses.listen("127.0.0.1", 0)


@pytest.mark.parametrize(
    ("system", "uname", "folder", "versions"),
    [
        ("Windows_NT", "MINGW64_NT x86_64", "Scripts", "-c constraints.txt"),
        ("", "Darwin arm64", "bin", "-c constraints.txt"),
        ("", "Darwin x86_64", "bin", "--prefer-binary"),
    ],
)
def test_make_suits_each_system(tmp_path, system, uname, folder, versions):
    need(shutil.which("make"), "make")
    (tmp_path / "uname").write_text(f"#!/bin/sh\necho {uname}\n")
    (tmp_path / "uname").chmod(0o755)
    pretended = os.environ | {"OS": system, "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    command = ["make", "--dry-run", "--always-make", "demo"]
    steps = subprocess.check_output(command, cwd=ROOT, env=pretended, text=True)
    assert f".venv/{folder}/python -m pip install" in steps
    assert f"{versions} -e ." in steps
    assert f".venv/{folder}/inception demo" in steps


@pytest.mark.parametrize(
    ("system", "machine", "python", "has_wheel"),
    [
        ("linux", "x86_64", "3.11", True),
        ("darwin", "arm64", "3.14", True),
        ("win32", "AMD64", "3.13", True),
        ("darwin", "x86_64", "3.13", False),
        ("linux", "x86_64", "3.16", False),
    ],
)
def test_numba_is_required_only_where_it_has_a_wheel(system, machine, python, has_wheel):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    (numba,) = (each for each in map(Requirement, project["dependencies"]) if each.name == "numba")
    where = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    assert numba.marker.evaluate(where) is has_wheel


@pytest.fixture
def remove_numba(monkeypatch):
    """And count every auction as large."""

    def remove():
        monkeypatch.setattr(selection, "UNCOMPILED_SIZE", 0)
        monkeypatch.setitem(sys.modules, "numba", None)
        monkeypatch.delitem(sys.modules, f"{auction.__name__}.compiler", raising=False)
        if "compiler" in vars(auction):
            monkeypatch.delattr(auction, "compiler")
        monkeypatch.setattr(selection, "compiled_kernel", selection.compiled_kernel.__wrapped__)

    return remove


def test_without_numba_an_auction_has_the_same_outcome(remove_numba):
    market = town(np.random.default_rng(0), 120, 20)
    fast = selection.run_auction(*market, compiled=True)
    assert selection.slowness_notice() is None
    remove_numba()
    slow = selection.run_auction(*market)
    assert len(fast.winners) > 3
    assert slow.winners.tolist() == fast.winners.tolist()
    assert slow.payments.tolist() == fast.payments.tolist()
    assert "will be slow" in selection.slowness_notice()


def test_without_numba_the_command_says_that_a_large_auction_will_be_slow(remove_numba):
    bid = {"worker": "w1", "sensing_price": 1, "privacy_price": 2, "coverage": {"a": 1}}
    bids = json.dumps({"epsilon": 1, "max_payment": 9, "requirements": {"a": 1}, "bids": [bid]})
    assert CliRunner().invoke(main, ["auction", "-"], bids).stderr == ""
    remove_numba()
    result = CliRunner().invoke(main, ["auction", "-"], bids)
    assert json.loads(result.stdout)["payments"] == {"w1": 9}
    assert "will be slow" in result.stderr
