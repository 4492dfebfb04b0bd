"""The vote's miss rates, where they break, and its speed beside `tight`, as Markdown tables.

    python -m tests.benchmarks.vote FOLDER

FOLDER holds traces/goettingen_static_fixes.csv and crowds/freiburg_groups_points.csv. Each crew is
hired until it just covers the task. A miss is a result outside its own published guarantee.
"""

import time
from pathlib import Path

import click
import numpy as np

from inception_server.mechanism.promise import Promise
from inception_server.mechanism.release import Batch, release
from tests.server.mechanism.vote import crews

# Side and tolerance in metres, and ε.
TERMS = ((100, 25, 4), (100, 15, 4), (100, 10, 4), (100, 25, 2), (100, 25, 1), (500, 25, 4))

# Far enough from the centre that sending the centre is a miss.
OFF_CENTRE = (0.2, 0.25)


def place(side, tolerance, epsilon, rule="vote"):
    return Promise(
        rule=rule, tolerance=tolerance, confidence=0.9, span=side, axes=2, epsilon=epsilon
    )


def shared_error(metres):
    def source(rng, truth, side):
        skills, readings = crews.stated_law(rng, truth, side)
        angle = rng.uniform(0, 2 * np.pi)
        return skills, readings + metres * np.array([np.cos(angle), np.sin(angle)])

    return source


def a_tenth_send_the_centre(rng, truth, side):
    skills, readings = crews.stated_law(rng, truth, side)
    return skills, np.where(rng.random((len(skills), 1)) < 0.1, side / 2, readings)


def two_collude(rng, truth, side):
    skills, readings = crews.stated_law(rng, truth, side)
    skills[:2], readings[:2] = crews.PRIOR_M, side - truth
    return skills, readings


def print_misses(sources, truths, trials, rng):
    """The worst rate over the truths."""
    click.echo(f"| side, R (m), ε | {' | '.join(sources)} |\n|---{'|---' * len(sources)}|")
    for terms in TERMS:
        rates = [
            max(
                np.greater(*crews.outcomes(place(*terms), source, truth, trials, rng)).mean()
                for truth in truths
            )
            for source in sources.values()
        ]
        click.echo(f"| {', '.join(map(str, terms))} | {' | '.join(f'{r:.1%}' for r in rates)} |")
    click.echo()


def print_speeds(rng):
    def plan(rule, skills):
        for tolerance in rng.uniform(5, 60, 200):
            place(100, tolerance, 3.2, rule).coverage(skills)

    def settle(rule, side):
        promise = place(side, 25, 4, rule)
        skills = rng.lognormal(1, 0.3, (200, 6))
        release([Batch(promise, each, rng.normal(0.5, 3 / side, (6, 2))) for each in skills])
        for each in skills:
            promise.typical_error(each)

    click.echo("| CPU time | vote (ms) | times tight's |\n|---|---|---|")
    for name, work, argument in (
        *(
            (f"coverage of {n} under new terms", plan, rng.lognormal(1, 0.5, n))
            for n in (1, 12, 500)
        ),
        *((f"settling a task, {side} m square", settle, side) for side in (100, 500)),
    ):
        taken_ms = {}
        for rule in ("vote", "tight") * 2:  # The first two warm up.
            start = time.process_time()
            work(rule, argument)
            taken_ms[rule] = (time.process_time() - start) * 1000 / 200
        ratio = taken_ms["vote"] / taken_ms["tight"]
        click.echo(f"| {name} | {taken_ms['vote']:.2f} | {ratio:.0f} |")


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--trials", type=click.IntRange(min=1), default=1000, show_default=True)
def main(folder, trials):
    rng = np.random.default_rng(0)
    goettingen, freiburg = crews.goettingen(folder), crews.freiburg(folder)
    honest = {
        "stated law": crews.stated_law,
        "Göttingen": goettingen,
        "Freiburg": freiburg,
        "Göttingen, unmeasured": crews.as_newcomers(goettingen),
        "Freiburg, unmeasured": crews.as_newcomers(freiburg),
    }
    print_misses(honest, crews.TRUTHS.values(), trials, rng)
    broken = {
        "all 5 m off": shared_error(5),
        "all 10 m off": shared_error(10),
        "a tenth send the centre": a_tenth_send_the_centre,
        "two collude": two_collude,
    }
    print_misses(broken, [OFF_CENTRE], trials, rng)
    print_speeds(rng)


if __name__ == "__main__":
    main()
