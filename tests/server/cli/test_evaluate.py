import csv

import pytest
from click.testing import CliRunner
from matplotlib.image import imread

from inception_server.cli import main
from inception_server.evaluation import payments

PLOTTED = [*(f"figure_{number}" for number in range(2, 8)), "table_2", "rules", "places"]
UNPLOTTED = [
    "theta",
    "table_1",
    "table_1_repair",
    "figure_6_by_bias",
    "false_bids",
    "places_by_crowd",
]


def evaluate(*arguments):
    return CliRunner().invoke(main, ["evaluate", *map(str, arguments)], catch_exceptions=False)


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_a_quick_run_writes_every_figure_and_table_and_says_what_it_found(tmp_path, monkeypatch):
    monkeypatch.setattr(payments, "BOUND_NODES", 0)  # Saves five seconds of HiGHS.
    out = tmp_path / "new" / "évaluation"
    result = evaluate("--out", out, "--quick", "--seed", 3, "--time-limit", 0.05)

    assert result.exit_code == 0
    tables = {f"{name}.csv" for name in PLOTTED + UNPLOTTED}
    plots = {f"{name}.png" for name in PLOTTED}
    assert {path.name for path in out.iterdir()} == tables | plots | {"summary.txt"}
    for name in tables:
        assert len(rows(out / name)) >= 2
        assert not any("nan" in row.values() for row in rows(out / name))
    for name in plots:
        red, _, blue, _ = imread(out / name).T
        assert (blue - red > 0.5).sum() > 100, f"{name} lacks its blue series"
    for number in range(2, 6):
        for row in rows(out / f"figure_{number}.csv"):
            assert float(row["psrc_payment"]) < float(row["bpe_greedy_payment"])
            assert float(row["psrc_least_utility"]) >= 0
    assert {row["time_limit_s"] for row in rows(out / "table_2.csv")} == {"0.05"}

    assert result.stdout == (out / "summary.txt").read_text(encoding="utf-8")
    summary = " ".join(result.stdout.split())
    assert summary.startswith("Quick run, seed 3.")
    assert "Table 1 as printed cannot be run, as it has 0 eligible pairs" in summary
    assert "Workers for 25 m at ε ≤ 4: vote 5, tight 17" in summary
    assert "in 200 draws of setting I" in summary
    assert "Figure 4: N = 5000, K = 500 (2/2)" in result.stderr


@pytest.mark.parametrize(
    ("option", "value"),
    [("--seed", -1), ("--seed", "x"), ("--time-limit", 0), ("--time-limit", "nan")],
)
def test_a_bad_option_is_named_before_anything_is_written(tmp_path, option, value):
    result = evaluate("--out", tmp_path / "out", option, value)
    assert result.exit_code != 0
    assert option in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("below", ["", "inside"])
def test_a_file_in_place_of_the_folder_is_named_and_kept(tmp_path, below):
    file = tmp_path / "notes.txt"
    file.write_text("mine")
    result = evaluate("--out", file / below, "--quick")
    assert result.exit_code != 0
    assert "notes.txt" in result.stderr
    assert file.read_text() == "mine"
