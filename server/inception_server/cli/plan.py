"""`inception plan`: how many workers a promise needs, and what it costs them in privacy."""

import json

import click

from inception_server.mechanism import rules
from inception_server.mechanism.promise import Promise
from inception_shared.errors import BadInput

# The errors are worked out worker by worker. No campaign hires more than this for one task.
MAX_WORKERS_TO_MODEL = 1_000_000


@click.command(short_help="Work out how many workers each task needs.")
@click.option("--tolerance", type=float, required=True, metavar="R", help="The error to promise.")
@click.option(
    "--confidence", type=float, required=True, metavar="C", help="How often it holds, such as 0.9."
)
@click.option(
    "--skill",
    type=float,
    required=True,
    metavar="T",
    help="A worker's mean absolute error (per axis, for a place).",
)
@click.option(
    "--epsilon",
    type=float,
    metavar="E",
    help="The privacy loss of one reading. Only the paper rule works it out by itself.",
)
@click.option(
    "--rule", default=rules.DEFAULT.name, show_default=True, metavar=f"[{'|'.join(rules.RULES)}]"
)
@click.option(
    "--side",
    "side_m",
    type=float,
    metavar="METRES",
    help="Plan for a place in a square of this side. R (a radius) and T are then in metres.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    tolerance: float,
    confidence: float,
    skill: float,
    epsilon: float | None,
    rule: str,
    side_m: float | None,
    as_json: bool,
) -> None:
    """Work out how many workers one task needs to be within R, C of the time.

    R and T are parts of the task's range (0.05 is 5% of it), unless --side is given.
    """
    takes_epsilon = rules.find(rule).takes_epsilon
    if takes_epsilon and epsilon is None:
        raise BadInput(
            f"The {rule} rule needs --epsilon, the privacy loss of one reading, such as 1."
        )
    if side_m is None and tolerance >= 1:
        raise BadInput(
            f"The tolerance is a part of the range, so it must be below 1, not {tolerance:g}. "
            "For a place, in metres, give --side."
        )
    span, axes, unit = (1.0, 1, "") if side_m is None else (side_m, 2, " m")
    promise = Promise(
        rule=rule, tolerance=tolerance, confidence=confidence, span=span, axes=axes, epsilon=epsilon
    )
    workers = promise.workers_needed(skill)
    if workers is None:
        raise BadInput(
            f"No number of workers is enough: for a tolerance of {tolerance:g}{unit}, the {rule} "
            f"rule needs a skill below {promise.skill_limit:.4g}{unit}, not {skill:g}{unit}."
        )
    if not takes_epsilon and epsilon is not None:
        click.echo(
            f"The {rule} rule works out its own epsilon, so --epsilon is not used.", err=True
        )
    typical = promise.typical_error([skill] * workers) if workers <= MAX_WORKERS_TO_MODEL else None

    if as_json:
        plan = {
            "rule": rule,
            "workers_per_task": workers,
            "epsilon": promise.reading_epsilon,
            "typical_error": typical,
        }
        click.echo(json.dumps(plan, indent=2))
        return
    click.echo(f"Workers per task: {workers:,}")
    click.echo(f"Privacy loss:     epsilon {promise.reading_epsilon:.4g} per reading, at most")
    click.echo(
        f"Promise:          within {tolerance:g}{unit}, {100 * confidence:.10g}% of the time"
    )
    if typical is not None:
        click.echo(f"Typical error:    about {typical:g}{unit} (an estimate, not a promise)")
