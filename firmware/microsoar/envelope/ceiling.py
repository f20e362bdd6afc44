"""The ceiling, which is the law for many pilots.

From below, it first bars new climbs, then ends a climb, then asks for ever more speed so that the
glide sinks clear. AUTO keeps no ceiling, so control is taken for this, and kept until it is safe.
"""

from microsoar.compat import TYPE_CHECKING, const
from microsoar.envelope.limits import FAR_M, Limit
from microsoar.maths import GRAVITY_MS2, clamp

if TYPE_CHECKING:
    from microsoar.envelope.bounds import Bounds
    from microsoar.picture import Picture

BAND_CEILING = Limit("ceiling", "SOAR_ALT_MAX", routine=True)
FENCE_CEILING = Limit("ceiling", "FENCE_ALT_MAX", routine=True)

BELOW_BAND_M = 3.0  # is where the glide takes the ceiling to be
_BELOW_FENCE_M = const(15.0)  # since a fence acts on the least breach

BELOW_CEILING_M = 3.0  # is where the headroom ends
SPENDING_S = 9.0  # the climb is held to what would use up the headroom in this time
_CIRCLING_S = const(9.0)  # of climb, that leaving a thermal may take
_CIRCLING_M = const(3.0)
_WORTH_ENTERING_M = const(10.0)  # more, that a new climb needs
CLEAR_M = 5.0
_NEAR_M = const(30.0)
_RETAKING_S = const(5.0)  # from a hand-back until a dive has begun again

# Lift that no speed can spend needs room of its own, kept before it is met.
PEAK_S = 600.0  # to forget the strongest lift
_CROSSING_S = const(12.0)  # to fly out of a core
_BAND_PARTS = const(3)  # of which that reserve may take one
LEARNT_RESERVE = 0.5  # the share of it that a pilot with a map of the lift needs
# AUTO takes over at a waypoint or the fence, and flies slowly whatever the lift.
_AUTO_S = const(10.0)
_FENCED_AUTO = const(0.5)  # of that, since a fence's ceiling has a wide margin of its own
_HAND_OVER_M = const(80.0)
_FENCE_NEARER = const(3.0)
# Under power the variometer shows the motor, so only the climb itself is judged.
_STOPPING_S = const(4.5)  # for us to ease off a motor climb, which a sudden cut can stall
_COASTING_S = const(1.5)  # for ArduPlane to, at its cut-off
# The airbrakes open when so much climb would reach the ceiling, and close so much further down.
_BRAKING_S = const(4.0)
_BRAKING_M = const(6.0)


# The trainer runs these four on arrays, so they do not branch.


def reserve_m(unspent_ms: float, band_m: float) -> float:
    """For lift that outruns the fastest sink by so much."""
    return min(_CROSSING_S * max(unspent_ms, 0), band_m / _BAND_PARTS)


def for_auto_m(to_go_m: float, room_m: float, climb_ms: float) -> float:
    """The height that AUTO may gain when it next has the aircraft, if that is soon."""
    near_m = min(to_go_m, _FENCE_NEARER * room_m)
    return clamp(2 - near_m / _HAND_OVER_M, 0, 1) * _AUTO_S * climb_ms


def spare_m(headroom_m: float, kept_m: float, climb_ms: float) -> float:
    """Before it is too high to circle. The reserve that is kept serves for leaving too."""
    return headroom_m - max(_CIRCLING_S * climb_ms - kept_m, 0) - _CIRCLING_M


def retaking_m(kept_m: float, climb_ms: float) -> float:
    return _RETAKING_S * max(climb_ms, 0) + kept_m / 2


