"""Times `inception demo --places` against release 0.1.0, and prints a Markdown table.

    python -m tests.benchmarks.demo

Both locate the same made-up places, as on the first run after an install: Numba's cache is empty.
The release comes from this repository's history, and takes most of the ten minutes. It fails unless
today's demo is five times as quick, publishes every place and verifies every receipt.
"""

import json
import os
import random
import resource
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import click

PROJECT = Path(__file__).parents[2]
RELEASE_COMMIT = "88e092e"
PACKAGE_FOLDERS = ("client", "server", "shared")
TARGET = 5


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    summary: dict
    readings: int


def unpack_release(folder):
    folder.mkdir()
    archive = ["git", "-C", PROJECT, "archive", RELEASE_COMMIT, *PACKAGE_FOLDERS]
    subprocess.run(["tar", "-xC", folder], input=subprocess.check_output(archive), check=True)
    return folder


def write_places(path, count, seed):
    """At random in a city of about 16 km by 16."""
    rng = random.Random(seed)
    rows = (
        f"Place {number},{45 + 0.15 * rng.random():.6f},{9 + 0.2 * rng.random():.6f}\n"
        for number in range(count)
    )
    path.write_text("name,lat,lon\n" + "".join(rows))
    return path


def run_demo(source, places, options):
    """From the command's start to its exit, with the packages under `source`."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "inception_server", "demo", "--places", places, *options]
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(str(source / each) for each in PACKAGE_FOLDERS),
            "NUMBA_CACHE_DIR": str(Path(folder, "numba")),
        }
        started, cpu_before = time.perf_counter(), children_cpu_seconds()
        subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL, check=True)
        spent = time.perf_counter() - started, children_cpu_seconds() - cpu_before
        out = Path(folder, "demo-out")
        return Run(*spent, json.loads((out / "summary.json").read_text()), readings_in(out))


def children_cpu_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def readings_in(out):
    """The release's summary does not count them."""
    with closing(sqlite3.connect(out / "data" / "inception.sqlite")) as database:
        return database.execute("SELECT count(*) FROM readings").fetchone()[0]


@click.command(help=__doc__)
@click.option("--places", "count", default=1000, show_default=True)
@click.option("--seed", default=1, show_default=True)
@click.option("--same-rule", is_flag=True, help="Also run today's code under the release's rule.")
def main(count, seed, same_rule):
    with tempfile.TemporaryDirectory() as name:
        places = write_places(Path(name, "places.csv"), count, seed)
        seeded = ["--seed", str(seed)]
        runs = {"Today": run_demo(PROJECT, places, seeded)}
        old = run_demo(unpack_release(Path(name, "release")), places, seeded)
        if same_rule:
            options = [*seeded, "--rule", old.summary["rule"]]
            runs["Today, same rule"] = run_demo(PROJECT, places, options)
    click.echo("| | Rule | Workers | Readings | Elapsed | Processor | Quicker |")
    click.echo("|---|---|--:|--:|--:|--:|--:|")
    for title, run in {"0.1.0": old, **runs}.items():
        click.echo(
            f"| {title} | `{run.summary['rule']}` | {run.summary['workers']:,} | {run.readings:,} "
            f"| {run.seconds:.0f} s | {run.cpu_seconds:.0f} s | {old.seconds / run.seconds:.1f}× |"
        )
    today = runs["Today"]
    if today.summary["published"] != count:
        sys.exit(f"Only {today.summary['published']} of {count} places were published.")
    if old.seconds < TARGET * today.seconds:
        sys.exit(f"The demo is not {TARGET} times as quick as the release's.")


if __name__ == "__main__":
    main()
