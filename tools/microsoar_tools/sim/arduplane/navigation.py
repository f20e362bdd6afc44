"""L1 guidance. Places and velocities are complex: north + 1j * east, so angles turn clockwise."""

from cmath import phase
from math import asin, atan, copysign, pi, radians, sin, tan, tau

from microsoar_tools.sim.arduplane.params import Parameters
from microsoar_tools.sim.glider import GRAVITY

_ON_THE_CIRCLE = 1.1  # radii


def _capture(params: Parameters, speed_ms: float, error_rad: float) -> float:
    """The sideways acceleration that turns the track through this angle."""
    gain = 2 * params["NAVL1_DAMPING"] * tau / params["NAVL1_PERIOD"]
    return gain * speed_ms * sin(min(max(error_rad, -pi / 2), pi / 2))


def _track(velocity: complex, nose: complex) -> complex:
    """In a wind near its airspeed the glider hovers or backs, and must steer by its nose."""
    forward_ms = (velocity / nose).real
    return velocity if forward_ms > 1 else velocity + (1 - forward_ms) * nose


def follow_leg(params: Parameters, place: complex, velocity: complex, nose: complex,
               start: complex, end: complex) -> float:  # fmt: skip
    """The bank (rad) that joins and holds the line from start to end."""
    velocity = _track(velocity, nose)
    speed_ms = abs(velocity)
    leg = (end - start) or (end - place) or nose
    leg /= abs(leg)
    ahead_m = params["NAVL1_DAMPING"] * params["NAVL1_PERIOD"] * speed_ms / pi
    right_m = ((place - start) / leg).imag
    error_rad = phase(leg / velocity) - asin(min(max(right_m / ahead_m, -0.7071), 0.7071))
    return atan(_capture(params, speed_ms, error_rad) / GRAVITY)


def circle_radius_m(
    params: Parameters, radius_m: float, eas_ms: float, tas_per_eas: float
) -> float:
    """In thin air ArduPlane widens a circle, so that it takes the bank that it would at the sea."""
    if bank_deg := params["NAVL1_LIM_BANK"]:
        tightest_m = eas_ms**2 / (GRAVITY * tan(radians(bank_deg)))
        if tightest_m <= abs(radius_m):
            return copysign(max(tightest_m * tas_per_eas**2, abs(radius_m)), radius_m)
    return radius_m * tas_per_eas**2


def joins_circle(params: Parameters, offset: complex, velocity: complex, radius_m: float) -> bool:
    """ArduPlane counts a loiter as reached once it begins to turn on to it, well outside it."""
    inward_ms = max(-(velocity / (offset or 1)).real * abs(offset), 0)
    ahead_m = params["NAVL1_DAMPING"] * params["NAVL1_PERIOD"] * inward_ms / pi
    return abs(offset) < _ON_THE_CIRCLE * abs(radius_m) + ahead_m


def follow_circle(params: Parameters, place: complex, velocity: complex, nose: complex,
                  centre: complex, radius_m: float) -> float:  # fmt: skip
    """The bank (rad) that joins and holds a circle; a negative radius is anticlockwise."""
    velocity = _track(velocity, nose)
    direction, radius_m = (1 if radius_m >= 0 else -1), max(abs(radius_m), 1.0)
    offset = (place - centre) or velocity
    outside_m = abs(offset) - radius_m
    polar_velocity = velocity / offset * abs(offset)
    outward_ms, around_ms = polar_velocity.real, polar_velocity.imag * direction

    omega = tau / params["NAVL1_PERIOD"]
    correction = outside_m * omega**2 + outward_ms * 2 * params["NAVL1_DAMPING"] * omega
    if outward_ms > 0 > around_ms:
        correction = max(correction, 0.0)
    inward = correction + around_ms**2 / max(radius_m / 2, abs(offset))
    if outside_m > 0:
        inward = min(inward, direction * _capture(params, abs(velocity), phase(-offset / velocity)))
    return atan(direction * inward / GRAVITY)
