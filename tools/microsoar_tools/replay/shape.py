"""What a minute of readings can say about the lift that was circled in.

The lift is taken to be an oval bell on an even background,

    lift = background + peak exp(-(across / radius)^2 - (along / (stretch radius))^2)

which drifts through the air as far as the wind is misjudged. Many bells fit one set of readings:
a steady circle cannot tell a strong, narrow core from a weak, wide one. So a crowd of them is
drawn from the posterior, and only what the crowd agrees on is reported.
"""

from dataclasses import dataclass

import numpy as np

from microsoar_tools.logs.log import Floats
from microsoar_tools.logs.motion import Vectors

Range = tuple[float, float]

_BELLS = 256
_STEPS = 160
_NOISE_FLOOR_MS = 0.15
_INDEPENDENT_S = 4.0  # misses closer together than this share one eddy
_STRETCH_SPREAD = 0.55  # of each of the two components of its logarithm
_DRIFT_MS = 0.5
_BACKGROUND_MS = 0.3
_PERCENTILES = (5, 50, 95)

_LINE_STRETCH = 2.5
_LINES_IN_PRIOR = np.exp(-((np.log(_LINE_STRETCH) / _STRETCH_SPREAD) ** 2) / 2)  # a quarter
_SURELY_A_LINE = 0.85
_LUMPS = (-0.8, 2.2)
_NO_BELL = 0.3  # how far the radius of a real core may be from that of the bell that fits it
# A range is no estimate once its top is this many times its bottom.
_WIDEST_STRENGTH, _WIDEST_RADIUS = 2.0, 3.5
_MOST_ABOVE_READINGS = 1.5  # a core much stronger than any reading was never flown through

_PEAK, _RADIUS, _NORTH, _EAST, _STRETCH_1, _STRETCH_2, _DRIFT_N, _DRIFT_E, _BACKGROUND = range(9)


@dataclass(frozen=True)
class Shape:
    """None wherever the readings cannot tell. Each range holds 90% of the crowd."""

    kind: str | None = None  # "core" or "line"
    strength_ms: float | None = None
    strength_range_ms: Range | None = None
    radius_m: float | None = None
    radius_range_m: Range | None = None


def fit_shape(time_s: Floats, place_m: Vectors, lift_ms: Floats, circle_m: float) -> Shape:
    """From about a reading a second, placed in the air mass. `circle_m` is the radius flown."""
    posterior = _Posterior(time_s, place_m, lift_ms, circle_m)
    bells = posterior.draw()
    # Real lift is lumpy, and its top stands above the bell by up to twice the misses. Turbulence
    # leaves the same misses and no higher top, so a share of the crowd gets nothing.
    lumps_ms = np.sqrt(posterior.variance(bells)) * np.linspace(*_LUMPS, _BELLS).clip(0)
    peaks_ms = np.exp(bells[:, _PEAK]) + bells[:, _BACKGROUND] + lumps_ms
    strength = _agreed(peaks_ms, _WIDEST_STRENGTH, 2)
    if not strength[0] or strength[0] > _MOST_ABOVE_READINGS * lift_ms.max():
        return Shape()

    log_stretch = np.hypot(bells[:, _STRETCH_1], bells[:, _STRETCH_2])
    line_share = np.mean(log_stretch > np.log(_LINE_STRETCH))
    if line_share >= _SURELY_A_LINE:
        return Shape("line", *strength)
    # The readings bound an oval's narrow way better than its long one, so that counts for more.
    radii_m = np.exp(bells[:, _RADIUS] - log_stretch / 4 + np.linspace(-1, 1, _BELLS) * _NO_BELL)
    radius = _agreed(radii_m, _WIDEST_RADIUS, 1)
    if radius[0] and line_share < _LINES_IN_PRIOR:
        return Shape("core", *strength, *radius)
    return Shape(None, *strength)


