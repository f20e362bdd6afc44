"""How far a fitted polar may be from the aircraft's true sink.

A block's sink is taken as the polar's, plus four unknowns:

- the air, alike in blocks that are close in the air mass and in time;
- the air's mean over the whole flight, which no amount of gliding can tell from drag;
- the aircraft's departure from the formula, which varies smoothly with speed and bank;
- the noise of the sensors.

The size and reach of the air's motion are judged from what the fit leaves over. The aircraft's
departure is assumed, and it is what widens the margin at speeds and banks that were not flown.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import brentq
from scipy.special import erf

from microsoar_tools.fit.glides import Glides, polar_terms
from microsoar_tools.logs.log import Floats

SIGMAS_IN_90_PCT = 1.645

_AIRS_MS = np.geomspace(0.02, 3, 20)
_REACHES_M = (60.0, 150.0)
_SENSORS_MS = 0.05
_GUSTS = (0.0, 0.4, 0.8)  # along the path, as a share of the air's rise; new in each block
_AIR_LASTS_S = 200.0
_MEAN_AIR = 0.15  # of its standard deviation
_STILLEST_MS = 0.01
_SHAPE_ERROR, _SHAPE_SCALE = 0.06, 0.35  # share of the sink; logarithm of the speed
_TURN_ERROR = 0.1  # share of the sink for each unit of the load factor squared, as from slip
_ROBUST_COST = 1.25  # a median's standard error over a mean's
_CHUNK, _JUDGED_CHUNKS = 120, 6  # of blocks; bounds the work on a long log


@dataclass(frozen=True)
class Margins:
    """Each hypothesis about the air and the noise has a belief and two covariances."""

    glides: Glides
    coefficients: Floats
    air_ms: float  # standard deviation of the air's rise
    gain: Floats  # from the blocks' sinks to the two coefficients
    belief: Floats
    passing: Floats  # of the coefficients; more gliding in such air shrinks it
    lasting: Floats  # and this it does not

    def sink_ms(self, eas_ms: Floats, bank_rad: Floats | float = 0.0) -> Floats:
        """Half of the 90% interval."""
        return self._half_width(self._sink_variances(eas_ms, bank_rad).sum(axis=0))

    def shares(self, eas_ms: float, bank_rad: float) -> Floats:
        """Of the sink's variance: from passing air and noise, the air's mean, and the aircraft."""
        variances = self._sink_variances(np.array([eas_ms]), bank_rad)[:, :, 0]
        return variances / variances.sum(axis=0) @ self.belief

    def of_coefficients(self) -> Floats:
        return self._half_width(self._variances(np.eye(2), 0.0).sum(axis=0))

    def _sink_variances(self, eas_ms: Floats, bank_rad: Floats | float) -> Floats:
        terms = polar_terms(eas_ms, bank_rad)
        departures_ms = _departures(eas_ms, bank_rad) * (terms @ self.coefficients)[:, None]
        return self._variances(terms, departures_ms)

    def _variances(self, terms: Floats, departures: Floats | float) -> Floats:
        """By source, hypothesis and row of `terms`."""
        flown_ms = _departures(self.glides.eas_ms, self.glides.bank_rad)
        flown_ms *= (self.glides.terms @ self.coefficients)[:, None]
        aircraft = np.square(terms @ (self.gain @ flown_ms) - departures).sum(axis=1)
        air = np.einsum("ij,shjk,ik->shi", terms, [self.passing, self.lasting], terms)
        return np.array([*air, np.broadcast_to(aircraft, air[0].shape)])

    def _half_width(self, variances: Floats) -> Floats:
        """Of the central 90% of a mixture of Gaussians, one for each hypothesis."""

        def surplus(width: float, sigmas: Floats) -> float:
            return float(self.belief @ erf(width / sigmas / np.sqrt(2))) - 0.9

        return np.array([brentq(surplus, 0, 2 * s.max(), (s,)) for s in np.sqrt(variances).T])


def find_margins(glides: Glides, coefficients: Floats, weights: Floats) -> Margins:
    """`weights` are those that the fit gave to each block's miss."""
    weighted = glides.terms * weights[:, None] ** 2
    gain = np.linalg.solve(glides.terms.T @ weighted, weighted.T).astype(float)
    # The fit all but ignores a lone patch of lift, so that must not count in full here.
    misses_ms = glides.sink_ms - glides.terms @ coefficients
    misses_ms = misses_ms.clip(*np.array([-2, 2]) * np.percentile(np.abs(misses_ms), 85))

    chunks = np.array_split(np.arange(len(glides)), -(-len(glides) // _CHUNK))
    judged = chunks[:: -(-len(chunks) // _JUDGED_CHUNKS)]
    evidence = sum(_evidence(glides, coefficients, misses_ms, chunk) for chunk in judged)
    belief = np.exp(evidence - np.max(evidence)).ravel()
    belief /= belief.sum()

    by_reach = [
        sum(gain[:, chunk] @ _alike(glides, chunk, reach_m) @ gain[:, chunk].T for chunk in chunks)
        for reach_m in _REACHES_M
    ]
    hypotheses = [
        (reach, air_ms**2, _noise(air_ms, gusts))
        for reach, air_ms, gusts in product(by_reach, _AIRS_MS, _GUSTS)
    ]
    even, white = np.outer(gain.sum(axis=1), gain.sum(axis=1)), gain @ gain.T
    passing = [_ROBUST_COST**2 * (air * reach + noise * white) for reach, air, noise in hypotheses]
    lasting = [(_MEAN_AIR**2 * air + _STILLEST_MS**2) * even for _, air, _ in hypotheses]
    air_ms = float(belief @ np.sqrt([air for _, air, _ in hypotheses]))
    return Margins(glides, coefficients, air_ms, gain, belief, np.array(passing), np.array(lasting))


def _evidence(glides: Glides, coefficients: Floats, misses_ms: Floats, chunk: np.ndarray) -> Floats:
    """The log likelihood of each reach, size of the air's motion and noise."""
    parts_ms = glides.terms[chunk] * np.abs(coefficients)
    departures = _departures(glides.eas_ms[chunk], glides.bank_rad[chunk])
    # The polar was free to follow the air, so any miss that it could absorb says nothing.
    free = np.column_stack([3 * parts_ms, departures * parts_ms.sum(axis=1)[:, None]])
    found = np.empty((len(_REACHES_M), len(_AIRS_MS), len(_GUSTS)))
    alike = [_alike(glides, chunk, reach_m) for reach_m in _REACHES_M]
    base, unit = free @ free.T, np.eye(len(chunk))
    for reach, air, gusts in np.ndindex(found.shape):
        factor = cho_factor(
            base
            + _AIRS_MS[air] ** 2 * alike[reach]
            + _noise(_AIRS_MS.item(air), _GUSTS[gusts]) * unit
        )
        surprise = misses_ms[chunk] @ cho_solve(factor, misses_ms[chunk])
        found[reach, air, gusts] = -surprise / 2 - np.log(np.diag(factor[0])).sum()
    return found


def _noise(air_ms: float, gusts: float) -> float:
    return _SENSORS_MS**2 + (gusts * air_ms) ** 2


def _alike(glides: Glides, chunk: np.ndarray, reach_m: float) -> Floats:
    """The correlation of the air between these blocks."""
    place_m, time_s, flight = glides.place_m[chunk], glides.time_s[chunk], glides.flight[chunk]
    apart = np.abs(place_m[:, None] - place_m) / reach_m
    apart += np.abs(time_s[:, None] - time_s) / _AIR_LASTS_S
    return np.exp(-apart) * (flight[:, None] == flight)


def _departures(eas_ms: Floats, bank_rad: Floats | float) -> Floats:
    """Independent ways for the sink to leave the formula, each at one standard deviation."""
    knots = np.arange(np.log(3), np.log(80), _SHAPE_SCALE / 2)
    # What counts is the angle of attack, which a turn raises as a lower speed does.
    level = np.log(eas_ms * np.sqrt(np.cos(bank_rad)))
    bumps = np.exp(-(((level[:, None] - knots) / _SHAPE_SCALE) ** 2))
    bumps /= np.sqrt(np.square(bumps).sum(axis=1, keepdims=True) + 1e-9)
    turning = np.broadcast_to(np.tan(bank_rad) ** 2, eas_ms.shape)
    return np.column_stack([_SHAPE_ERROR * bumps, _TURN_ERROR * turning])
