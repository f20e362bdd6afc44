"""The ceiling, which is the law for many pilots.

From below, it first bars new climbs, then ends a climb, then asks for ever more speed so that the
glide sinks clear, and at the last bars steering.
"""

from math import sqrt

from microsoar.compat import TYPE_CHECKING, const
from microsoar.envelope.limits import FAR_M, Limit
from microsoar.maths import GRAVITY_MS2, clamp

if TYPE_CHECKING:
    from microsoar.envelope.bounds import Bounds
    from microsoar.picture import Picture

BAND_CEILING = Limit("ceiling", "SOAR_ALT_MAX", routine=True)
FENCE_CEILING = Limit("ceiling", "FENCE_ALT_MAX", routine=True)

# Steering sinks faster than AUTO does, so it is given up only at the last moment.
_LAST_M = const(1.5)
_LAST_S = const(0.7)  # of climb
_ENTRY_M = const(2.0)
_BELOW_BAND_M = const(3.0)  # is where the glide takes the ceiling to be

# A fence acts on a breach, and AUTO goes on rising until it has flown out of the lift.
_FENCE_MARGIN_M = const(10.0)
_BELOW_FENCE_M = const(10.0)
_FENCE_ENTRY_M = const(10.0)
_LEAVING_S = const(14.0)  # of climb after a hand-back, in the widest thermals
_ROLL_OUT_S = const(6.0)  # to turn on to the way out, before handing FBWB or CRUISE back

BELOW_CEILING_M = 3.0  # is where the headroom ends
SPENDING_S = 9.0  # the climb is held to what would use up the headroom in this time
CIRCLING_S = 9.0  # of climb, that leaving a thermal may take
CIRCLING_M = 3.0
_WORTH_ENTERING_M = const(10.0)  # more, that a new climb needs
_CLEAR_M = const(5.0)
_NEAR_M = const(30.0)

# Lift that no speed can spend needs room of its own, kept before it is met.
_PEAK_S = const(600.0)  # to forget the strongest lift
_CROSSING_S = const(12.0)  # to fly out of a core
_BAND_PARTS = const(3)  # of which that reserve may take one
# AUTO takes over at a waypoint or the fence, and flies slowly whatever the lift.
_AUTO_S = const(10.0)
_HAND_OVER_M = const(80.0)
_FENCE_NEARER = const(3.0)


class Ceiling:
    def __init__(self, picture: "Picture", bounds: "Bounds") -> None:
        self._picture = picture
        self._bounds = bounds
        self._limit = BAND_CEILING
        self._spare_m = FAR_M  # before it is too high
        self.peak_ms = 0.0  # the strongest lift met lately

    def sense(self, gliding: bool) -> None:
        """Write the headroom, and what follows from it in the present lift."""
        picture = self._picture
        airframe, flight, limits = picture.airframe, picture.flight, picture.limits
        lift_ms, slow_ms, fast_ms = flight.smooth_lift_ms, airframe.slow_ms, airframe.fast_ms
        climb_ms = lift_ms - airframe.least_sink_ms
        peak_ms = self.peak_ms * (1 - flight.dt_s / _PEAK_S)
        self.peak_ms = peak_ms = max(peak_ms, 0 if picture.controls.motor_pct else lift_ms)
        carried_m = _CROSSING_S * max(peak_ms - airframe.most_sink_ms, 0)
        reserve_m = min(carried_m, (limits.ceiling_m - limits.floor_m) / _BAND_PARTS)
        margin_m = max(reserve_m, self._for_auto_m(gliding)) if picture.goal.on_leg else reserve_m
        zoom_m = (flight.tas_ms * flight.tas_ms - slow_ms * slow_ms) / (2 * GRAVITY_MS2)
        headroom_m = limits.ceiling_m - BELOW_CEILING_M - margin_m - flight.height_m - zoom_m
        limits.headroom_m = headroom_m

        leaving_m = max(CIRCLING_S * climb_ms - reserve_m, 0)  # the reserve serves for both
        self._spare_m = spare_m = headroom_m - leaving_m - CIRCLING_M
        limits.near_ceiling, limits.clear_of_ceiling = spare_m < _NEAR_M, spare_m >= _CLEAR_M
        limits.too_high = too_high = spare_m < 0
        limits.carried_up = too_high and climb_ms > 0
        limits.trapped = too_high and lift_ms > airframe.most_sink_ms

        # Sink grows about as the square of the speed that is added.
        excess_ms = climb_ms - headroom_m / SPENDING_S
        if excess_ms > 0:
            share = excess_ms / (airframe.most_sink_ms - airframe.least_sink_ms + 0.01)
            slow_ms += (fast_ms - slow_ms) * sqrt(min(share, 1))
        limits.least_eas_ms = slow_ms

    def update(self, steering: bool, piloted: bool) -> "Limit | None":
        """Write the ceiling. Returns it if it bars steering."""
        bounds, flight, limits = self._bounds, self._picture.flight, self._picture.limits
        rise_ms = max(flight.climb_ms, 0)
        highest_m = bounds.ceiling_m - _LAST_M - _LAST_S * rise_ms - (0 if steering else _ENTRY_M)
        limits.urgent = flight.height_m >= highest_m
        limits.ceiling_m, self._limit = bounds.ceiling_m - _BELOW_BAND_M, BAND_CEILING
        if bounds.fence_ceiling_m is not None:
            fence_m = bounds.fence_ceiling_m - _FENCE_MARGIN_M
            rise_m = rise_ms * (_LEAVING_S + _ROLL_OUT_S if piloted else _LEAVING_S)
            highest_m = min(highest_m, fence_m - rise_m - (0 if steering else _FENCE_ENTRY_M))
            if fence_m - _BELOW_FENCE_M < limits.ceiling_m:
                limits.ceiling_m, self._limit = fence_m - _BELOW_FENCE_M, FENCE_CEILING
        return self._limit if flight.height_m >= highest_m else None

    def bars_circling(self, circling: bool) -> "Limit | None":
        return self._limit if self._spare_m < (0 if circling else _WORTH_ENTERING_M) else None

    def _for_auto_m(self, gliding: bool) -> float:
        """The height that AUTO may gain when it next has the aircraft, if that is soon."""
        picture = self._picture
        lift_ms = max(picture.flight.smooth_lift_ms, self.peak_ms / 2)
        to_go_m = picture.goal.to_go_m if gliding else FAR_M
        near_m = min(to_go_m, _FENCE_NEARER * picture.limits.room_m)
        soon = clamp(2 - near_m / _HAND_OVER_M, 0, 1)
        return soon * _AUTO_S * (lift_ms - picture.airframe.least_sink_ms)
