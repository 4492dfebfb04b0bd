"""`inception serve` as an operator runs it."""

import itertools
import json
import re
import resource
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
import requests
from click.testing import CliRunner
from prometheus_client.parser import text_string_to_metric_families

from inception_server.campaigns.workers import invites
from inception_server.cli import main
from inception_shared.limits import MAX_ROUND_TASKS
from tests.end_to_end.commands import INCEPTION
from tests.rig import dump
from tests.server.serving import authority, wires

MEMORY_CAP_BYTES = 400 * 2**20


@contextmanager
def node(site, *flags):
    """On the site's database. Its outputs are files, to be read at any time."""
    out, err = site.folder / "stdout", site.folder / "stderr"
    url = site.platform.database.engine.url.render_as_string(hide_password=False)
    command = [*INCEPTION, "serve", "--database", url, "--host", "127.0.0.1", "--port", "0", *flags]
    with (
        out.open("w") as stdout,
        err.open("w") as stderr,
        subprocess.Popen(command, stdout=stdout, stderr=stderr, cwd=site.folder) as process,
    ):
        try:
            wires.until(lambda: "open this once" in err.read_text() or process.poll())
            assert process.poll() is None, err.read_text()
            yield SimpleNamespace(
                process=process,
                url=re.search(r"Serving on (\S+)\. ", err.read_text())[1],
                said=err.read_text,
                log=lambda: [json.loads(line) for line in out.read_text().splitlines()],
            )
        finally:
            process.kill()


def test_one_flag_gives_https_and_invites_that_pin_it(site):
    with node(site, "--https") as server:
        invite = invites.create(site.access).link
        assert (invite.server_url, len(invite.certificate)) == (server.url, 43)
        assert site.phone(invite).sync()
        wires.until(lambda: re.search("SHA-256 [0-9a-f]{64}", server.said()))
    with node(site) as server:
        wires.until(lambda: "until you add --https again" in server.said())
        assert invites.create(site.access).link.certificate is None


def test_a_real_certificate_is_served_and_not_pinned(site, monkeypatch):
    files = authority.issue(site.folder / "tls")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(files.root))
    with node(site, "--certificate", files.chain, "--key", files.key) as server:
        invite = invites.create(site.access).link
        assert (invite.server_url[:6], invite.certificate) == ("https:", None)
        assert site.phone(invite).sync()
        assert "warns" not in server.said()


def test_sigterm_in_a_rush_ends_cleanly_with_all_that_was_acknowledged_stored(site):
    round_id, workers, answers = site.open(), [site.raw_worker() for _ in range(6)], []

    def bid_until_gone(worker):
        for price in itertools.count():
            url = f"{server.url}/api/v1/worker/rounds/{round_id}/bids"
            try:
                answers.append(requests.post(url, worker.bid(round_id, price=price)))
            except requests.ConnectionError:
                return

    with node(site, "--log-requests", "--metrics", "0") as server:
        link = re.search(r"once: (\S+)", server.said())[1]
        assert requests.get(link).ok
        assert requests.get(f"{server.url}/readyz").json() == {"status": "ready"}
        assert requests.get(f"{server.url}/metrics").status_code == 404
        page = requests.get(server.log()[0]["url"]).text
        phones = [threading.Thread(target=bid_until_gone, args=[each]) for each in workers]
        for phone in phones:
            phone.start()
        wires.until(lambda: len(answers) > 30)
        server.process.send_signal(signal.SIGTERM)
        assert server.process.wait(60) == 0
        for phone in phones:
            phone.join()
    assert {answer.status_code for answer in answers} <= {200, 503}
    stored = [row for row in dump(site.platform)["messages"] if "'bid'" in row]
    assert len(stored) == sum(answer.ok for answer in answers)

    events = [line["event"] for line in server.log() if line["event"] != "Request"]
    assert events == ["Serving metrics", "Serving", "Stopping", "Stopped"]
    assert link.rpartition("/")[2] not in json.dumps(server.log()) + page
    assert "Traceback" not in server.said()
    samples = {
        (sample.name, *sorted(sample.labels.values())): sample.value
        for family in text_string_to_metric_families(page)
        for sample in family.samples
    }
    assert samples["inception_requests_total", "/welcome/<secret>", "200", "GET"] == 1
    assert samples["inception_rounds", "bidding"] == samples["inception_database_up",] == 1


@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory of a running process")
def test_bodies_beyond_each_limit_are_refused_under_a_memory_cap(site):
    def post(path, body):
        headers = {"Authorization": f"Bearer {site.token}", "Content-Type": "application/json"}
        reply = requests.post(f"{server.url}/api/v1/{path}", body, headers=headers)
        return reply.json()["code"], reply.json()["message"]

    def tasks(one, count):
        return b'{"tasks": [' + (one + b",") * (count - 1) + one + b"]}"

    round_id, worker = site.open(), site.raw_worker()
    bids = f"worker/rounds/{round_id}/bids"
    with node(site) as server:
        status = Path(f"/proc/{server.process.pid}/status").read_text()
        cap = 1024 * int(re.search(r"VmData:\s*(\d+)", status)[1]) + MEMORY_CAP_BYTES
        resource.prlimit(server.process.pid, resource.RLIMIT_DATA, (cap, cap))
        for path, body, code, cause in [
            (bids, bytes(16_385), "body_too_large", "16,384 bytes"),
            (bids, worker.key.sign(b"[" * 17 + b"]" * 17), "malformed", "16 deep"),
            (bids, worker.bid(round_id, tasks=list(range(1001))), "bad_bundle", "1000 tasks"),
            ("invites", b" " * 70_000, "body_too_large", ""),
            ("rounds", b" " * (2**25 + 1), "body_too_large", ""),
            ("rounds", b"[" * 10**6 + b"]" * 10**6, "malformed", "16 deep"),
            ("rounds", tasks(b"[]", 11 * 10**6), "body_too_large", "2,000,000 values"),
            ("rounds", tasks(b'",,"', 6 * 10**6), "body_too_large", "2,000,000 values"),
            ("rounds", b"{" + b'"a": [],' * 900_000 + b'"z": 0}', "malformed", "100 fields"),
            ("rounds", tasks(b"{}", 900_000), "invalid_input", "100,000"),
            ("rounds", tasks(b"{}", MAX_ROUND_TASKS), "invalid_input", "tasks.0.name"),
        ]:
            refusal = post(path, body)
            assert refusal[0] == code, refusal
            assert cause in refusal[1]
        with wires.connect(server.url, wires.head("/", Transfer_Encoding="chunked")) as wire:
            wire.sendall(b"ffffffff\r\n" + bytes(2**26 + 2**17))
            assert wires.reply_on(wire).status == 413
        assert requests.post(f"{server.url}/api/v1/{bids}", worker.bid(round_id)).ok


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--public-url", "http://sensing.invalid"], "Phones refuse plain HTTP"),
        (["--public-url", "sensing.invalid"], "not a server's address"),
        (["--metrics", "yes"], "neither a port"),
        (["--key", __file__], "goes with --certificate"),
        (["--certificate", __file__], "holds no certificate"),
    ],
)
def test_bad_flags_are_explained_before_anything_is_made(tmp_path, flags, cause):
    where = ["--data", tmp_path / "data", "--host", "127.0.0.1", "--port", "0"]
    result = CliRunner().invoke(main, ["serve", *where, *flags])
    assert (result.exit_code, cause in result.stderr) == (1, True), result.stderr
    assert not (tmp_path / "data").exists()
