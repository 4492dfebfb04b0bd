"""deploy/ needs Docker and systemd, which the tests lack. Its commands must still be ours."""

import json
import re

import pytest

from inception_server.cli import serve
from inception_server.serving.gateway import HEADER_TIMEOUT_S
from tests.conftest import ROOT


@pytest.mark.parametrize(
    ("name", "pattern", "split"),
    [
        ("Dockerfile", r'CMD (\["serve".*)', json.loads),
        ("compose.yaml", r'command: (\["serve".*)', json.loads),
        ("inception.service", r"ExecStart=\S+ (.*)", str.split),
    ],
)
def test_each_file_starts_the_server_with_flags_that_it_has(name, pattern, split):
    _, *flags = split(re.search(pattern, (ROOT / "deploy" / name).read_text())[1])
    given = serve.command.make_context("serve", flags).params
    assert given["port"] == 8000  # Where the proxy and the health check look for it.
    assert given["behind_proxy"] == bool(given["public_url"])


def test_caddy_gives_up_an_idle_connection_before_the_server_does():
    caddyfile = (ROOT / "deploy" / "Caddyfile").read_text()
    assert int(re.search(r"transport http {\s+keepalive (\d+)s", caddyfile)[1]) < HEADER_TIMEOUT_S
