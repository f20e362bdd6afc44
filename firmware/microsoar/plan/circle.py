"""Steering on to a circle and round it."""

from math import atan, cos, sin, tan

from microsoar.estimate.flight import Flight
from microsoar.maths import GRAVITY_MS2, clamp

_LEAD_S = 0.7  # the roll loop's lag: steer for where the aircraft will be by then
_DRIFT_LEAD_S = 1.5  # aim this far ahead of a moving centre
_OPENING_PER_M = 0.3
_PURSUIT_PER_M = 0.7


def turn_radius_m(tas_ms: float, bank_rad: float) -> float:
    return tas_ms * tas_ms / (GRAVITY_MS2 * tan(bank_rad))


def circle_bank_rad(
    flight: Flight,
    north_m: float,
    east_m: float,
    radius_m: float,
    sense: int,
    drift_ms: "tuple[float, float]" = (0.0, 0.0),
) -> float:
    """The bank that leads on to a circle about this offset; `sense` is 1 to the right, or -1.

    It centres as a pilot does: open the turn while the centre lies ahead, tighten it while it lies
    behind. That works at the bank limit too. A far centre is simply flown towards.
    """
    tas_ms, heading_rad = flight.tas_ms, flight.heading_rad
    turned_rad = _LEAD_S * GRAVITY_MS2 * tan(clamp(flight.bank_rad, -1.2, 1.2)) / tas_ms
    north_m += _DRIFT_LEAD_S * drift_ms[0] - _LEAD_S * tas_ms * cos(heading_rad + turned_rad / 2)
    east_m += _DRIFT_LEAD_S * drift_ms[1] - _LEAD_S * tas_ms * sin(heading_rad + turned_rad / 2)
    nose_north, nose_east = cos(heading_rad + turned_rad), sin(heading_rad + turned_rad)
    ahead_m = north_m * nose_north + east_m * nose_east
    inside_m = sense * (east_m * nose_north - north_m * nose_east) - radius_m
    curvature = max(
        (1 - _OPENING_PER_M * ahead_m) / radius_m,
        _PURSUIT_PER_M * inside_m / (abs(ahead_m) + abs(inside_m) + 2 * radius_m),
    )
    return sense * atan(curvature * tas_ms * tas_ms / GRAVITY_MS2)
