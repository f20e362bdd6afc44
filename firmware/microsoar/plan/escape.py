"""The way out from under the ceiling, for a strategy that has no map."""

from math import atan2

from microsoar.compat import const
from microsoar.plan.glide import Glide

_STRAIGHT_MS = const(8000)


class Escape(Glide):
    """It leaves a circle by its weakest side, and turns away from the fence."""

    TURN_IN_M = 100.0  # it does not see the fence coming
    _straight_ms = 0

    def start(self, circled: bool) -> None:
        super().start(circled)
        flight = self.flight
        self._straight_ms = flight.time_ms + _STRAIGHT_MS * circled
        if circled:
            # Lift grows along the steps that lead towards the core.
            north = east = 0.0
            for age in range(flight.trail.count - 1):
                north_m, east_m, lift_ms = flight.trail.back(age)
                rise_ms = lift_ms - flight.trail.back(age + 1)[2]
                north, east = north - rise_ms * north_m, east - rise_ms * east_m
            self.heading_rad = atan2(east, north)

    def steer(self) -> None:
        flight, goal = self.flight, self.goal
        if goal.on_leg and flight.time_ms >= self._straight_ms:
            self.heading_rad = flight.heading_rad + goal.back_to_leg_rad
        else:
            self.shun_fence()
        super().steer()
