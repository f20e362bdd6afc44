"""MacCready's speed to fly along a leg: slow in lift, and fast in sink or against the wind."""

from microsoar.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from microsoar.picture import Picture

_USUAL_VSPEED_MS = const(0.7)  # the default, at which a second costs only what the avionics drain
_LASTING = const(0.3)  # the share of the present lift that a change of speed will still meet
_MOST_HELP_MS = const(0.4)  # beyond this the slowest speed is always the best
_LEAST_GROUND_MS = const(2.0)
_STEPS = const(8)


def speed_to_fly_ms(picture: "Picture") -> float:
    """The airspeed that spends the least on a metre of the leg."""
    airframe, goal = picture.airframe, picture.goal
    second_m = max(picture.battery.drain_ms + picture.params["MS_VSPEED"] - _USUAL_VSPEED_MS, 0)
    other_ms = max(second_m - _LASTING * picture.flight.smooth_lift_ms, -_MOST_HELP_MS)
    best_ms, least = airframe.fast_ms, 1e6
    for step in range(_STEPS + 1):
        eas_ms = airframe.slow_ms + (airframe.fast_ms - airframe.slow_ms) * step / _STEPS
        ground_ms = eas_ms - goal.headwind_ms
        if ground_ms < _LEAST_GROUND_MS:
            continue
        slope = (airframe.sink_ms(eas_ms, 0.0) + other_ms) / ground_ms
        if slope < least:
            best_ms, least = eas_ms, slope
    return best_ms
