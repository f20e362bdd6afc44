"""The shapes of single thermals. Each formula serves both one point and arrays of points."""

import math
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np

from microsoar_tools.sim.noise import Stream, generator

REFERENCE_HEIGHT_M = 100.0

# p, k1, k2, k3, k4 as Allen's appendix program reads them (NASA 20060004052).
_ALLEN_ROWS = (
    (0.14, 1.5352, 2.5826, -0.0113, -0.1950),
    (0.25, 1.5265, 3.6054, -0.0176, -0.1265),
    (0.36, 1.4866, 4.8356, -0.0320, -0.0818),
    (0.47, 1.2042, 7.7904, 0.0848, -0.0445),
    (0.58, 0.8816, 13.9720, 0.3404, -0.0216),
    (0.69, 0.7067, 23.9940, 0.5689, -0.0099),
    (0.80, 0.6189, 42.7965, 0.7157, -0.0033),
)

Values = Any  # a float with SCALAR, an array with ARRAY
Maths = SimpleNamespace
SCALAR = Maths(
    exp=math.exp, sin=math.sin, cos=math.cos, max=max, min=min,
    allen_row=lambda index: _ALLEN_ROWS[round(index)],
)  # fmt: skip
ARRAY = Maths(
    exp=np.exp, sin=np.sin, cos=np.cos, max=np.maximum, min=np.minimum,
    allen_row=lambda index: np.transpose(_ALLEN_ROWS)[:, np.rint(index).astype(int)],
)  # fmt: skip


@dataclass(frozen=True)
class Thermal:
    """Its centre is at (north_m, east_m) at time 0 and 100 m up; `Air` drifts and leans it.

    In every shape `strength_ms` is the peak and `radius_m` is about where the lift has fallen to
    1/e of it, so that equal numbers give thermals of equal size.
    """

    north_m: float
    east_m: float
    strength_ms: float
    radius_m: float
    born_s: float = 0.0
    life_s: float = math.inf  # an endless thermal is at full strength from the start
    seed: int = 0

    REACH: ClassVar[float] = 3.2  # radii, beyond which there is nothing left

    def lift(self, north_m: Values, east_m: Values, height_m: Values, time_s: Values,
             m: Maths = SCALAR) -> Values:  # fmt: skip
        """Vertical speed at an offset from the centre."""
        profile = self._profile(
            north_m / self.radius_m, east_m / self.radius_m, height_m, time_s, m
        )
        return self.strength_ms * self.vigour(time_s, m) * profile

    def vigour(self, time_s: Values, m: Maths = SCALAR) -> Values:
        """The life cycle: 1 in mid-life, with a raised cosine over the first and last fifth."""
        if self.life_s == math.inf:
            return 1.0
        from_end = 0.5 - abs((time_s - self.born_s) / self.life_s - 0.5)
        return 0.5 - 0.5 * m.cos(math.pi * m.min(m.max(5 * from_end, 0.0), 1.0))

    def _profile(self, x: Values, y: Values, height_m: Values, time_s: Values, m: Maths) -> Values:
        """The share of the peak at (x, y), measured in radii."""
        raise NotImplementedError


class Gaussian(Thermal):
    """What the controllers assume."""

    def _profile(self, x: Values, y: Values, height_m: Values, time_s: Values, m: Maths) -> Values:
        return m.exp(-x * x - y * y)


class Gedeon(Thermal):
    """A core inside a ring of sink that cancels its flow. The lift ends at 1.5 radii."""

    REACH = 5.0

    def _profile(self, x: Values, y: Values, height_m: Values, time_s: Values, m: Maths) -> Values:
        squared = (x * x + y * y) / 1.5**2
        return (1 - squared) * m.exp(-squared)


class Allen(Thermal):
    """Allen's flat-topped updraft, which widens with height."""

    REACH = 4.5
    LAYER_M = 600.0
    _OUTER_RADII = 1.47  # Allen's outer radius r2, in 1/e radii

    @cached_property
    def _gains(self) -> tuple[float, float]:
        """The convective velocity for a unit peak, and the gain that gives our radius."""
        natural_m = allen_mean_radius_m(REFERENCE_HEIGHT_M, self.LAYER_M)
        radius_gain = self._OUTER_RADII * self.radius_m / natural_m
        return 1 / allen_lift(0.0, REFERENCE_HEIGHT_M, 1.0, self.LAYER_M, radius_gain), radius_gain

    def _profile(self, x: Values, y: Values, height_m: Values, time_s: Values, m: Maths) -> Values:
        convection_ms, radius_gain = self._gains
        distance_m = self.radius_m * (x * x + y * y) ** 0.5
        return allen_lift(distance_m, height_m, convection_ms, self.LAYER_M, radius_gain, m=m)


