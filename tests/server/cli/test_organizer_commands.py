"""The commands of docs/command-line.md, against a real `inception serve` and a real crowd."""

import json
import os
import pty
import re
import shlex
import subprocess

import pytest
import requests
from click.testing import CliRunner

from inception_server.cli import main
from tests.conftest import ROOT
from tests.end_to_end.commands import INCEPTION, WORKER, server
from tests.rig import HOUR
from tests.server.console.rounds import awarded, settled


@pytest.fixture
def inception(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "places.csv").write_text("name,lat,lon\nLibrary,45.62,9.2\n[/b]Pool,45.621,9.2\n")

    def call(line, fails=False):
        result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
        assert bool(result.exit_code) == fails, result.output
        return (result.stderr if fails else result.stdout).strip()

    return call


def test_a_round_is_renamed_and_its_workers_get_a_notice(site, inception, tmp_path):
    round_id, (phone, *_) = awarded(site)
    data = f"--data {tmp_path / 'data'}"
    assert "North side" in inception(f"round rename {round_id} 'North side' {data}")
    assert "is empty" in inception(f"round notice {round_id} ' ' {data}", fails=True)
    inception(f"round notice {round_id} 'The gate is shut.' {data}")
    assert [each.text for each in phone.view(round_id).standing.notices] == ["The gate is shut."]


def test_a_round_is_published_and_unpublished(site, inception, tmp_path):
    round_id, _ = settled(site)
    for step, status in (("publish", 200), ("unpublish", 404)):
        inception(f"round {step} {round_id} --data {tmp_path / 'data'}")
        assert site.http.get(f"{site.url}/map/{site.access.campaign_id}").status_code == status


def test_the_documented_commands_run_a_round(inception, tmp_path):
    page = (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8")
    script = re.search(r"## A round\n.*?```sh\n(.*?)```", page, re.DOTALL)[1].replace("\\\n", "")
    lines = re.findall(r"^(?:(\w+)=\$\()?inception ([^#>\n)]+)", script, re.MULTILINE)
    names, output = {}, {}
    with server(cwd=tmp_path) as url:
        for name, line in lines:
            step = " ".join(line.split()[:2])
            if step == "round close-bidding":
                crowd = subprocess.Popen(
                    [*WORKER, "crowd", names["INVITE"], "--workers", "30"],
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                    text=True,
                )
                assert any("bid" in said for said in crowd.stderr)
            if step == "round winners":
                assert any("measured" in said for said in crowd.stderr)
            line = re.sub(r"\$(\w+)", lambda match: names[match[1]], line)
            names[name] = output[step] = inception(line)
        verified, _ = crowd.communicate()
        public = requests.get(f"{url}/api/v1/public/rounds/{names['ROUND']}/results.geojson")
    winners = len(output["round winners"].splitlines()) - 1
    assert f"settled: {winners} of {winners} receipts verified" in verified
    hers = json.loads(output["round results"])
    for feature in hers["features"]:
        for hers_alone in ("place_id", "moved_m", "original_name", "original_lat", "original_lon"):
            del feature["properties"][hers_alone]
    assert hers == public.json()
    assert [f["properties"]["status"] for f in public.json()["features"]] == ["published"] * 2
    assert "@example.org" in output["ledger payouts"]
    assert "@example.org" not in inception("ledger payouts")
    assert "[/b]Pool" in inception(f"round tasks {names['ROUND']}")
    assert "round.settle" in inception("audit")


def test_people_and_tokens_are_managed_from_the_command_line(site, tmp_path, inception):
    where = f"--data {tmp_path / 'data'}"
    phone = site.phone(name="Zoë")
    inception(f"worker skill {phone.id} place 1.5 {where}")
    inception(f"worker revoke {phone.id} {where}")
    assert re.search(r"Zoë +revoked .* 1\.5 m", inception(f"worker list {where}"))
    assert "/join#" in inception(f"worker move {phone.id} {where}")
    token = inception(f"token create scripts --role viewer {where}")
    assert site.api("GET", "rounds", token=token).ok
    token_id = re.search(r"(\w+) +scripts", inception(f"token list {where}"))[1]
    inception(f"token revoke {token_id} {where}")
    assert not site.api("GET", "rounds", token=token).ok
    invite_id = inception(f"invite list {where}").splitlines()[1].split()[0]
    inception(f"invite revoke {invite_id} {where}")
    assert "revoked" in inception(f"invite list {where}")


def test_mistakes_name_their_cause(inception):
    assert "no database at" in inception("round list", fails=True)
    assert "ISO 4217" in inception("campaign create A --currency euros", fails=True)
    inception("campaign create A --currency jpy")
    assert "start `inception serve` first" in inception("invite create", fails=True)
    assert "no round 'r1'" in inception("round open r1", fails=True)
    create = "round create R --places places.csv --tolerance 25 --epsilon-bound 4 --sensing-ends 2d"
    assert "0 decimal places" in inception(f"{create} --bidding-ends 1d --max-payment 9.5", True)
    assert "not like 90m" in inception(f"{create} --bidding-ends 2030-01-01 --max-payment 9", True)
    round_id = inception(f"{create} --bidding-ends 1d --max-payment 900")
    assert "state is draft" in inception(f"round publish {round_id}", fails=True)
    inception("campaign create B --currency EUR")
    assert "--campaign" in inception("round list", fails=True)
    assert round_id in inception("round list --campaign A")


@pytest.mark.parametrize(("step", "state"), [("close-sensing", "settled"), ("cancel", "cancelled")])
def test_closing_early_asks_on_a_terminal_and_only_warns_a_script(site, tmp_path, step, state):
    site.clock.now -= HOUR  # So that the round is being measured by the command's own clock too.
    round_id, _ = awarded(site)
    command = [*INCEPTION, "round", step, round_id, "--data", tmp_path / "data"]
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"n\n")
    asked = subprocess.run(command, stdin=terminal, capture_output=True, text=True, check=False)
    os.close(keyboard)
    os.close(terminal)
    assert "3 workers have delivered nothing yet" in asked.stderr
    assert "Nothing was changed" in asked.stderr
    scripted = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True
    )
    assert "Worker 1 (4.00 EUR)" in scripted.stderr
    assert state in scripted.stdout


def test_a_campaign_is_renamed_by_command_or_route_and_phones_follow(site, inception):
    phone = site.phone()
    inception("campaign rename Wells --data data")
    assert site.api("GET", "campaign").json()["name"] == "Wells"
    assert site.api("PUT", "campaign/name", {"name": " "}).status_code == 422
    site.api("PUT", "campaign/name", {"name": "Springs"})
    phone.sync()
    assert phone.worker.memberships()[0].feed.campaign_name == "Springs"
