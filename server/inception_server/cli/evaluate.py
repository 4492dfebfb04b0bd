"""`inception evaluate`: the paper's experiments, run on the product's own mechanism."""

import math
import textwrap
from pathlib import Path

import click
from attrs import evolve

from inception_server.evaluation.settings import FULL, QUICK
from inception_shared.errors import BadInput


@click.command()
@click.option(
    "--out",
    required=True,
    metavar="DIR",
    type=click.Path(file_okay=False, writable=True, path_type=Path),
    help="Folder for the plots and tables. An earlier run's files in it are replaced.",
)
@click.option("--quick", is_flag=True, help="Fewer points and draws: under a minute, not ten.")
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    show_default=True,
    metavar="N",
    help="Fixes everything but Table 2's times and the noise in places_by_crowd.csv.",
)
@click.option(
    "--time-limit",
    "time_limit_s",
    type=float,
    metavar="SECONDS",
    help=f"For each VCG auction of Table 2.  [default: {FULL.time_limit_s:g}, or "
    f"{QUICK.time_limit_s:g} with --quick]",
)
def command(out: Path, quick: bool, seed: int, time_limit_s: float | None) -> None:
    """Rerun the paper's evaluation.

    Writes Figures 2 to 7 and Table 2 as PNG and CSV, with a check of Table 1 and a comparison of
    the three rules. The findings are printed, and saved in summary.txt.
    """
    effort = QUICK if quick else FULL
    if time_limit_s is not None:
        if not 0 < time_limit_s < math.inf:
            raise BadInput(f"--time-limit must be above 0 and finite, not {time_limit_s:g}.")
        effort = evolve(effort, time_limit_s=time_limit_s)
    out.mkdir(parents=True, exist_ok=True)

    from inception_server.evaluation.experiments import Evaluation

    evaluation = Evaluation(out, effort, seed, lambda step: click.echo(f"{step} …", err=True))
    paragraphs = [
        f"{'Quick' if quick else 'Full'} run, seed {seed}. Figures 2 to 7 use the repaired Table 1."
    ]
    paragraphs += evaluation.run()
    summary = "\n\n".join(textwrap.fill(paragraph, 79) for paragraph in paragraphs)
    (out / "summary.txt").write_text(f"{summary}\n", encoding="utf-8")
    click.echo(f"Saved in {out}\n", err=True)
    click.echo(summary)
