"""The round that the demo runs."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from attrs import evolve, frozen

from inception_server.campaigns.rounds.opening import LOWEST_SHARE_OF_BOUND
from inception_server.campaigns.skill.skills import DEFAULT_PRIORS
from inception_server.files.places import Place
from inception_server.files.questions import counted
from inception_server.kinds import DEFAULT_ROUGHNESS_RANGE
from inception_server.mechanism import rules
from inception_server.mechanism.promise import Promise
from inception_shared.errors import BadInput
from inception_shared.geometry import Point, from_local
from inception_shared.tasks import DEFAULT_SIDE_M, Kind

CONFIDENCE = 0.9
CURRENCY = "EUR"
MAX_PAYMENT_MINOR = 1500
TIGHT_EPSILON_BOUND = 4.0

# The first that needs no more than so many workers a place. At 25 m, `paper` needs 540.
TOLERANCES_M = (25.0, 50.0)
MOST_READINGS_PER_TASK = 200

# In m/s². It needs about as many workers as a place does under `vote`.
ROUGHNESS_TOLERANCE = 0.8

# For each task, so that the promise survives one who stays at home.
SPARE_WORKERS = 1

# Bids for each worker needed, so that the auction has a choice.
COMPETITION = 1.6

# A longer list would need thousands of workers on foot, and each takes a tenth of a second.
MOST_PLACES_ON_FOOT = 40

# Made-up defibrillators and roads, in metres east and north of a town centre.
_CENTRE = Point(51.7189, 8.7575)
_SITES_M = {
    "Town hall": (-180, -120),
    "Library": (-90, 260),
    "Railway station": (-1050, -620),
    "Sports hall": (-760, 540),
    "Market": (60, -40),
    "Primary school": (620, 380),
    "Swimming pool": (240, 910),
    "Theatre": (-330, -310),
    "Fire station": (880, -450),
    "Pharmacy": (350, -520),
    "Bus depot": (-1180, 90),
    "Community centre": (1040, 120),
}
_ROADS_M = {
    "Mill Lane": ((-20, -190), (70, -170), (150, -185)),
    "Station Road": ((-900, -560), (-760, -470)),
    "Orchard Way": ((420, 520), (470, 610), (480, 690)),
}


def made_up_places() -> list[Place]:
    return [Place(name, *from_local(_CENTRE, *offset)) for name, offset in _SITES_M.items()]


def made_up_roads() -> list[Place]:
    paths = {name: [from_local(_CENTRE, *at) for at in line] for name, line in _ROADS_M.items()}
    return [Place(name, *path[0], tuple(path)) for name, path in paths.items()]


@frozen
class Scenario:
    """The `places` are located, and the roughness of the `roads` is measured."""

    places: Sequence[Place]
    rule: str = rules.DEFAULT.name
    roads: Sequence[Place] = ()

    def __attrs_post_init__(self) -> None:
        if line := next((place for place in self.places if place.path), None):
            raise BadInput(f"The demo locates points, and {line.name!r} is a line.")

    @property
    def tolerance_m(self) -> float:
        needed = {m: _needed(self._promise(m), Kind.PLACE) for m in TOLERANCES_M}
        return next((m for m in needed if needed[m] <= MOST_READINGS_PER_TASK), TOLERANCES_M[-1])

    @property
    def readings_per_task(self) -> int:
        """For the task that needs the most, without spare workers."""
        return max(_needed(promise, kind) for kind, promise in self._promises().items())

    @property
    def bids_per_task(self) -> int:
        return math.ceil(COMPETITION * (self.readings_per_task + SPARE_WORKERS))

    @property
    def subject(self) -> str:
        """Such as "12 places and 3 roads"."""
        places = counted(len(self.places), "place")
        return f"{places} and {counted(len(self.roads), 'road')}" if self.roads else places

    @property
    def by_car(self) -> bool:
        return len(self.places) > MOST_PLACES_ON_FOOT

    def needed_by_rule(self) -> dict[str, int]:
        """The workers that each rule needs for one place, to make this round's promise."""
        promise = self._promise(self.tolerance_m)
        return {name: _needed(evolve(promise, rule=name), Kind.PLACE) for name in rules.RULES}

    def request(self) -> dict[str, Any]:
        """The body of `POST /rounds`. Its deadlines are far off, since the demo closes early."""
        now = datetime.now(UTC)
        bound = TIGHT_EPSILON_BOUND
        if not rules.find(self.rule).takes_epsilon:
            highest = max(promise.reading_epsilon for promise in self._promises().values())
            bound = 10 * math.ceil(highest / 10)
        places = [
            {"name": p.name, "lat": p.lat, "lon": p.lon, "tolerance": self.tolerance_m}
            | {"columns": dict(p.columns)}
            for p in self.places
        ]
        roads = [
            {
                "name": r.name,
                "kind": Kind.ROUGHNESS,
                "path": r.path,
                "tolerance": ROUGHNESS_TOLERANCE,
            }
            for r in self.roads
        ]
        return {
            "name": f"{'Survey' if roads else 'Locate'} {self.subject}",
            "rule": self.rule,
            "confidence": CONFIDENCE,
            "epsilon_bound": bound,
            "max_payment_minor": MAX_PAYMENT_MINOR,
            "spare_workers": SPARE_WORKERS,
            "bidding_ends": (now + timedelta(days=1)).isoformat(),
            "sensing_ends": (now + timedelta(days=2)).isoformat(),
            "tasks": places + roads,
        }

    def _promises(self) -> dict[Kind, Promise]:
        place = self._promise(self.tolerance_m)
        if not self.roads:
            return {Kind.PLACE: place}
        low, high = DEFAULT_ROUGHNESS_RANGE
        road = evolve(
            place, tolerance=ROUGHNESS_TOLERANCE, span=high - low, axes=Kind.ROUGHNESS.axes
        )
        return {Kind.PLACE: place, Kind.ROUGHNESS: road}

    def _promise(self, tolerance_m: float) -> Promise:
        """At the lowest ε that may be drawn, which needs the most workers."""
        return Promise(
            rule=self.rule,
            tolerance=tolerance_m,
            confidence=CONFIDENCE,
            span=DEFAULT_SIDE_M,
            axes=Kind.PLACE.axes,
            epsilon=TIGHT_EPSILON_BOUND * float(LOWEST_SHARE_OF_BOUND),
        )


def _needed(promise: Promise, kind: Kind) -> int:
    needed = promise.workers_needed(DEFAULT_PRIORS[kind])
    assert needed is not None
    return needed
