"""Steering on to a circle and round it."""

from math import atan, atan2, cos, pi, sin, sqrt, tan

from microsoar.estimate.flight import Flight
from microsoar.maths import GRAVITY_MS2, clamp, wrap_rad

_LEAD_S = 0.6  # the roll loop's lag: steer for where the aircraft will be by then
_CONVERGENCE = 1.5  # how steeply to cut in, for each radius of error
_HEADING_GAIN = 1.0  # per second


def turn_radius_m(tas_ms: float, bank_rad: float) -> float:
    return tas_ms * tas_ms / (GRAVITY_MS2 * tan(bank_rad))


def circle_bank_rad(
    flight: Flight, north_m: float, east_m: float, radius_m: float, sense: int
) -> float:
    """The bank that leads on to a circle about this offset; `sense` is 1 to the right, or -1."""
    tas_ms = flight.tas_ms
    turned_rad = _LEAD_S * GRAVITY_MS2 * tan(clamp(flight.bank_rad, -1.2, 1.2)) / tas_ms
    north_m -= _LEAD_S * tas_ms * cos(flight.heading_rad + turned_rad / 2)
    east_m -= _LEAD_S * tas_ms * sin(flight.heading_rad + turned_rad / 2)
    distance_m = sqrt(north_m * north_m + east_m * east_m)

    # Aim along the tangent when on the circle, and at the centre from far away.
    cut_rad = atan(_CONVERGENCE * (distance_m / radius_m - 1))
    off_centre_rad = wrap_rad(atan2(east_m, north_m) - flight.heading_rad - turned_rad)
    error_rad = wrap_rad(off_centre_rad - sense * (pi / 2 - cut_rad))
    if sense * error_rad < -2 and sense * flight.bank_rad > 0.2:
        error_rad = -error_rad  # carrying on round is quicker than reversing the turn
    sweep_rads = tas_ms * sin(off_centre_rad) / max(distance_m, radius_m)
    return atan((sweep_rads + _HEADING_GAIN * error_rad) * tas_ms / GRAVITY_MS2)
