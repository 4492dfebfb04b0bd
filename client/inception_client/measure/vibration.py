"""Extract vertical vibration from accelerometer samples, at any orientation and sample rate.

"Up" is the direction of the mean acceleration over the last seconds. The acceleration along it is
kept between about 0.3 and 20 Hz: below lie gravity, hills and the sensor's bias; above lies what a
phone that samples at 50 Hz cannot see, so that faster ones must not count it.
"""

import math

from inception_client.sensors.interface import GRAVITY_MPS2, Acceleration

TOP_HZ = 20.0

# Long enough that bumps do not tilt "up", short enough to follow a hill.
_UP_MEMORY_S = 2.0

# Subtracting a mean over this long cuts what is slower than 0.3 Hz.
_LEVEL_MEMORY_S = 0.5

# A longer silence is a gap in the data, not a slow sensor.
MAX_INTERVAL_S = 0.15

# Hard braking tilts the apparent vertical by about 20°. More is the phone being handled.
_MIN_STEADY_COSINE = math.cos(math.radians(25))

# The means need this long to be worth anything, at the start and after the phone was handled.
_WARM_UP_S = 0.3
_CALM_DOWN_S = 2.0

# Twice the damping of each stage of a sixth-order Butterworth filter.
_DAMPINGS = tuple(2 * math.sin(math.pi * odd / 12) for odd in (1, 3, 5))

_Vector = tuple[float, float, float]


class Vibration:
    """`interval_s` is the time that a sample stands for, `handled_s` when the phone last turned."""

    _up: _Vector
    _level: _Vector

    def __init__(self) -> None:
        self.interval_s = 0.0
        self.latest_s = -math.inf
        self.handled_s = -math.inf
        self._restart(-math.inf)

    def vertical_mps2(self, sample: Acceleration) -> float | None:
        """None while there is no trustworthy figure."""
        step_s = sample.time_s - self.latest_s
        vector = (sample.x, sample.y, sample.z)
        if not (step_s > 0 and math.isfinite(sum(vector))):
            return None
        self.latest_s = sample.time_s
        if step_s > MAX_INTERVAL_S:
            self._restart(sample.time_s)
        self._count += 1
        if self._count > 1:
            # Timestamps jitter more than the sensor does, so the filter is tuned to their mean.
            self.interval_s += (step_s - self.interval_s) * max(1 / (self._count - 1), 0.05)
        self._up = self._blend(self._up, vector, _UP_MEMORY_S)
        self._level = self._blend(self._level, vector, _LEVEL_MEMORY_S)

        gravity = math.hypot(*self._up)
        if gravity < GRAVITY_MPS2 / 2:
            return None  # Falling, or a sensor that leaves gravity out: there is no "up".
        level = _dot(self._level, self._up) / gravity
        if level < _MIN_STEADY_COSINE * max(math.hypot(*self._level), gravity):
            self.handled_s = sample.time_s
            self._restart(sample.time_s)
            return None
        vertical = self._low_pass(_dot(vector, self._up) / gravity - level)
        ready_s = max(self._since_s + _WARM_UP_S, self.handled_s + _CALM_DOWN_S)
        return vertical if sample.time_s >= ready_s else None

    def _restart(self, time_s: float) -> None:
        self._since_s = time_s
        self._count = 0
        self._up = self._level = (0.0, 0.0, 0.0)
        self._stages = [(0.0, 0.0)] * len(_DAMPINGS)

    def _blend(self, mean: _Vector, new: _Vector, memory_s: float) -> _Vector:
        """A fading mean, which starts as a plain one so that the first sample is not special."""
        share = max(1 / self._count, self.interval_s / (memory_s + self.interval_s))
        x, y, z = mean
        return x + (new[0] - x) * share, y + (new[1] - y) * share, z + (new[2] - z) * share

    def _low_pass(self, value: float) -> float:
        """State-variable stages, which stay stable when the sample rate changes under them."""
        cycles_per_sample = TOP_HZ * self.interval_s
        if cycles_per_sample > 0.47:
            return value  # So slow a sensor has nothing above the band.
        gain = math.tan(math.pi * cycles_per_sample)
        for stage, damping in enumerate(_DAMPINGS):
            band_state, low_state = self._stages[stage]
            band = (band_state + gain * (value - low_state)) / (1 + gain * (gain + damping))
            value = low_state + gain * band
            self._stages[stage] = (2 * band - band_state, 2 * value - low_state)
        return value


def _dot(a: _Vector, b: _Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
