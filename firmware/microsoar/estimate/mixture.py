"""A belief that can hold "left or right?": eight weighted guesses, each a Kalman filter.

Each guess is a Gaussian thermal that moves at its own velocity, seen through a slowly changing
offset that stands for gusts, neighbouring cores and the polar's error:

    reading = W exp(-d^2 / R^2) + offset + noise,  d measured from where the aircraft was
"""

from math import cos, exp, log, sin

from microsoar.compat import TYPE_CHECKING, const
from microsoar.estimate.flight import SAMPLE_S, Flight

if TYPE_CHECKING:
    from typing import Any

GUESSES = const(8)
STATES = const(7)
# The belief is a table with a column for each guess. These are where its rows start.
STRENGTH = const(0)
LOG_RADIUS = const(8)
NORTH = const(16)  # of the aircraft
EAST = const(24)
NORTH_SPEED = const(32)  # over the ground, so that a change in the wind estimate does not move it
EAST_SPEED = const(40)
OFFSET = const(48)
WEIGHT = const(56)
COVARIANCE = const(64)  # 7 x 7 rows
BELIEF_SIZE = const(456)
_DIAGONAL = const(64)  # from one variance to the next

REPLAYED_SAMPLES = const(15)
# Standard deviation that each state gains in a second.
WANDER = (0.13, 0.015, 1.1, 1.1, 0.1, 0.1, 0.28)
_READING_MS = 0.35
_OFFSET_S = 10.0
# Successive readings share their errors, so each is given only part of its say in the weights.
_EVIDENCE = 0.2

_STRENGTH_MS = 2.5
_STRENGTH_SD_MS = 0.9
_RADII_M = (20.0, 45.0)
_LOG_RADIUS_SD = 0.15
_AHEAD = 0.6  # the first guesses, in radii
_ASIDE = (-0.94, -0.4, 0.4, 0.94)
_PLACE_SD = 0.25
_SPEED_SD_MS = 0.5
_OFFSET_SD_MS = 0.43

_SETTLING_SAMPLES = const(25)
_REBIRTH_SAMPLES = const(10)
_NEWBORN_WEIGHT = 0.02
_NEWBORN_SD_M = 5.0
_GOLDEN_ANGLE_RAD = 2.4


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
        radius_m, aside = _RADII_M[guess // 4], _ASIDE[guess % 4]
        nose_north, nose_east = cos(flight.heading_rad), sin(flight.heading_rad)
        north_m = radius_m * (_AHEAD * nose_north - aside * nose_east)
        east_m = radius_m * (_AHEAD * nose_east + aside * nose_north)
        for age in range(self.unread):
            step = flight.trail.back(age)
            north_m += step[0]
            east_m += step[1]
        wind_north_ms, wind_east_ms = flight.wind_north_ms, flight.wind_east_ms
        # A thermal that leans falls behind the wind.
        speed_ms = _SPEED_SD_MS + 0.1 * (abs(wind_north_ms) + abs(wind_east_ms))
        place_m = _PLACE_SD * radius_m
        self._set(
            guess,
            1 / GUESSES,
            (_STRENGTH_MS, log(radius_m), north_m, east_m, wind_north_ms, wind_east_ms, 0.0),
            (_STRENGTH_SD_MS, _LOG_RADIUS_SD, place_m, place_m, speed_ms, speed_ms, _OFFSET_SD_MS),
        )

    def _rebirth(self, number: int) -> None:
        """Put the worst guess beside the best, on a new side each time, in case the core moves."""
        table = self.table
        ranked = sorted(range(GUESSES), key=lambda guess: table[WEIGHT + guess])
        worst, best = ranked[0], ranked[-1]
        state = [table[row * GUESSES + best] for row in range(STATES)]
        spread = [abs(table[COVARIANCE + row * _DIAGONAL + best]) ** 0.5 for row in range(STATES)]
        radius_m, bearing_rad = exp(state[1]), number % 1000 * _GOLDEN_ANGLE_RAD
        state[1] += 0.5 * (number % 3 - 1)
        state[2] += radius_m * cos(bearing_rad)
        state[3] += radius_m * sin(bearing_rad)
        spread[:4] = [_STRENGTH_SD_MS, _LOG_RADIUS_SD, _NEWBORN_SD_M, _NEWBORN_SD_M]
        table[WEIGHT + best] += table[WEIGHT + worst] - _NEWBORN_WEIGHT
        self._set(worst, _NEWBORN_WEIGHT, state, spread)

    def _set(self, guess: int, weight: float, state: "Any", spread: "Any") -> None:
        table = self.table
        table[WEIGHT + guess] = weight
        for at in range(COVARIANCE + guess, BELIEF_SIZE, GUESSES):
            table[at] = 0.0
        for row in range(STATES):
            table[row * GUESSES + guess] = state[row]
            table[COVARIANCE + row * _DIAGONAL + guess] = spread[row] * spread[row]