def allen_mean_radius_m(height_m: Values, layer_m: float) -> Values:
    depth = height_m / layer_m
    return 0.102 * depth ** (1 / 3) * (1 - 0.25 * depth) * layer_m


def allen_lift(distance_m: Values, height_m: Values, convection_ms: float, layer_m: float,
               radius_gain: float = 1.0, ambient_ms: float = 0.0,
               m: Maths = SCALAR) -> Values:  # fmt: skip
    """Allen's 2006 model in its own terms: convective velocity w* and mixing-layer depth."""
    height_m = m.min(m.max(height_m, 0.1), 0.9 * layer_m)  # above this the mean updraft is spent
    depth = height_m / layer_m
    mean_ms = convection_ms * depth ** (1 / 3) * (1 - 1.1 * depth)
    outer_m = m.max(10.0, allen_mean_radius_m(height_m, layer_m) * radius_gain)
    core = m.min(0.0011 * outer_m + 0.14, 0.8)
    peak_ms = 3 * mean_ms * (1 - core) / (1 - core**3)
    x = distance_m / outer_m
    _, k1, k2, k3, k4 = m.allen_row((core - 0.14) / 0.11)
    bell = m.max(0.0, 1 / (1 + (k1 * abs(x + k3)) ** k2) + k4 * x)
    rim = m.max(0.0, 2.5 * (depth - 0.5)) * math.pi / 6 * m.min(0.0, m.sin(math.pi * x)) * (x < 2)
    lift_ms = bell * peak_ms + rim * mean_ms
    return lift_ms + (x > core) * ambient_ms * (1 - lift_ms / peak_ms)


class Ragged(Thermal):
    """Three or four narrow cores that pulse and wander about the centre, in a ring of sink."""

    REACH = 4.5
    _PULSE = 0.35

    @cached_property
    def _cores(self) -> list[tuple[float, ...]]:
        rng = generator(self.seed, Stream.CORES)
        count = rng.integers(3, 5)
        orbit = rng.uniform(0.3, 1.0, count)
        bearing = math.tau * (rng.random() + (np.arange(count) + rng.random(count) / 2) / count)
        wander_ms = rng.uniform(0.1, 0.4, count) * rng.choice((-1, 1), count)
        turn_rate = wander_ms / (orbit * self.radius_m)
        sharpness = rng.uniform(0.5, 0.8, count) ** -2
        pulse_rate = math.tau / rng.uniform(25, 70, count)
        pulse_phase = rng.uniform(0, math.tau, count)
        share = rng.uniform(0.6, 1.0, count)
        # Overlapping cores add up, so scale them until the strongest spot starts near 1.
        place = orbit * np.exp(1j * bearing)
        share /= (np.exp(-sharpness * abs(place[:, None] - place) ** 2) @ share).max()
        columns = share, sharpness, orbit, bearing, turn_rate, pulse_rate, pulse_phase
        return [tuple(row) for row in np.transpose(columns).tolist()]

    def _profile(self, x: Values, y: Values, height_m: Values, time_s: Values, m: Maths) -> Values:
        exp, sin, cos = m.exp, m.sin, m.cos
        age_s = time_s - self.born_s
        total = -0.08 * exp(-(((x * x + y * y) ** 0.5 - 2.3) ** 2) / 0.5)
        for share, sharpness, orbit, bearing, turn_rate, pulse_rate, pulse_phase in self._cores:
            angle = bearing + turn_rate * age_s
            dx, dy = x - orbit * cos(angle), y - orbit * sin(angle)
            pulse = 1 + self._PULSE * sin(pulse_phase + pulse_rate * age_s)
            total = total + share * pulse * exp(-sharpness * (dx * dx + dy * dy))
        return total


SHAPES: dict[str, type[Thermal]] = {
    "gaussian": Gaussian,
    "gedeon": Gedeon,
    "allen": Allen,
    "ragged": Ragged,
}
