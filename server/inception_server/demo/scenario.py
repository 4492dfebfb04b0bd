"""The round that the demo runs."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from attrs import frozen

from inception_server.campaigns.rounds.opening import LOWEST_SHARE_OF_BOUND
from inception_server.campaigns.skill.skills import DEFAULT_PRIORS
from inception_server.files.places import Place
from inception_server.files.questions import counted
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

# Bids for each worker needed, so that the auction has a choice.
COMPETITION = 1.6

# A longer list would need thousands of workers on foot, and each takes a tenth of a second.
MOST_PLACES_ON_FOOT = 40

# Made-up defibrillators, in metres east and north of a town centre.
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


def made_up_places() -> list[Place]:
    return [Place(name, *from_local(_CENTRE, *offset)) for name, offset in _SITES_M.items()]


@frozen
class Scenario:
    places: Sequence[Place]
    rule: str = rules.DEFAULT.name

    def __attrs_post_init__(self) -> None:
        if line := next((place for place in self.places if place.path), None):
            raise BadInput(f"The demo locates points, and {line.name!r} is a line.")

    @property
    def tolerance_m(self) -> float:
        within_reach = (m for m in TOLERANCES_M if self._needed(m) <= MOST_READINGS_PER_TASK)
        return next(within_reach, TOLERANCES_M[-1])

    @property
    def readings_per_task(self) -> int:
        return self._needed(self.tolerance_m)

    @property
    def bids_per_task(self) -> int:
        return math.ceil(COMPETITION * self.readings_per_task)

    @property
    def by_car(self) -> bool:
        return len(self.places) > MOST_PLACES_ON_FOOT

    def request(self) -> dict[str, Any]:
        """The body of `POST /rounds`. Its deadlines are far off, since the demo closes early."""
        now = datetime.now(UTC)
        bound = TIGHT_EPSILON_BOUND
        if not rules.find(self.rule).takes_epsilon:
            bound = 10 * math.ceil(self._promise(self.tolerance_m).reading_epsilon / 10)
        return {
            "name": f"Locate {counted(len(self.places), 'place')}",
            "rule": self.rule,
            "confidence": CONFIDENCE,
            "epsilon_bound": bound,
            "max_payment_minor": MAX_PAYMENT_MINOR,
            "bidding_ends": (now + timedelta(days=1)).isoformat(),
            "sensing_ends": (now + timedelta(days=2)).isoformat(),
            "tasks": [
                {"name": p.name, "lat": p.lat, "lon": p.lon, "tolerance": self.tolerance_m}
                for p in self.places
            ],
        }

    def _needed(self, tolerance_m: float) -> int:
        needed = self._promise(tolerance_m).workers_needed(DEFAULT_PRIORS[Kind.PLACE])
        assert needed is not None
        return needed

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
