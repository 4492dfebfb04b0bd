"""Filter out unusable GPS fixes, and combine the rest into a position."""

import math
import statistics
from collections.abc import Sequence

from inception_client.measure.measurement import Status
from inception_client.sensors.interface import Fix, Sample
from inception_shared.geometry import Point, distance_m

# Phones claim 3 to 15 m under open sky. Beyond 20 m the receiver is still settling, or indoors.
MAX_ACCURACY_M = 20.0

# Fixes come every second. After ten without one, the last no longer says where she is.
MAX_FIX_AGE_S = 10.0

# Network fixes come far less often, and serve only to show roughly where she is.
_MAX_NETWORK_FIX_AGE_S = 60.0

# A phone can be tens of metres further off than it claims, and a wrong refusal costs her the pay.
_BENEFIT_OF_DOUBT_M = 30.0


def why_unusable(fix: Fix) -> Status | None:
    """Why `fix` cannot be measured with, if it cannot."""
    if not fix.satellite:
        return Status.WAITING_FOR_SATELLITES
    if fix.accuracy_m is not None and fix.accuracy_m > MAX_ACCURACY_M:
        return Status.ACCURACY_TOO_POOR
    return None


def is_plainly_elsewhere(fix: Fix, goal: Point, radius_m: float) -> bool:
    """Whether no likely error of `fix` could put her within `radius_m` of `goal`."""
    accuracy_m = MAX_ACCURACY_M if fix.accuracy_m is None else fix.accuracy_m
    return distance_m(fix.position, goal) > radius_m + 2 * accuracy_m + _BENEFIT_OF_DOUBT_M


def median_position(fixes: Sequence[Fix]) -> Point:
    """The median along each axis of the globe, which has no seam at 180° or at the poles."""
    angles = [(math.radians(fix.position.lat), math.radians(fix.position.lon)) for fix in fixes]
    x = statistics.median(math.cos(lat) * math.cos(lon) for lat, lon in angles)
    y = statistics.median(math.cos(lat) * math.sin(lon) for lat, lon in angles)
    z = statistics.median(math.sin(lat) for lat, _ in angles)
    return Point(math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x)))


class CurrentPosition:
    """Where she is now, for the map and for `measure_number`. An old fix does not linger."""

    def __init__(self) -> None:
        self._satellite: Fix | None = None
        self._network: Fix | None = None

    def add(self, sample: Sample) -> None:
        if isinstance(sample, Fix):
            if sample.satellite:
                self._satellite = sample
            else:
                self._network = sample

    def fix(self, now_s: float) -> Fix | None:
        """A fresh satellite fix, or failing that a fresh network one. `now_s` is the sensors'."""
        if self._satellite and now_s - self._satellite.time_s <= MAX_FIX_AGE_S:
            return self._satellite
        if self._network and now_s - self._network.time_s <= _MAX_NETWORK_FIX_AGE_S:
            return self._network
        return None


class FixFilter:
    """Lets a capture see each fix once, and only those taken after it began."""

    def __init__(self, started_s: float) -> None:
        self.latest: Fix | None = None
        self._started_s = started_s

    def admits(self, fix: Fix) -> bool:
        if fix.time_s <= self._started_s:
            return False
        if self.latest and self.latest.satellite:
            # A network fix between two satellite fixes is no news.
            quiet_s = 0.0 if fix.satellite else MAX_FIX_AGE_S
            if fix.time_s <= self.latest.time_s + quiet_s:
                return False
        self.latest = fix
        return True

    def has_gone_quiet(self, now_s: float) -> bool:
        return self.latest is None or now_s - self.latest.time_s > MAX_FIX_AGE_S
