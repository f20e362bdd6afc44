"""Wind, airspeed and attitude from the ground track, for logs that lack them.

Velocities are complex: north + i east.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from microsoar.estimate.flight import SAMPLE_S
from microsoar.maths import GRAVITY_MS2
from microsoar_tools.logs.log import Floats

Vectors = NDArray[np.complex128]

_WINDOW = round(40 / SAMPLE_S)
_STRIDE = round(10 / SAMPLE_S)
_SECTORS = 8
_LEAST_SECTORS = 7  # of the compass, through the air, that a window must have faced
_SLOWEST_MS = 4.0
_MOST_SCATTER = 0.2  # of the airspeed
_STRONGEST_WIND = 1.2  # likewise
_AVERAGED_S = 90.0
_STEEPEST_RAD = 1.2


def wind_from_turns(time_s: Floats, ground_ms: Vectors) -> Vectors | None:
    """The wind at each sample, or None if the aircraft never flew a whole turn.

    At a steady airspeed, the velocities over the ground lie on a circle whose centre is the wind.
    """
    found = [
        (time_s[start + _WINDOW // 2], *circle)
        for start in range(0, len(time_s) - _WINDOW + 1, _STRIDE)
        if (circle := _circle(ground_ms[start : start + _WINDOW]))
    ]
    if not found:
        return None
    # A tight turn between two straights can lie on a circle of quite another size.
    usual_ms = np.sort([row[2] for row in found])[len(found) // 2]
    found = [row for row in found if abs(row[2] / usual_ms - 1) < _MOST_SCATTER]
    at_s, winds_ms, _, scatters = map(np.array, zip(*found, strict=True))
    means_ms = []
    for middle_s in at_s:
        near = slice(*np.searchsorted(at_s, middle_s + 3 * _AVERAGED_S * np.array([-1, 1])))
        weights = np.exp(-(((at_s[near] - middle_s) / _AVERAGED_S) ** 2) / 2)
        means_ms.append(np.average(winds_ms[near], weights=weights / (scatters[near] + 0.03) ** 2))
    return np.interp(time_s, at_s, means_ms)


def _circle(ground_ms: Vectors) -> tuple[complex, float, float] | None:
    """Centre, radius, and the scatter about the circle as a share of its radius."""
    centred_ms = ground_ms - ground_ms.mean()
    terms = 2 * np.column_stack([centred_ms.real, centred_ms.imag])
    squares = np.abs(centred_ms) ** 2
    north_ms, east_ms = np.linalg.lstsq(terms, squares - squares.mean(), rcond=None)[0]
    air_ms = centred_ms - complex(north_ms, east_ms)
    speed_ms = np.abs(air_ms)
    sectors = np.unique(np.floor(np.angle(air_ms) * _SECTORS / (2 * np.pi)) % _SECTORS)
    if len(sectors) < _LEAST_SECTORS or speed_ms.mean() < _SLOWEST_MS:
        return None
    wind_ms, radius_ms = ground_ms[0] - air_ms[0], speed_ms.mean()
    scatter = speed_ms.std() / radius_ms
    sound = scatter < _MOST_SCATTER and abs(wind_ms) < _STRONGEST_WIND * radius_ms
    return (wind_ms, radius_ms, scatter) if sound else None


def attitude(air_ms: Vectors) -> tuple[Floats, Floats]:
    """Heading, unwrapped, and the bank of a balanced turn; both in radians."""
    speed_ms = np.abs(air_ms)
    turns_rad = np.angle(air_ms[1:] * air_ms[:-1].conj()) * (speed_ms[1:] > _SLOWEST_MS / 2)
    rate_rads = uniform_filter1d(np.append(0, turns_rad) / SAMPLE_S, round(2 / SAMPLE_S))
    bank_rad = np.arctan(speed_ms * rate_rads / GRAVITY_MS2).clip(-_STEEPEST_RAD, _STEEPEST_RAD)
    return np.unwrap(np.angle(air_ms)), bank_rad
