"""Mixed crews that just cover a place, and how often the real release misses with them.

A source takes a generator, the truth and the side. It gives the skills and the readings of more
phones than a task needs, in metres and in the order in which they are hired.
"""

import csv
from collections import defaultdict

import numpy as np

from inception_server.evaluation.places import STRAY_SHARE, draw_places
from inception_server.mechanism.release import Batch, release
from inception_shared.geometry import Point, to_local

# As parts of the side.
TRUTHS = {"centre": (0.5, 0.5), "edge": (0, 0.5), "corner": (0, 0)}

PHONES = 120
PRIOR_M = 3.0


def stated_law(rng, truth, side):
    skills = rng.choice([1.0, 2.0, 3.0, 5.0, 8.0], PHONES)
    return skills, draw_places(truth, skills, side, STRAY_SHARE, rng)


def goettingen(folder):
    """A random fix from each of the 13 logs in turn. A phone's skill is its log's mean error."""
    logs = defaultdict(list)
    with (folder / "traces" / "goettingen_static_fixes.csv").open() as file:
        for row in csv.DictReader(file):
            logs[row["log"]].append((float(row["err_e_m"]), float(row["err_n_m"])))
    errors = [np.array(each) for each in logs.values()]
    skills = np.array([np.abs(each).mean() for each in errors])

    def source(rng, truth, side):
        phones = _in_turns(len(errors), rng)
        fixes = [errors[phone][rng.integers(len(errors[phone]))] for phone in phones]
        return skills[phones], truth + np.array(fixes)

    return source


def freiburg(folder):
    """The 12 phones at one random point, whose median stands in for its truth; then at another."""
    points = defaultdict(dict)
    with (folder / "crowds" / "freiburg_groups_points.csv").open() as file:
        for row in csv.DictReader(file):
            points[row["point"]][row["worker"]] = float(row["lat"]), float(row["lon"])
    fixes = np.array([[point[phone] for phone in sorted(point)] for point in points.values()])
    errors = np.array(
        [[to_local(Point(*np.median(at, axis=0)), Point(*fix)) for fix in at] for at in fixes]
    )
    skills = np.abs(errors).mean(axis=(0, 2))

    def source(rng, truth, side):
        phones = _in_turns(len(skills), rng)
        visited = rng.permutation(len(errors)).repeat(len(skills))[:PHONES]
        return skills[phones], truth + errors[visited, phones]

    return source


def as_newcomers(source):
    """Nobody's skill has been measured yet."""
    return lambda *where: (np.full(PHONES, PRIOR_M), source(*where)[1])


def outcomes(promise, source, truth, trials, rng):
    """Each result's error and its published guarantee, in metres."""
    truth, batches = np.array(truth) * promise.span, []
    for _ in range(trials):
        skills, readings = source(rng, truth, promise.span)
        hired = np.searchsorted(np.cumsum(promise.coverage(skills)), promise.requirement) + 1
        assert hired <= len(skills)
        batches.append(Batch(promise, skills[:hired], readings[:hired] / promise.span))
    results = release(batches)
    places = np.array([each.values for each in results]) * promise.span
    return np.linalg.norm(places - truth, axis=1), np.array([each.tolerance for each in results])


def _in_turns(count, rng):
    return np.concatenate([rng.permutation(count) for _ in range(PHONES // count + 1)])[:PHONES]
