"""`inception demo`."""

import json
import math
import os
import secrets
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import click
from rich.console import Console
from rich.table import Table
from rich.text import Text

from inception_server.cli._import_options import import_options, load_places
from inception_server.cli._progress import steps
from inception_server.cli._site import open_platform
from inception_server.files.options import ImportOptions
from inception_server.files.questions import counted
from inception_server.mechanism import rules
from inception_server.mechanism.promise import RULES
from inception_shared.errors import Code, InceptionError

# A whole demo's pace on two cores, with joining, bids and receipts.
READINGS_A_MINUTE = 2000


@click.command("demo")
@click.option(
    "--places",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A file of places to locate, instead of a made-up town with roads.",
)
@click.option("--workers", type=click.IntRange(1), help="The crowd's size. By default, enough.")
@click.option("--rule", type=click.Choice(RULES), default=rules.RECOMMENDED.name, show_default=True)
@click.option("--database", metavar="URL", help="Instead of a SQLite file in the output folder.")
@click.option(
    "--seed", type=int, help="Sets the emulated truth, costs and errors; never the noise."
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="demo-out",
    show_default=True,
    help="Where the results go.",
)
@import_options
def command(
    places: Path | None,
    import_options: ImportOptions,
    workers: int | None,
    rule: str,
    database: str | None,
    seed: int | None,
    out: Path,
) -> None:
    """Run a whole round over HTTP on this machine, with an emulated crowd."""
    from inception_server.demo.play import play
    from inception_server.demo.scenario import Scenario, made_up_places, made_up_roads
    from inception_server.demo.story import story

    chosen = load_places(places, import_options).places if places else made_up_places()
    scenario = Scenario(chosen, rule, () if places else made_up_roads())
    readings = (len(chosen) + len(scenario.roads)) * scenario.readings_per_task
    if workers is None and readings > READINGS_A_MINUTE:
        click.echo(
            f"Note: {scenario.subject} need {readings:,} signed readings or more. Allow about "
            f"{counted(math.ceil(readings / READINGS_A_MINUTE), 'minute')}.",
            err=True,
        )
    out.mkdir(parents=True, exist_ok=True)
    seed = secrets.randbelow(10**9) if seed is None else seed
    with open_platform(out / "data", database, create=True) as platform, steps() as progress:
        outcome = play(platform, scenario, workers, seed, progress)
    summary = outcome.summary()
    (out / "results.geojson").write_bytes(outcome.geojson)
    (out / "payouts.csv").write_bytes(outcome.payouts)
    (out / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")

    table = Table.grid(padding=(1, 2), pad_edge=True)
    table.add_column(style="bold", no_wrap=True)
    table.add_column(max_width=84, overflow="fold")
    files = f"results.geojson, payouts.csv and summary.json are in {out}"
    for heading, paragraph in [*story(outcome), ("Files", files)]:
        table.add_row(heading, Text(paragraph))
    Console().print(table)
    # Outside the table, which would break a long command across lines.
    click.echo(
        "To see this round in the organizer's console, run this and open the link it prints:"
    )
    click.echo(f"  {_serve_command(out / 'data', database)}")
    if summary["receipts_verified"] != summary["winners"]:
        raise InceptionError(Code.INTERNAL, "Not every winner's receipt could be verified.")


def _serve_command(data: Path, database: str | None) -> str:
    """The program need not be on the PATH. A URL may hold a password, so it is not repeated."""
    started = Path(sys.argv[0])
    if started.name == "__main__.py":
        program = [sys.executable, "-m", "inception_server"]
    else:
        on_path = shutil.which(started.name)
        program = [
            started.name
            if on_path and Path(on_path).resolve() == started.resolve()
            else str(started)
        ]
    words = [*program, "serve", *(["--database", "URL"] if database else ["--data", str(data)])]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