def _agreed(values: Floats, widest: float, places: int) -> tuple[float | None, Range | None]:
    low, middle, high = np.percentile(values, _PERCENTILES).round(places).tolist()
    return (middle, (low, high)) if 0 < high <= widest * low else (None, None)


class _Posterior:
    """A bell is a row of nine numbers, with its peak, mean radius and stretch as logarithms."""

    def __init__(self, time_s: Floats, place_m: Vectors, lift_ms: Floats, circle_m: float) -> None:
        place_m = place_m - np.average(place_m, weights=np.maximum(lift_ms, 0.01) ** 2)
        self._time_s, self._north_m, self._east_m, self._lift_ms = np.array(
            [time_s - time_s.mean(), place_m.real, place_m.imag, lift_ms], np.float32
        )
        self._readings = np.ptp(time_s) / _INDEPENDENT_S
        self._mean = np.zeros(9)
        self._mean[[_PEAK, _RADIUS]] = np.log([max(lift_ms.max(), 0.3), 2 * circle_m])
        self._spread = np.array(
            [
                0.4,
                0.7,
                *[1.5 * circle_m] * 2,
                *[_STRETCH_SPREAD] * 2,
                *[_DRIFT_MS] * 2,
                _BACKGROUND_MS,
            ]
        )

    def draw(self) -> Floats:
        """Differential-evolution Metropolis, annealed from the prior. The seed is fixed."""
        rng = np.random.default_rng(0)
        bells = self._mean + self._spread * rng.standard_normal((_BELLS, 9))
        misfit, heed = self._misfit(bells), 0.0
        for step in range(_STEPS):
            if heed < 1 and not step % 10:
                more = min((step / _STEPS / 0.6 + 0.1) ** 2, 1) - heed
                weights = np.exp(-more * (misfit - misfit.min()))
                kept = rng.choice(_BELLS, _BELLS, p=weights / weights.sum())
                bells, misfit, heed = bells[kept], misfit[kept], heed + more
            one, other = rng.integers(_BELLS, size=(2, _BELLS))
            moved = bells + rng.uniform(0.05, 0.6, (_BELLS, 1)) * (bells[one] - bells[other])
            moved += 0.005 * self._spread * rng.standard_normal(bells.shape)
            moved_misfit = self._misfit(moved)
            cost = heed * (moved_misfit - misfit) + self._oddness(moved) - self._oddness(bells)
            taken = rng.exponential(size=_BELLS) > cost
            bells[taken], misfit[taken] = moved[taken], moved_misfit[taken]
        return bells

    def _oddness(self, bells: Floats) -> Floats:
        return np.square((bells - self._mean) / self._spread).sum(axis=1) / 2

    def _misfit(self, bells: Floats) -> Floats:
        """Minus the log likelihood, for misses of unknown size."""
        return self._readings / 2 * np.log(self.variance(bells) + _NOISE_FLOOR_MS**2)

    def variance(self, bells: Floats) -> Floats:
        """The mean square by which each bell misses the readings."""
        b = bells.astype(np.float32).T[:, :, None]
        north_m = self._north_m - b[_NORTH] - b[_DRIFT_N] * self._time_s
        east_m = self._east_m - b[_EAST] - b[_DRIFT_E] * self._time_s
        log_stretch = np.hypot(b[_STRETCH_1], b[_STRETCH_2])
        axis_rad = np.arctan2(b[_STRETCH_2], b[_STRETCH_1]) / 2
        cos, sin = np.cos(axis_rad), np.sin(axis_rad)
        along = (north_m * cos + east_m * sin) * np.exp(-b[_RADIUS] - log_stretch / 2)
        across = (east_m * cos - north_m * sin) * np.exp(-b[_RADIUS] + log_stretch / 2)
        lift_ms = b[_BACKGROUND] + np.exp(b[_PEAK] - np.minimum(along**2 + across**2, 30))
        return np.square(lift_ms - self._lift_ms).mean(axis=1, dtype=float)
