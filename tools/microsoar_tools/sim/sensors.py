"""What the autopilot believes: the truth with lag, bias and an EKF's slowly wandering errors."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import atan2, cos, hypot, radians, remainder, sin, tau

import numpy as np

from microsoar_tools.sim.clock import SLOW_S, TICK_S
from microsoar_tools.sim.glider import Glider
from microsoar_tools.sim.noise import LowPass, Stream, generator, markov_blocks

# Standard deviation, correlation time (s) and smoothing time (s) of each error.
_NOISE = (
    (0.8, 30, 3), (0.8, 30, 3), (0.4, 20, 3),  # north, east, height (m)
    (0.08, 2, 0), (0.08, 2, 0), (0.08, 1, 0),  # their rates (m/s)
    (radians(0.7), 5, 0.5), (radians(0.7), 5, 0.5), (radians(2), 20, 2),  # roll, pitch, yaw
    (0.01, 0, 0),  # roll rate (rad/s)
    (0.15, 0.1, 0),  # pitot (m/s)
    (0.2, 60, 5), (0.2, 60, 5),  # wind north and east (m/s)
)  # fmt: skip
_WIND_LAG_S = 30.0
_SPIN_DOWN_S = 2.0  # of the propeller, from full throttle


@dataclass(frozen=True)
class SensorErrors:
    noise: float = 1.0  # scales every random error
    pitot_lag_s: float = 0.15
    pitot_scale: float = 1.0
    climb_lag_s: float = 0.1
    wind_north_ms: float = 0.0  # bias of the wind estimate
    wind_east_ms: float = 0.0
    polar_cd0_scale: float = 1.0  # SOAR_POLAR_CD0 and _B against the best fit to the true polar
    polar_b_scale: float = 1.0
    prop_wash_ms: float = 0.0  # what full throttle adds to a pitot behind the propeller
    dead_pitot: int = 0  # 1 or 2 is a sensor that never answers


def _noise_rows(seed: int, scale: float) -> Iterator[list[float]]:
    sigma, correlation_s, smoothing_s = np.transpose(_NOISE)
    smooth = None
    for block in markov_blocks(generator(seed, Stream.SENSORS), correlation_s):
        smooth = smooth or LowPass(smoothing_s, block[0])
        yield from (smooth(block) * sigma * scale).tolist()


class Sensors:
    def __init__(self, glider: Glider, errors: SensorErrors, seed: int) -> None:
        # Faults, which may be set at any time.
        self.airspeed_healthy = errors.dead_pitot != 1
        self.second_healthy = errors.dead_pitot != 2  # the other faults strike only the first
        self.ekf_healthy = True
        self.pitot_scale = errors.pitot_scale
        self.pitot_stuck_ms: float | None = None  # a blocked tube; the sensor's noise goes on
        self.pitot_frozen_ms: float | None = None  # the same number again and again

        self.pitot: int | None = 0  # the one that the autopilot reads, if any is healthy
        self.pitot_fused = True  # the autopilot's EKF learns the wind from it
        self._glider = glider
        self._errors = errors
        self._rows = _noise_rows(seed, errors.noise)
        self._noise = next(self._rows)
        self._pitot_gain = TICK_S / (errors.pitot_lag_s + TICK_S)
        self._climb_gain = TICK_S / (errors.climb_lag_s + TICK_S)
        self._tas_ms = glider.tas_ms
        self._wash_ms = 0.0
        self._climb_ms = glider.climb_ms
        self._wind_north_ms, self._wind_east_ms = glider.wind_north_ms, glider.wind_east_ms

    def step(self) -> None:
        glider = self._glider
        self._tas_ms += (glider.tas_ms - self._tas_ms) * self._pitot_gain
        self._climb_ms += (glider.climb_ms - self._climb_ms) * self._climb_gain

    def slow_step(self) -> None:
        self._noise = next(self._rows)
        glider, gain = self._glider, SLOW_S / _WIND_LAG_S
        self._wind_north_ms += (glider.wind_north_ms - self._wind_north_ms) * gain
        self._wind_east_ms += (glider.wind_east_ms - self._wind_east_ms) * gain
        wash_ms = self._errors.prop_wash_ms * glider.throttle
        self._wash_ms = max(
            wash_ms, self._wash_ms - self._errors.prop_wash_ms * SLOW_S / _SPIN_DOWN_S
        )
        if self.pitot_fused:  # a reading that is too high passes for a head wind
            false_ms = (self._pitot_ms(self.pitot) * glider.tas_per_eas - self._tas_ms) * gain
            self._wind_north_ms -= false_ms * cos(glider.heading_rad)
            self._wind_east_ms -= false_ms * sin(glider.heading_rad)

    def position(self) -> tuple[float, float, float]:
        """North, east and height (m)."""
        glider, noise = self._glider, self._noise
        return glider.north_m + noise[0], glider.east_m + noise[1], glider.height_m + noise[2]

    def velocity(self) -> tuple[float, float, float]:
        """North, east and up (m/s)."""
        glider, noise = self._glider, self._noise
        return glider.north_ms + noise[3], glider.east_ms + noise[4], self._climb_ms + noise[5]

    def roll(self) -> tuple[float, float]:
        """Bank (rad) and its rate."""
        glider, noise = self._glider, self._noise
        return glider.bank_rad + noise[6], glider.roll_rate_rads + noise[9]

    def pitch_rad(self) -> float:
        """Trimmed to read zero in level flight."""
        return atan2(self._glider.path_ms, self._glider.tas_ms) + self._noise[7]

    def yaw_rad(self) -> float:
        return remainder(self._glider.heading_rad + self._noise[8], tau)

    def eas_ms(self) -> float:
        """From the pitot or, once that has failed, from ground speed and the wind estimate."""
        return self.synthetic_eas_ms() if self.pitot is None else self.reading_ms(self.pitot)

    def reading_ms(self, pitot: int) -> float:
        """Of the first pitot, 0, or the second."""
        noise_ms = self._noise[10] if pitot or self.pitot_frozen_ms is None else 0.0
        return max(0.0, self._pitot_ms(pitot) + noise_ms)

    def synthetic_eas_ms(self) -> float:
        """From the velocity over the ground and the wind estimate."""
        glider, (wind_north, wind_east) = self._glider, self.wind()
        tas_ms = hypot(glider.north_ms - wind_north, glider.east_ms - wind_east, glider.climb_ms)
        return tas_ms / glider.tas_per_eas

    def innovation_ms(self) -> float:
        """How much more the pitot reads than the EKF expects."""
        return (self.eas_ms() - self.synthetic_eas_ms()) * self._glider.tas_per_eas

    def _pitot_ms(self, pitot: int | None) -> float:
        if pitot:
            return self._tas_ms / self._glider.tas_per_eas
        if self.pitot_frozen_ms is not None:
            return self.pitot_frozen_ms
        if self.pitot_stuck_ms is not None:
            return self.pitot_stuck_ms
        glider = self._glider
        return self._tas_ms / glider.tas_per_eas * self.pitot_scale + self._wash_ms

    def wind(self) -> tuple[float, float]:
        """The way the air moves, north and east (m/s)."""
        errors, noise = self._errors, self._noise
        return (
            self._wind_north_ms + errors.wind_north_ms + noise[11],
            self._wind_east_ms + errors.wind_east_ms + noise[12],
        )
