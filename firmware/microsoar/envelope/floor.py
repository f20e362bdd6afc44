"""The floor, and the motor climb that begins there.

AUTO makes that climb, unless the motor can be trusted to us and there is reason to steer.
"""

from microsoar.compat import TYPE_CHECKING, const
from microsoar.envelope.limits import LOWEST_M, Limit
from microsoar.maths import GRAVITY_MS2

if TYPE_CHECKING:
    from microsoar.envelope.bounds import Bounds
    from microsoar.picture import Picture
    from microsoar.route.navigation import Navigation

BAND_FLOOR = Limit("floor", "SOAR_ALT_MIN")
FENCE_FLOOR = Limit("floor", "FENCE_ALT_MIN")
TOO_LOW = Limit("too low to steer")

CLIMB_SLOPE = 0.12  # through the air. `autopilot.motor` says why it is so gentle
LEAST_CLIMB_M = 20.0  # above the floor, before a glide may end a motor climb
STARTING_S = 3.5  # of sink, before TECS turns the motor's power into height
STOPPING_S = 3.5  # of climb, while the throttle closes

_HAND_BACK_S = const(2.0)  # of sink
_ABOVE_FENCE_M = const(10.0)
_LEAST_SINK_MS = const(1.0)
_ENTRY_M = const(2.5)
_LOITER_ABOVE_M = const(5.0)  # it is low, so that an orphaned aircraft does not race to climb
_WORTH_CLIMBING_M = const(10.0)
_AMPLE_M = const(3.0)
_FAILING_S = const(0.5)  # of sink: a climb that comes so near the floor is given to AUTO
_ORPHANED_S = const(4.5)  # of climb, for which a dead board's throttle holds and closes
_FAST = const(1.3)  # times the cruise speed: any more will be turned into height
_ABOVE_LANDING_M = const(15.0)  # over the height that a landing from home needs


class Floor:
    def __init__(self, picture: "Picture", bounds: "Bounds", navigation: "Navigation") -> None:
        self._picture = picture
        self._navigation = navigation
        self._bounds = bounds
        self._limit = BAND_FLOOR
        self.band_m = 0.0  # the floor over level ground

    def update(self) -> None:
        bounds = self._bounds
        floor_m, self._limit = bounds.floor_m, BAND_FLOOR
        if bounds.fence_floor_m is not None and bounds.fence_floor_m + _ABOVE_FENCE_M > floor_m:
            floor_m, self._limit = bounds.fence_floor_m + _ABOVE_FENCE_M, FENCE_FLOOR
        self.band_m, self._picture.limits.loiter_height_m = floor_m, floor_m + _LOITER_ABOVE_M

    def place(self, over_ground_m: float) -> None:
        """Write the floor. With no motor it is the height to be home at."""
        picture = self._picture
        picture.limits.floor_m = over_ground_m
        if not picture.airframe.has_motor:
            landing_m = picture.goal.landing_m + _ABOVE_LANDING_M
            # A landing that is far from home is not worth giving up most of the band for.
            middle_m = (self.band_m + picture.limits.ceiling_m) / 2
            picture.limits.floor_m = max(self.band_m, landing_m * (landing_m < middle_m))

    def low(self, sooner_s: float = 0.0) -> bool:
        """Whether a motor climb must begin, now or so soon."""
        flight = self._picture.flight
        sinking_m = (STARTING_S + sooner_s) * max(-flight.climb_ms, _LEAST_SINK_MS)
        return flight.height_m - sinking_m <= self._picture.limits.floor_m

    def keep(self, steering: bool, wanted: bool, crowded: bool, short_m: float) -> "Limit | None":
        """Write what the motor must do, once the ceiling and any surplus are known.

        `wanted` says that there is reason to steer a climb, and `crowded` that traffic is above.
        `short_m` is what a last climb before an approach must gain, or 0 if none is in question.
        Returns the floor if it bars steering.
        """
        picture = self._picture
        flight, controls, limits = picture.flight, picture.controls, picture.limits
        height_m, floor_m, climb_ms = flight.height_m, limits.floor_m, flight.climb_ms
        # AUTO's own climb would level off at the waypoint's height.
        top_m = min(self._bounds.cutoff_m, picture.goal.height_m)
        if floor_m > self.band_m:
            top_m = max(top_m, floor_m + min(LEAST_CLIMB_M, 4 * (floor_m - self.band_m)))
        limits.climb_to_m = top_m = min(top_m, limits.ceiling_m)
        limits.cutoff_m = max(top_m, self._bounds.cutoff_m)
        rise_ms = max(climb_ms, 0)
        highest_m = min(top_m - STOPPING_S * rise_ms, limits.ceiling_m - _ORPHANED_S * rise_ms)
        if crowded or limits.surplus_m or short_m < -_AMPLE_M:
            highest_m = min(highest_m, floor_m + _WORTH_CLIMBING_M * crowded)
        able = wanted and controls.motor_ready and top_m > self.band_m + _WORTH_CLIMBING_M
        cruise_ms = picture.airframe.cruise_eas_ms
        zoom_m = max(flight.eas_ms**2 - (_FAST * cruise_ms) ** 2, 0) / (2 * GRAVITY_MS2)
        has_room = height_m < limits.least_m or height_m + STOPPING_S * rise_ms < limits.ceiling_m
        early = short_m > 0 and (controls.climbing or climb_ms < 0)
        early = early and height_m + zoom_m < highest_m
        limits.climb_due = able and (early or self.low()) and has_room
        limits.may_climb = able and (limits.climb_due or height_m + zoom_m < highest_m)
        limits.high_enough = able and not limits.may_climb

        entry_m = 0 if steering else _ENTRY_M
        if not (picture.airframe.has_motor or self._navigation.piloted):
            return TOO_LOW if picture.clearance_m() - entry_m <= LOWEST_M else None
        lowest_m = height_m - _HAND_BACK_S * max(-climb_ms, _LEAST_SINK_MS) - entry_m
        if steering and able:
            lowest_m = height_m + _FAILING_S * min(climb_ms, -_FAILING_S)
        return self._limit if lowest_m <= self.band_m else None
