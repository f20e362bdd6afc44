"""A belief that can hold "left or right?": eight weighted guesses, each a Kalman filter.

Each guess is a Gaussian thermal that moves at its own velocity, seen through a slowly changing
offset that stands for gusts, neighbouring cores and the polar's error:

    reading = W exp(-d^2 / R^2) + offset + noise,  d measured from where the aircraft was

Half of the guesses are bubbles, which go with the wind. The others are columns that lean from a
source on the ground, and so move downwind only as the aircraft climbs: at wind x climb / W.
"""

from math import cos, exp, log, sin

from microsoar.compat import TYPE_CHECKING, const
from microsoar.estimate.flight import SAMPLE_S, Flight
from microsoar.kernels import rollout_layout as layout
from microsoar.kernels.rollout_layout import BELIEF_SIZE, GUESSES, STATES, WEIGHT

if TYPE_CHECKING:
    from typing import Any

_COLUMNS = const(4)  # the first so many guesses
# The belief is a table with a column for each guess. These are where its rows start.
STRENGTH = layout.STRENGTH * GUESSES
LOG_RADIUS = layout.LOG_RADIUS * GUESSES
NORTH = layout.NORTH * GUESSES  # of the aircraft
EAST = layout.EAST * GUESSES
# Over the ground, so that a change in the wind estimate does not move it.
NORTH_SPEED = layout.NORTH_SPEED * GUESSES
EAST_SPEED = layout.EAST_SPEED * GUESSES
OFFSET = layout.OFFSET * GUESSES
COVARIANCE = layout.P  # 7 x 7 rows
_DIAGONAL = (STATES + 1) * GUESSES  # from one variance to the next

REPLAYED_SAMPLES = const(15)
_READING_MS = const(0.48)
_OFFSET_S = const(10.0)
# Successive readings share their errors, so each is given only part of its say in the weights.
_EVIDENCE = const(0.5)

# The first guesses, and the standard deviation of each state of a new one. Places are in radii.
_STRENGTH_MS = const(2.6)
_RADII_M = const((25, 55))
_AHEAD = const(0.6)
_ASIDE = const(0.4)
_DOUBT = const((0.9, 0.37, 0.35, 0.35, 0.6, 0.6, 0.43))

_SETTLING_SAMPLES = const(25)
_REBIRTH_SAMPLES = const(10)
_NEWBORN_WEIGHT = const(0.02)
_NEWBORN_RADII = const(0.6)
_GOLDEN_ANGLE_RAD = const(2.4)


