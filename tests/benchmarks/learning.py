"""Ten simulated rounds with real phones' errors, beside a platform that knows the true skills.

    python -m tests.benchmarks.learning goettingen_static_fixes.csv

It prints Markdown tables. Markets, errors and calibration squares are seeded. The privacy noise is
not, so the results' errors differ a little from run to run.
"""

import csv
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import attrs
import click
import numpy as np

from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import publication
from inception_server.campaigns.skill import skills
from inception_server.mechanism.grid import WEIGHT_STEPS
from inception_server.mechanism.rules.accuracy import error_bound
from inception_server.store.database import database_url
from inception_shared.geometry import Point, distance_m, from_local, to_local
from tests.rig import Clock, place
from tests.server.campaigns.field import Field

TOLERANCE_M, EPSILON, SIDE_M = 25, 4, 100

# The constants in `mechanism/skill/estimation.py` were chosen on lower seeds.
FIRST_SEED = 200

# The organizer's rough positions are up to so far out on each axis, as in the emulator.
ROUGH_M = 30

# A log whose mean error is above this is a broken phone. One is, at 41 m; the next is at 8 m.
BROKEN_M = 20


class Town(NamedTuple):
    """Tasks lie on a ring road. Each worker bids on a stretch of it, and it moves every round."""

    workers: int = 240
    tasks: int = 50
    calibration: int = 5
    bundle: tuple[int, int] = (8, 14)
    rounds: int = 10


class Outcome(NamedTuple):
    errors_m: list[float]
    paid_minor: int
    winners: int
    bad_winners: int
    bad_on_trial: int
    backed: float

    @property
    def cost(self):
        return self.paid_minor / len(self.errors_m)


def read_logs(path):
    """Each log's errors east and north, in metres."""
    logs = defaultdict(list)
    with Path(path).open() as file:
        for row in csv.DictReader(file):
            logs[row["log"]].append((float(row["err_e_m"]), float(row["err_n_m"])))
    return [np.array(errors) for errors in logs.values()]


class Person:
    """Her errors are the fixes of one log, turned by a random symmetry of the square.

    Without that, workers who share a log would share its offset. A lazy one has no log: she sends
    the square's centre, and asks half as much.
    """

    def __init__(self, log, is_bad, rng):
        self.log, self.is_bad = log, is_bad
        self.rate = rng.uniform(20, 60) * (0.5 if log is None else 1)
        self.skill = ROUGH_M / 2 if log is None else float(np.abs(log).mean())

    def reader(self, truths, rng):
        def read(each):
            if self.log is None:
                return 0.5, 0.5
            error = rng.permutation(rng.choice(self.log)) * rng.choice((-1, 1), 2)
            return 0.5 + (truths[each.task.id] + error) / SIDE_M

        return read


def population(logs, town, rng):
    """A twentieth are lazy and a twentieth have a broken phone."""
    broken = max(logs, key=lambda log: np.abs(log).mean())
    sound = [log for log in logs if np.abs(log).mean() < BROKEN_M]
    bad = town.workers // 10
    kept = [(None, broken)[n % 2] for n in range(bad)]
    kept += [sound[n % len(sound)] for n in range(town.workers - bad)]
    return {f"w{n:03}": Person(log, n < bad, rng) for n, log in enumerate(kept)}


def campaign(logs, town, seed, *, knows=False, discovery=False):
    """Each round's outcome. The same seed gives the same workers, places and bids."""
    market, sky = np.random.default_rng([seed, 0]), np.random.default_rng([seed, 1])
    people = population(logs, town, market)
    with tempfile.TemporaryDirectory() as folder:
        platform = Platform.open(database_url(Path(folder), None), clock=Clock())
        field = Field(platform, seed)
        field.enrol(*people)
        skills.set_truth_discovery(field.access, on=discovery)
        for worker, person in people.items() if knows else ():
            skills.set_skill(field.access, worker, "place", person.skill)
        outcomes = [_round(field, people, town, n, market, sky) for n in range(town.rounds)]
        platform.database.close()
    return outcomes


