"""`inception aggregate` beside the mean, the median and Crowd-Kit, as Markdown tables.

    python -m tests.benchmarks.aggregate DATA

DATA holds crowds/emotion_answers.csv and crowds/emotion_truth.csv. The column for Crowd-Kit needs
`pip install crowd-kit`, which the project does not.
"""

import importlib.util
import warnings
from pathlib import Path

import click
import numpy as np

from inception_server.mechanism.skill.consensus import best_consensus, weighted_means
from tests.server.mechanism.skill import crowds


def rasa(crowd, known):
    """Crowd-Kit has no method for numbers. RASA takes vectors and gold, so each gets one axis."""
    import pandas as pd
    from crowdkit.aggregation import RASA

    answers = crowd.answers
    data = pd.DataFrame(
        {
            "task": answers.items,
            "worker": answers.workers,
            "embedding": list(answers.values[:, None]),
        }
    )
    gold = pd.Series({item: known[[item]] for item in np.flatnonzero(~np.isnan(known))})
    with warnings.catch_warnings(action="ignore"):
        fitted = RASA().fit(data, gold if len(gold) else None)
    return np.concatenate(fitted.aggregated_embeddings_.sort_index().tolist())


def errors(make, share, seeds, methods):
    """A row for each seed: the errors of the mean, the median and each method."""
    rows = []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        crowd = make(rng)
        known = crowd.gold(share, rng)
        found = [crowd.error(method(crowd, known), known) for method in methods.values()]
        rows.append([*crowd.plain_errors(known), *found])
    return np.array(rows)


def _print_row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--seeds", default=10, show_default=True)
def main(data, seeds):
    seeds = range(1000, 1000 + seeds)  # Not those that the tests use.
    methods = {
        "`aggregate`": lambda crowd, known: crowd.combined(best_consensus, known),
        "`--weights-only`": lambda crowd, known: crowd.combined(weighted_means, known),
    }
    if importlib.util.find_spec("crowdkit"):
        methods["Crowd-Kit RASA"] = rasa

    emotion = crowds.emotion(data)
    _print_row("emotion, with gold", "mean", "median", *methods, "`aggregate` is no worse")
    _print_row(*["---"] * (len(methods) + 4))
    for name, share, draws in (("a fifth", 0.2, seeds), ("none", 0, seeds[:1])):
        found = errors(lambda _: emotion, share, draws, methods)
        wins = np.sum(found[:, 2] <= found[:, :2].min(axis=1))
        _print_row(name, *(f"{each:.2f}" for each in found.mean(axis=0)), f"{wins} of {len(found)}")

    print("\nAs a ratio to the better of mean and median, with a fifth as gold:\n")
    _print_row("made-up table", *methods, "`aggregate`, worst draw", "`aggregate`, no gold")
    _print_row(*["---"] * (len(methods) + 3))
    for make in crowds.MADE_UP:
        fifth = errors(make, 0.2, seeds, methods)
        none = errors(make, 0, seeds, {"": methods["`aggregate`"]})
        ratios = [*_ratios(fifth), (fifth[:, 2] / fifth[:, :2].min(axis=1)).max(), *_ratios(none)]
        _print_row(make.__name__.replace("_", " "), *(f"{each:.2f}" for each in ratios))


def _ratios(found):
    totals = found.sum(axis=0)
    return totals[2:] / totals[:2].min()


if __name__ == "__main__":
    main()
