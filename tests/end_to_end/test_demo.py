import csv
import json
import shutil
import sys
from collections import Counter
from decimal import Decimal

import pytest

from inception_server.demo.play import Outcome
from inception_server.demo.scenario import Scenario, made_up_places, made_up_roads
from inception_server.mechanism import rules
from tests.conftest import ROOT
from tests.end_to_end.commands import run, succeed


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def two_places(folder):
    path = folder / "places.csv"
    path.write_text("name,lat,lon\n[bold]Suva,-16.8,179.9999\n=1+1,-16.8,-179.999\n")
    return path


def test_the_default_demo_keeps_its_promises_and_tells_of_them(tmp_path):
    told = " ".join(succeed("demo", "--seed", 1, cwd=tmp_path).split())
    out = tmp_path / "demo-out"
    summary = summary_in(out)
    assert summary["rule"] == rules.RECOMMENDED.name
    assert summary["published"] == summary["tasks"] == 15
    assert summary["within_promise"] >= 11  # The noise has no seed, so this leaves room for chance.
    assert 0 < summary["receipts_verified"] == summary["winners"] < summary["workers"]
    assert 0.8 * summary["epsilon_bound"] <= summary["epsilon"] <= summary["epsilon_bound"]
    with (out / "payouts.csv").open(encoding="utf-8-sig") as payouts:
        owed = sum(Decimal(row["amount"]) for row in csv.DictReader(payouts))
    assert owed == Decimal(str(summary["total_paid"]))
    results = (out / "results.geojson").read_text(encoding="utf-8")
    features = json.loads(results)["features"]
    assert all(feature["geometry"] for feature in features)
    assert Counter(each["properties"]["kind"] for each in features) == {"place": 12, "roughness": 3}
    assert "Emulated worker" not in results
    for fact in (
        f"{owed} EUR",
        f"ε = {summary['epsilon']}",
        f"{summary['readings']} readings",
        "within 25 m",
        "within 0.8 m/s²",
        "6 under vote, 18 under tight, 540 under paper",
        "for her privacy",
        "receipts verified",
    ):
        assert fact in told


def test_a_dozen_people_locate_a_towns_real_defibrillators(tmp_path, real_data):
    places = real_data / "places" / "desio_aed.csv"
    crew = ["--workers", 12, "--seed", 8]
    succeed("demo", "--places", places, *crew, "--out", ".", cwd=tmp_path)
    summary = summary_in(tmp_path)
    assert summary["published"] == summary["tasks"] == 24
    assert (summary["tolerance_m"], summary["confidence"], summary["epsilon_bound"]) == (25, 0.9, 4)
    assert 24 * 5 <= summary["readings"] <= 180
    assert summary["readings"] / 12 <= summary["largest_bundle"] <= 15
    assert summary["within_promise"] >= 21  # The noise has no seed, so this leaves room for chance.
    assert summary["receipts_verified"] == summary["winners"]


def test_each_kind_is_held_to_the_promise_in_its_own_unit():
    outcome = Outcome(
        scenario=Scenario(made_up_places(), roads=made_up_roads()),
        round={},
        ledger=[],
        workers=0,
        receipts=[],
        errors_m=[3, 25, 26],
        guarantees_m=[],
        geojson=b"",
        payouts=b"",
        road_errors_mps2=[0.1, 0.9],
    )
    within = {kind.unit: kind.within_promise for kind in outcome.accuracies()}
    assert within == {"m": 2, "m/s²": 1}


def test_too_small_a_crowd_is_explained(tmp_path):
    told = succeed("demo", "--workers", 3, "--rule", "paper", "--out", ".", cwd=tmp_path)
    assert "too few bids" in " ".join(told.split())
    assert (summary_in(tmp_path)["published"], summary_in(tmp_path)["dropped"]) == (0, 15)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--places", "absent.csv"], "does not exist"), (["--database", "x"], "postgresql://")],
)
def test_bad_input_gets_one_message(tmp_path, arguments, cause):
    done = run("demo", *arguments, cwd=tmp_path)
    assert done.returncode != 0
    assert cause in done.stderr
    assert "Traceback" not in done.stderr


def test_it_runs_when_installed_from_a_wheel_or_from_git_and_the_seed_never_reaches_noise(tmp_path):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is not a git checkout")
    python = [sys.executable, "-m"]
    succeed("build", "--no-isolation", "--outdir", tmp_path, cwd=ROOT, command=python)
    sources = {"wheel": next(tmp_path.glob("*.whl")), "git": f"git+{ROOT.as_uri()}"}
    results = []
    for name, source in sources.items():
        target = tmp_path / name
        install = ["pip", "install", "--no-deps", "--no-build-isolation", "--no-compile"]
        succeed(*install, "--target", target, source, cwd=tmp_path, command=python)
        installed = {"cwd": tmp_path, "env": {"PYTHONPATH": str(target)}}
        where = "import inception_server as s, inception_client as c; print(s.__file__, c.__file__)"
        assert str(ROOT) not in succeed("-c", where, command=[sys.executable], **installed)
        arguments = ["demo", "--places", two_places(tmp_path), "--seed", 7, "--out", f"{name}-out"]
        succeed(*arguments, command=[target / "bin" / "inception"], **installed)
        assert summary_in(tmp_path / f"{name}-out")["published"] == 2
        geojson = json.loads((tmp_path / f"{name}-out" / "results.geojson").read_bytes())
        results.append([feature["geometry"] for feature in geojson["features"]])
    assert results[0] != results[1]