def _round(field, people, town, number, market, sky):
    specs = [
        place(n, lon=9 + number / 100, tolerance=TOLERANCE_M, side_m=SIDE_M)
        for n in range(town.tasks)
    ]
    truths = {
        spec.name: from_local(Point(spec.lat, spec.lon), *market.uniform(-ROUGH_M, ROUGH_M, 2))
        for spec in specs
    }
    for n in market.permutation(town.tasks)[: town.calibration]:
        specs[n] = attrs.evolve(specs[n], true_position=truths[specs[n].name])
    round_id = field.open(specs, epsilon=EPSILON, max_payment_minor=3000)
    tasks = {each.task.name: each.task for each in field.tasks(round_id)}
    ring = [tasks[spec.name].id for spec in specs] * 2
    prices, bundles = {}, {}
    for worker, person in people.items():
        start, size = market.integers(town.tasks), market.integers(*town.bundle, endpoint=True)
        bundles[worker] = ring[start : start + size]
        prices[worker] = round(person.rate * (3 + size) * market.uniform(0.9, 1.1))
    winners = field.auction(round_id, prices, bundles)
    local = {t.id: np.array(to_local(t.position, truths[name])) for name, t in tasks.items()}
    field.deliver(round_id, winners, {w: people[w].reader(local, sky) for w in winners})
    field.settle(round_id)

    frozen = field.frozen(round_id)
    bad = [worker for worker in winners if people[worker].is_bad]
    return Outcome(
        errors_m=[
            distance_m(result.position, truths[result.task.name])
            for result in publication.preview(field.access, round_id).results
            if result.position
        ],
        paid_minor=sum(award.payment_minor for award in winners.values()),
        winners=len(winners),
        bad_winners=len(bad),
        bad_on_trial=sum(worker in frozen.trial_rates for worker in bad),
        backed=np.mean(
            [_is_backed(each, winners, frozen, people) for each in field.tasks(round_id)]
        ),
    )


def _is_backed(each, winners, frozen, people):
    """Whether the worst-case bound holds with the weights used and the workers' true skills."""
    hired = [worker for worker, award in winners.items() if each.task.id in award.tasks]
    if not hired:
        return False
    weights = each.promise.grid_weights([frozen.of(w, "place") for w in hired]) / WEIGHT_STEPS
    true = np.array([people[worker].skill for worker in hired]) / SIDE_M
    bound = error_bound(weights, true, (1 - each.promise.confidence) / 2)
    return bound * SIDE_M * np.sqrt(2) <= TOLERANCE_M


def _print_table(title, runs, informed):
    print(f"\n{title}\n")
    print(
        "| round | misses | 90% within | hired | lazy or broken (on trial) "
        "| bound holds | cost a task | knowing the skills | ratio (range) |"
    )
    print("|---" * 9 + "|")
    for n, pair in enumerate(zip(zip(*runs, strict=True), informed, strict=True), 1):
        ours, theirs = ([each.cost / 100 for each in side] for side in pair)
        errors = np.concatenate([each.errors_m for each in pair[0]])
        hired, bad, on_trial, backed = np.mean([each[2:] for each in pair[0]], axis=0)
        ratios = np.divide(ours, theirs)
        print(
            f"| {n} | {np.sum(errors > TOLERANCE_M)} of {len(errors)} "
            f"| {np.quantile(errors, 0.9):.1f} m | {hired:.0f} | {bad:.1f} ({on_trial:.1f}) "
            f"| {backed:.0%} | {np.mean(ours):.2f} | {np.mean(theirs):.2f} "
            f"| {np.mean(ours) / np.mean(theirs):.2f} ({ratios.min():.2f}–{ratios.max():.2f}) |",
            flush=True,
        )


@click.command(help=__doc__)
@click.argument("fixes", type=click.Path(exists=True, dir_okay=False))
@click.option("--seeds", default=5, show_default=True)
def main(fixes, seeds):
    logs, town = read_logs(fixes), Town()
    blind = town._replace(calibration=0)

    def runs(town, **options):
        return [campaign(logs, town, FIRST_SEED + n, **options) for n in range(seeds)]

    informed = list(zip(*runs(blind, knows=True), strict=True))
    _print_table("With calibration tasks", runs(town), informed)
    _print_table("With truth discovery and no calibration", runs(blind, discovery=True), informed)


if __name__ == "__main__":
    main()
