"""The way out from under the ceiling, for a strategy that has no map."""

from math import atan2, pi

from microsoar.compat import const
from microsoar.plan.dolphin import speed_to_fly_ms
from microsoar.plan.glide import Glide

_STRAIGHT_MS = const(8000)
_STRAY_M = const(220.0)
_STRONGER_MS = const(1.5)  # than the lift that it began in
_NEVER_MS = const(99.0)
_SPENT_M = const(15.0)  # of the room kept for lift, with which more lift cannot be crossed


class Escape(Glide):
    """It leaves a circle by its weakest side, and turns away from the fence."""

    TURN_IN_M = 100.0  # it does not see the fence coming
    _straight_ms = 0
    _stronger_ms = _NEVER_MS  # lift that it has not met yet

    def start(self, circled: bool) -> None:
        super().start(circled)
        flight = self.flight
        self._straight_ms = flight.time_ms + _STRAIGHT_MS * circled
        self._stronger_ms = flight.smooth_lift_ms + _STRONGER_MS
        if circled:
            # Lift grows along the steps that lead towards the core.
            north = east = 0.0
            for age in range(flight.trail.count - 1):
                north_m, east_m, lift_ms = flight.trail.back(age)
                rise_ms = lift_ms - flight.trail.back(age + 1)[2]
                north, east = north - rise_ms * north_m, east - rise_ms * east_m
            self.heading_rad = atan2(east, north)

    def steer(self) -> None:
        flight, goal, limits = self.flight, self.goal, self.limits
        meets_lift = limits.trapped and flight.smooth_lift_ms > self._stronger_ms
        if meets_lift or not limits.trapped:  # the same lift is not met twice
            self._stronger_ms = _NEVER_MS if meets_lift else 0.0
        if meets_lift and limits.headroom_m < -_SPENT_M and flight.time_ms >= self._straight_ms:
            self.heading_rad = flight.heading_rad + 0.95 * pi  # back to the weaker air
            self._straight_ms = flight.time_ms + 2 * _STRAIGHT_MS
        # To make for a point that lies in the lift is to circle in it.
        onward = goal.on_leg and not (goal.overhead or limits.must_steer)
        strayed = goal.tethered and goal.off_leg_m > _STRAY_M
        leashed = limits.stray_room_m < 0 and not limits.too_high
        if leashed or ((onward or strayed) and flight.time_ms >= self._straight_ms):
            self.heading_rad = flight.heading_rad + goal.back_to_leg_rad
        else:
            self.shun_fence()
        self.wanted_ms = self.airframe.fast_ms
        if (
            goal.task
            and goal.errand
            and not (limits.must_steer or limits.too_high or limits.bars_soaring)
        ):
            self.wanted_ms = goal.eas_ms or speed_to_fly_ms(self.picture)  # for the head wind
        super().steer()
