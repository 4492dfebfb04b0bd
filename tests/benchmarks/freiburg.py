"""Replays twelve real phones at 17 points through a real server, and prints a Markdown table.

    python -m tests.benchmarks.freiburg freiburg_groups_points.csv

Each phone is the client's own code: it enrols, bids, signs its recorded fix and checks its receipt,
over HTTP on loopback. The points were never surveyed, so each one's median stands in for its truth.
"""

import csv
import random
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import NamedTuple

import click
import numpy as np

from inception_client.measure.measurement import Measurement
from inception_server.campaigns import settings
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import drafts
from inception_server.campaigns.skill import skills
from inception_server.serving import serving
from inception_server.store.database import database_url
from inception_shared.geometry import Point, distance_m, from_local
from tests.rig import QUALITY, Clock, Site

# The organizer's rough positions are up to so far out on each axis.
ROUGH_M = 20

# Tolerances in metres, each with its ε. At the prior they need eleven or twelve of the phones.
TERMS = ((45, 2), (32, 4))

CALIBRATION_POINTS = 4


class Replay(NamedTuple):
    hired: int
    guaranteed_m: list[float]
    typical_m: list[float]
    errors_m: list[float]


class Survey:
    def __init__(self, site, path):
        self.site, self.fixes = site, defaultdict(dict)
        with Path(path).open() as file:
            for row in csv.DictReader(file):
                self.fixes[row["point"]][row["worker"]] = Point(
                    float(row["lat"]), float(row["lon"])
                )
        self.points = sorted(self.fixes)
        self.medians = {
            point: Point(*map(median, zip(*fixes.values(), strict=True)))
            for point, fixes in self.fixes.items()
        }
        self.phones = {worker: site.phone() for worker in sorted(self.fixes[self.points[0]])}
        self._randomness = random.Random(0)

    def replay(self, points, tolerance_m, epsilon, *, calibration=False):
        """One round, in which every phone bids on every point."""
        site = self.site
        tasks = [self._task(point, tolerance_m, calibration) for point in points]
        round_id = site.open(tasks=tasks, epsilon=epsilon, epsilon_bound=epsilon, auto_publish=True)
        for phone in self.phones.values():
            price = self._randomness.randint(300, 500)
            phone.bid(round_id, price, tasks=tuple(range(1, len(tasks) + 1)))
        site.wait()
        hired = []
        for worker, phone in self.phones.items():
            if to_measure := phone.view(round_id).to_measure:
                hired.append(phone)
            for task in to_measure:
                values = task.normalize_point(self.fixes[task.name][worker])
                taken = Measurement(values=values, quality=QUALITY)
                phone.worker.deliver(phone.membership, round_id, task.id, taken)
            phone.sync()
        site.wait()
        assert all(phone.view(round_id).verdict.verified for phone in hired)
        published = site.http.get(f"{site.url}/api/v1/public/rounds/{round_id}/results.geojson")
        features = [each for each in published.json()["features"] if each["geometry"]]
        return Replay(
            hired=len(hired),
            guaranteed_m=[each["properties"]["guaranteed"] for each in features],
            typical_m=[each["properties"]["typical"] for each in features],
            errors_m=[
                distance_m(
                    Point(*each["geometry"]["coordinates"][::-1]),
                    self.medians[each["properties"]["name"]],
                )
                for each in features
            ],
        )

    def _task(self, point, tolerance_m, calibration):
        offsets_m = (self._randomness.uniform(-ROUGH_M, ROUGH_M) for _ in range(2))
        return drafts.TaskSpec(
            name=point,
            **from_local(self.medians[point], *offsets_m)._asdict(),
            tolerance=tolerance_m,
            true_position=self.medians[point] if calibration else None,
        )


def _print_row(skill, tolerance_m, epsilon, replays):
    hired, *lists = zip(*replays, strict=True)
    guaranteed, typical, errors = map(np.concatenate, lists)
    if not len(errors):
        print(f"| {skill} | {tolerance_m} m | {epsilon} | 0 | dropped | | | | |")
        return
    print(
        f"| {skill} | {tolerance_m} m | {epsilon} | {np.mean(hired):.0f} "
        f"| {guaranteed.mean():.0f} m | {np.quantile(errors, 0.9):.1f} m "
        f"| {np.sum(errors > guaranteed)} of {len(errors)} "
        f"| {typical.mean():.1f} m | {np.sqrt(np.mean(errors**2)):.1f} m |",
        flush=True,
    )


@click.command(help=__doc__)
@click.argument("points", type=click.Path(exists=True, dir_okay=False))
@click.option("--repeats", default=4, show_default=True, help="Rounds a row, each with new noise.")
def main(points, repeats):
    print(
        "| skill | promised | ε | hired | guaranteed | 90% within | misses "
        "| typical, as published | RMS, as observed |"
    )
    print("|---" * 9 + "|")
    with tempfile.TemporaryDirectory() as folder:
        platform = Platform.open(database_url(Path(folder), None), clock=Clock())
        with serving(platform) as url:
            settings.set_address(platform, url)
            survey = Survey(Site(platform, url, Path(folder)), points)
            for terms in TERMS:
                replays = [survey.replay(survey.points, *terms) for _ in range(repeats)]
                _print_row("prior", *terms, replays)
            first, rest = survey.points[:CALIBRATION_POINTS], survey.points[CALIBRATION_POINTS:]
            survey.replay(first, *TERMS[0], calibration=True)
            for terms in TERMS:
                _print_row("learned", *terms, [survey.replay(rest, *terms) for _ in range(repeats)])
            learned = skills.summaries(survey.site.access).values()
            figures = sorted(each.error for hers in learned for each in hers if each.outings)
            print(f"\nLearned skills, in metres: {', '.join(f'{each:g}' for each in figures)}")
        platform.database.close()


if __name__ == "__main__":
    main()
