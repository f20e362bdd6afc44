"""The drag polar, from the energy lost in steady glides.

    sink = (CD0 / K) V^3 + (B K) / (V cos^2 bank)

is linear in its two coefficients, and they are all that a flight can show: K only shares them
out among ArduPlane's three parameters.
"""

from dataclasses import dataclass
from math import radians

import numpy as np
from scipy.optimize import least_squares

from microsoar.estimate.flight import SAMPLE_S
from microsoar.maths import GRAVITY_MS2
from microsoar_tools.fit import UndeterminedError
from microsoar_tools.logs.log import Floats
from microsoar_tools.logs.recording import Recording
from microsoar_tools.logs.samples import Samples

BLOCK_S = 4.0
# ArduPlane's defaults, which say nothing of the aircraft that still has them.
UNSET_POLAR = {"SOAR_POLAR_CD0": 0.027, "SOAR_POLAR_B": 0.031, "SOAR_POLAR_K": 25.6}

_BLOCK = round(BLOCK_S / SAMPLE_S)
_STEADY_EAS_MS = 0.5  # standard deviations within a block
_STEADY_BANK_RAD = radians(5)
_STEEPEST_RAD = radians(50)
_LOWEST_M = 5.0  # clear of the flare
_LEAST_S = 60.0
_LEAST_SPEED_RATIO = 1.2
_FOLDS = 8
_USUAL_ERROR = 0.1  # of a block's sink; larger ones count for less and less
_MOST_UNCERTAINTY = 0.08
_MOST_HELD_OUT_ERROR = 0.1  # in the median part, so that one patch of lift is forgiven
_CIRCLING_RAD = radians(35)

_FLY = "Glide straight with the motor off for 30 s each at slow, medium and fast speed"


@dataclass(frozen=True)
class Glides:
    """A row for each steady block of flight, in the order flown."""

    eas_ms: Floats
    bank_rad: Floats
    sink_ms: Floats  # of total energy, as it would be at sea level
    terms: Floats  # two columns: what each coefficient multiplies

    def __len__(self) -> int:
        return len(self.sink_ms)


@dataclass(frozen=True)
class PolarFit:
    coefficients: Floats  # CD0 / K and B K
    glides: Glides
    held_out_ms: Floats  # each block's sink, by a fit that did not see its part of the flight
    held_out_error: float  # root mean square over those parts, as a share of their sink
    uncertainty: float  # largest standard error of sink over the speeds flown, as a share

    def sink_ms(self, eas_ms: Floats, bank_rad: float = 0.0) -> Floats:
        return _terms(eas_ms, bank_rad) @ self.coefficients

    def parameters(self, k: float) -> dict[str, float]:
        parasitic, induced = self.coefficients.tolist()
        return {"SOAR_POLAR_CD0": parasitic * k, "SOAR_POLAR_B": induced / k, "SOAR_POLAR_K": k}


def _terms(eas_ms: Floats, bank_rad: Floats | float) -> Floats:
    return np.stack([eas_ms**3, 1 / (eas_ms * np.cos(bank_rad) ** 2)], axis=-1)


def find_glides(recordings: list[Recording]) -> Glides:
    rows = [row for recording in recordings for row in _blocks(recording.samples)]
    table = np.array(rows).reshape(-1, 5)
    return Glides(table[:, 0], table[:, 1], table[:, 2], table[:, 3:])


def _blocks(s: Samples) -> list[list[float]]:
    rows = []
    usable = s.gliding & (np.abs(s.bank_rad) < _STEEPEST_RAD) & (np.abs(s.height_m) > _LOWEST_M)
    for stretch in s.stretches(usable):
        at = stretch.start
        while at + _BLOCK <= stretch.stop:
            block = slice(at, at + _BLOCK)
            eas_ms, bank_rad, tas_ms = s.eas_ms[block], s.bank_rad[block], s.tas_ms[block]
            if eas_ms.std() > _STEADY_EAS_MS or bank_rad.std() > _STEADY_BANK_RAD:
                at += _BLOCK // 4
                continue
            # The slope of a line through the block is far less noisy than its two ends.
            speeding_ms = np.polyfit(s.time_s[block] - s.time_s[at], tas_ms**2, 1)[0]
            sink_ms = -s.climb_ms[block].mean() - speeding_ms / (2 * GRAVITY_MS2)
            at_sea_level_ms = sink_ms * eas_ms.mean() / tas_ms.mean()
            terms = _terms(eas_ms, bank_rad).mean(axis=0)
            rows.append([eas_ms.mean(), np.abs(bank_rad).mean(), at_sea_level_ms, *terms])
            at += _BLOCK
    return rows


def fit_polar(glides: Glides) -> PolarFit:
    """Raise UndeterminedError unless the polar holds for parts of the flight left out of it."""
    if len(glides) * BLOCK_S < _LEAST_S:
        raise UndeterminedError(
            f"{len(glides) * BLOCK_S:.0f} s of steady gliding, and {_LEAST_S:.0f} s are needed."
            f" {_FLY}."
        )
    slow_ms, fast_ms = np.sort(glides.eas_ms)[[2, -3]]
    if fast_ms < _LEAST_SPEED_RATIO * slow_ms:
        raise UndeterminedError(
            f"all the gliding was at {slow_ms:.1f} to {fast_ms:.1f} m/s. Add a straight 30 s"
            f" glide with the motor off at {1.5 * slow_ms:.0f} m/s."
        )

    coefficients = _solve(glides.terms, glides.sink_ms)
    # Neighbouring blocks share their air, so whole parts of the flight are left out at a time.
    held_out_ms, refits, errors = np.empty(len(glides)), [], []
    for part in np.array_split(np.arange(len(glides)), _FOLDS):
        refit = _solve(np.delete(glides.terms, part, 0), np.delete(glides.sink_ms, part))
        held_out_ms[part] = glides.terms[part] @ refit
        errors.append(np.mean(glides.sink_ms[part] - held_out_ms[part]) / held_out_ms[part].mean())
        refits.append(refit)
    probes = _terms(np.array([slow_ms, slow_ms, fast_ms]), np.array([0, _CIRCLING_RAD, 0]))
    jackknife_ms = np.std(np.array(refits) @ probes.T, axis=0) * np.sqrt(_FOLDS - 1)
    uncertainty = float(np.max(jackknife_ms / np.abs(probes @ coefficients)))
    error = float(np.sqrt(np.mean(np.square(errors))))

    sound = uncertainty <= _MOST_UNCERTAINTY and np.median(np.abs(errors)) <= _MOST_HELD_OUT_ERROR
    if not (sound and np.all(coefficients > 0)):
        raise UndeterminedError(
            f"the glides fit no one polar (they differ from the best by {error:.0%}), as in"
            f" rising or rough air. {_FLY}, in the calm of early morning."
        )
    return PolarFit(coefficients, glides, held_out_ms, error, uncertainty)


def _solve(terms: Floats, sink_ms: Floats) -> Floats:
    """Least squares of the relative error, with little heed for a passing patch of lift."""
    scale = terms.mean(axis=0)
    scaled = terms / scale
    # Sink is about the sum of two like terms; weighting by the measured sink would bias the fit.
    typical_ms = scaled.mean(axis=1) * max(np.median(sink_ms), 0.2)
    start = np.linalg.lstsq(scaled, sink_ms, rcond=None)[0]
    found = least_squares(
        lambda x: (scaled @ x - sink_ms) / typical_ms, start, loss="soft_l1", f_scale=_USUAL_ERROR
    )
    return found.x / scale
