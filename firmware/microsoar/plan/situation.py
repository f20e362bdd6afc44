"""What the glide's network is told, and what its answer means.

The trainer runs these same lines on arrays of flights, so they are plain arithmetic. Each number is
scaled to about 1, and none says where the aircraft is or which way it faces.
"""

from microsoar.compat import TYPE_CHECKING, const
from microsoar.kernels import glide_layout as at
from microsoar.maths import length

if TYPE_CHECKING:
    from typing import Any

_TURN_TAN_BANK = const(0.75)
_SURE_SINK = const(0.75)  # of the fastest glide's, since a map blunts the peaks


def positive(value: float) -> float:
    return (value + abs(value)) / 2


def _nearness(distance_m: float, scale_m: float) -> float:
    """2 at no distance, a quarter of that at `scale_m`, and nothing far away."""
    return 2 / (1 + positive(distance_m) / scale_m) ** 2


def pose(out: "Any", picture: "Any", sky: "Any", glide: "Any") -> None:
    """Fill in a Situation, all but its nose. `sky` is the LiftMap."""
    airframe, flight, goal, limits = picture.airframe, picture.flight, picture.goal, picture.limits
    slow_ms, wind_north, wind_east = airframe.slow_ms, sky.wind_north_ms, sky.wind_east_ms
    wall, pace = _nearness(glide.wall_m, 60), 8 * glide.price
    goal_m = goal.to_go_m + 1
    middle = 2 / limits.area_m
    bearings = (
        (2.5 / slow_ms, wind_north, wind_east),
        (1.3, sky.inflow_north_ms, sky.inflow_east_ms),
        (middle, limits.middle_north_m, limits.middle_east_m),
        (wall, glide.wall_north, glide.wall_east),
        (pace, goal.onward_north, goal.onward_east),
    )
    for row, (scale, north, east) in enumerate(bearings):
        out[at.BEARING_NORTH + row], out[at.BEARING_EAST + row] = scale * north, scale * east
        if row > 1:  # how the wind carries us with respect to each place
            out[at.FACT + row - 2] = 2 * scale * (north * wind_north + east * wind_east) / slow_ms
    facts = (
        1.0,
        wall,
        pace,
        pace * _nearness(goal_m, 200),
        middle * length(limits.middle_north_m, limits.middle_east_m) - 0.7,
        175 * middle - 0.5,
        2.5 * length(wind_north, wind_east) / slow_ms - 1,
        2 * _nearness(flight.height_m - limits.floor_m, 120) - 1.5,
        _nearness(limits.headroom_m + 5, 40) * 1.5 - 0.7,
        0.7 * flight.smooth_lift_ms,
        2 * (flight.smooth_lift_ms - sky.recent_lift_ms),
        3 * (flight.eas_ms / slow_ms - 1.2),
        3 * (airframe.least_sink_ms - 0.75),
    )
    for row, fact in enumerate(facts):
        out[at.FACT + 3 + row] = fact
    out[at.TURN_M] = flight.tas_ms * flight.tas_ms / (flight.turn_ms2 * _TURN_TAN_BANK)
    out[at.BANK], out[at.LIFT_NOW] = 2 * flight.bank_rad, flight.smooth_lift_ms
    out[at.FAST_MS], out[at.FAST_SINK_MS] = airframe.fast_ms, _SURE_SINK * airframe.most_sink_ms
    out[at.HEADROOM_M] = limits.headroom_m


def paced_ms(pace: "Any", slow_ms: "Any") -> "Any":
    """The airspeed that the network's second output asks for."""
    return slow_ms * (1.2 + 0.22 * pace)
