"""Steering on to a circle and round it."""

from math import atan, cos, sin, tan

from microsoar.compat import const
from microsoar.estimate.flight import Flight
from microsoar.maths import clamp
from microsoar.picture import Picture

_LEAD_S = const(0.55)  # the roll loop's lag: steer for where the aircraft will be by then
_DRIFT_LEAD = const(3.0)  # aim ahead of a moving centre, by its travel in this many radians of turn
_OPENING_PER_M = const(0.2)
_PURSUIT_PER_M = const(0.4)
_EASING = const(0.6)  # the share of a change that is asked for in one sample
_HARD_OVER_RAD = const(0.15)  # beyond the limit, so that easing does not keep the bank short of it


def turn_radius_m(flight: Flight, bank_rad: float, tas_ms: float = 0.0) -> float:
    """At the present airspeed, unless another is given."""
    return (tas_ms or flight.tas_ms) ** 2 / (flight.turn_ms2 * tan(bank_rad))


def circle_bank_rad(
    picture: Picture,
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
    flight, controls = picture.flight, picture.controls
    tas_ms, heading_rad = flight.tas_ms, flight.heading_rad
    # From the command, not the bank flown: feeding that back makes a lively glider rock its wings.
    command_rad, drift_s = clamp(controls.command_rad, -1.2, 1.2), _DRIFT_LEAD * radius_m / tas_ms
    turned_rad = _LEAD_S * flight.turn_ms2 * tan(command_rad) / tas_ms
    north_m += drift_s * drift_ms[0] - _LEAD_S * tas_ms * cos(heading_rad + turned_rad / 2)
    east_m += drift_s * drift_ms[1] - _LEAD_S * tas_ms * sin(heading_rad + turned_rad / 2)
    nose_north, nose_east = cos(heading_rad + turned_rad), sin(heading_rad + turned_rad)
    ahead_m = north_m * nose_north + east_m * nose_east
    inside_m = sense * (east_m * nose_north - north_m * nose_east) - radius_m
    curvature = max(
        (1 - _OPENING_PER_M * ahead_m) / radius_m,
        _PURSUIT_PER_M * inside_m / (abs(ahead_m) + abs(inside_m) + 2 * radius_m),
    )
    most_rad = controls.bank_limit_rad + _HARD_OVER_RAD
    wanted_rad = sense * clamp(
        atan(curvature * tas_ms * tas_ms / flight.turn_ms2), -most_rad, most_rad
    )
    return command_rad + _EASING * (wanted_rad - command_rad)
