"""One round under every fault. `python -m tests.faults` is the long run."""

import json
import subprocess
import sys

from tests import postgres
from tests.conftest import ROOT
from tests.faults import checks, disk
from tests.faults.plants import PLANTS
from tests.rig import both_databases
from tests.tools import need


def one_round(database, *options):
    need(disk.private_mounts(), disk.NEEDED)
    need(database == "sqlite" or postgres.programs(), postgres.NEEDED)
    command = [sys.executable, "-m", "tests.faults", "--json", "--kills=1", "--database", database]
    with subprocess.Popen([*command, *options], cwd=ROOT, stdout=subprocess.PIPE) as run:
        try:
            report = json.loads(run.stdout.read())[database]
            run.wait()
        finally:
            run.terminate()
    return run.returncode, report["counts"], {k: v for k, v in report["breaches"].items() if v}


@both_databases
def test_a_round_under_every_fault_loses_nothing_and_does_nothing_twice(backend):
    status, counts, breaches = one_round(backend)
    assert (status, breaches) == (0, {})
    for fault in ("requests", "replies", "disks", "deliveries"):
        assert all(counts[fault].values()), counts
    for stage in ("bidding", "auction", "settlement"):  # A few readings may all get through.
        assert any(counts[f"kills in {stage}"].values()), counts
    assert counts["worker kills"] > 0
    assert counts["bids"]["refused as late"] > 0
    assert counts["PostgreSQL restarts"] == (backend == "postgresql")


def test_every_check_catches_the_bug_that_is_planted_for_it():
    status, _, breaches = one_round("sqlite", *(f"--plant={name}" for name in PLANTS))
    assert status == 1
    assert set(breaches) == {check.__name__ for check in checks.CHECKS}