class Ceiling:
    def __init__(self, picture: "Picture", bounds: "Bounds") -> None:
        self._picture = picture
        self._bounds = bounds
        self._limit = BAND_CEILING
        self._spare_m = FAR_M  # before it is too high
        self._easing = False  # AUTO's climb off, which a hand-back would cut
        self.peak_ms = 0.0  # the strongest lift met lately

    def update(self, steering: bool, gliding: bool, learnt: bool) -> None:
        """Write the ceiling, the headroom, and what follows from them in the present lift."""
        picture, bounds, goal = self._picture, self._bounds, self._picture.goal
        airframe, flight, limits = picture.airframe, picture.flight, picture.limits
        ceiling_m, self._limit = bounds.ceiling_m - BELOW_BAND_M, BAND_CEILING
        if (
            bounds.fence_ceiling_m is not None
            and bounds.fence_ceiling_m - _BELOW_FENCE_M < ceiling_m
        ):
            ceiling_m, self._limit = bounds.fence_ceiling_m - _BELOW_FENCE_M, FENCE_CEILING
        powered = picture.controls.motor_pct > 0
        lift_ms = (
            0.0
            if picture.controls.climbing or (powered and not steering)
            else flight.smooth_lift_ms
        )
        if picture.controls.braking:  # which the variometer takes for sink
            lift_ms = max(lift_ms, self.peak_ms / 2)
        peak_ms = self.peak_ms * (1 - flight.dt_s / PEAK_S)
        self.peak_ms = peak_ms = max(peak_ms, 0 if powered else lift_ms)
        fastest_ms = min(limits.roomiest_eas_ms, airframe.fast_ms)
        most_sink_ms = airframe.sink_ms(goal.eas_ms if goal.ordered else fastest_ms, 0.0)
        kept_m = reserve_m(peak_ms - most_sink_ms, ceiling_m - limits.floor_m)
        margin_m = kept_m = kept_m * LEARNT_RESERVE if learnt else kept_m
        if goal.on_leg:
            rise_ms = max(lift_ms, peak_ms / 2) - airframe.least_sink_ms
            to_go_m = goal.to_go_m if gliding else FAR_M
            share = _FENCED_AUTO if self._limit is FENCE_CEILING else 1.0
            margin_m = max(margin_m, share * for_auto_m(to_go_m, limits.room_m, rise_ms))
        slow_ms, below_m = airframe.slow_ms, ceiling_m - flight.height_m
        zoom_m = (flight.tas_ms * flight.tas_ms - slow_ms * slow_ms) / (2 * GRAVITY_MS2)
        limits.ceiling_m = ceiling_m
        limits.headroom_m = headroom_m = below_m - BELOW_CEILING_M - margin_m - zoom_m

        climb_ms = lift_ms - airframe.least_sink_ms
        self._spare_m = left_m = spare_m(headroom_m, kept_m, climb_ms)
        limits.near_ceiling, limits.clear_of_ceiling = left_m < _NEAR_M, left_m >= CLEAR_M
        limits.too_high = too_high = left_m < 0
        limits.carried_up = (too_high and climb_ms > 0) or below_m < 0
        limits.trapped = too_high and lift_ms > most_sink_ms
        limits.must_steer = below_m - zoom_m < retaking_m(kept_m, climb_ms)
        rushing = powered and not steering and self._rushing(below_m - kept_m / 2)
        if rushing:
            limits.too_high = limits.carried_up = True
        self._easing = rushing or (self._easing and picture.controls.settling)
        limits.clear_of_ceiling = limits.clear_of_ceiling and not self._easing
        limits.least_eas_ms = airframe.sinking_eas_ms(lift_ms - headroom_m / SPENDING_S)
        braking_m = _BRAKING_S * max(flight.climb_ms, 0) + _BRAKING_M * (1 + limits.brakes_out)
        limits.brakes_out = gliding and below_m < braking_m

    def bars_circling(self, circling: bool) -> "Limit | None":
        return self._limit if self._spare_m < (0 if circling else _WORTH_ENTERING_M) else None

    def _rushing(self, room_m: float) -> bool:
        """Whether a motor climb would use up this room, though it ends at the cut-off."""
        flight = self._picture.flight
        to_cutoff_m = max(self._bounds.cutoff_m - flight.height_m, 0)
        climb_ms = flight.climb_ms
        return (
            climb_ms > 0
            and min(_STOPPING_S * climb_ms, to_cutoff_m + _COASTING_S * climb_ms) > room_m
        )