class Mixture:
    def __init__(self, kernels: "Any", flight: Flight) -> None:
        self.table = kernels.belief
        self._kernels = kernels
        self._flight = flight
        self._samples = 0
        self.unread = 0  # samples of the trail that it has yet to take in

    def restart(self) -> None:
        """Begin again, from the readings of the last few seconds."""
        self._samples, self.unread = -GUESSES, REPLAYED_SAMPLES

    def read(self, lag_s: float) -> None:
        """Take in the oldest unread sample; after a restart, first place each guess."""
        flight = self._flight
        self.unread = min(self.unread, flight.trail.count)
        self._samples += 1
        if self._samples <= 0:
            self._place(-self._samples)
            return
        self.unread -= 1
        north_m, east_m, lift_ms = flight.trail.back(self.unread)
        dt_s = SAMPLE_S if self.unread else flight.dt_s
        for guess in range(_COLUMNS):
            carried_s = self._lean(guess) * dt_s
            self.table[NORTH + guess] += flight.wind_north_ms * carried_s
            self.table[EAST + guess] += flight.wind_east_ms * carried_s
        # fmt: off
        self._kernels.update(
            dt_s, north_m + flight.wind_north_ms * dt_s, east_m + flight.wind_east_ms * dt_s,
            north_m * lag_s / dt_s, east_m * lag_s / dt_s, lift_ms,
            1 - dt_s / _OFFSET_S, _READING_MS * _READING_MS, _EVIDENCE,
        )
        # fmt: on
        if self._samples > _SETTLING_SAMPLES and not self._samples % _REBIRTH_SAMPLES:
            self._rebirth(self._samples // _REBIRTH_SAMPLES)

    def mean(self, row: int) -> float:
        table, total = self.table, 0.0
        for guess in range(GUESSES):
            total += table[WEIGHT + guess] * table[row + guess]
        return total

    def drift_ms(self) -> "tuple[float, float]":
        """The thermal's mean velocity through the air."""
        flight, share = self._flight, -1.0
        for guess in range(_COLUMNS):
            share += self.table[WEIGHT + guess] * self._lean(guess)
        north_ms, east_ms = share * flight.wind_north_ms, share * flight.wind_east_ms
        return north_ms + self.mean(NORTH_SPEED), east_ms + self.mean(EAST_SPEED)

    def blurred(self, guess: int) -> "tuple[float, float]":
        """Peak lift, and 1 / R^2, of the guess averaged over the doubt about where it is."""
        table = self.table
        squared_m2 = exp(2 * table[LOG_RADIUS + guess])
        at = COVARIANCE + 2 * _DIAGONAL + guess
        falloff = 1 / (squared_m2 + (table[at] + table[at + _DIAGONAL]) / 2)
        return table[STRENGTH + guess] * squared_m2 * falloff, falloff

    def _place(self, guess: int) -> None:
        """Ahead and to one side, measured from where the unread samples begin."""
        flight = self._flight
        radius_m, aside = _RADII_M[guess // 2 % 2], _ASIDE if guess % 2 else -_ASIDE
        nose_north, nose_east = cos(flight.heading_rad), sin(flight.heading_rad)
        north_m = radius_m * (_AHEAD * nose_north - aside * nose_east)
        east_m = radius_m * (_AHEAD * nose_east + aside * nose_north)
        for age in range(self.unread):
            step = flight.trail.back(age)
            north_m += step[0]
            east_m += step[1]
        self._set(guess, 1 / GUESSES, _STRENGTH_MS, radius_m, north_m, east_m)

    def _lean(self, guess: int) -> float:
        """A column's speed at our height, as a share of the wind."""
        return self._flight.climb_ms / max(self.table[STRENGTH + guess], 1.5)

    def _rebirth(self, number: int) -> None:
        """Put the worst guess beside the best, on a new side each time, in case the core moves."""
        table = self.table
        weights = list(table[WEIGHT:COVARIANCE])
        worst, best = weights.index(min(weights)), weights.index(max(weights))
        radius_m, bearing_rad = exp(table[LOG_RADIUS + best]), number % 1000 * _GOLDEN_ANGLE_RAD
        north_m = table[NORTH + best] + _NEWBORN_RADII * radius_m * cos(bearing_rad)
        east_m = table[EAST + best] + _NEWBORN_RADII * radius_m * sin(bearing_rad)
        table[WEIGHT + best] += table[WEIGHT + worst] - _NEWBORN_WEIGHT
        radius_m *= 1.6 ** (number % 3 - 1)
        self._set(worst, _NEWBORN_WEIGHT, table[STRENGTH + best], radius_m, north_m, east_m)

    def _set(
        self, guess: int, weight: float, strength_ms: float, radius_m: float, *centre_m: float
    ) -> None:
        """Make a new guess, with all the doubt of one."""
        table, flight = self.table, self._flight
        speed_ms = (0.0, 0.0) if guess < _COLUMNS else (flight.wind_north_ms, flight.wind_east_ms)
        state = (strength_ms, log(radius_m)) + centre_m + speed_ms + (0.0,)
        table[WEIGHT + guess] = weight
        for at in range(COVARIANCE + guess, BELIEF_SIZE, GUESSES):
            table[at] = 0.0
        for row in range(STATES):
            spread = _DOUBT[row] * (radius_m if row in (2, 3) else 1)
            table[row * GUESSES + guess] = state[row]
            table[COVARIANCE + row * _DIAGONAL + guess] = spread * spread
