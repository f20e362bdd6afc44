"""ArduSoar as the paper flew it: ArduPlane's LOITER, clockwise round the filter's centre.

LOITER tracks a circle over the ground, and does not know that its centre moves with the wind.
"""

from cmath import rect
from math import pi, radians

from microsoar.plan.circle import turn_radius_m
from microsoar.plan.ekf_strategy import EkfStrategy
from microsoar_tools.sim.arduplane.navigation import follow_circle
from microsoar_tools.sim.arduplane.params import Parameters


class FlownArduSoar(EkfStrategy):
    """MS_CIRCLE_BANK gives WP_LOITER_RAD, as the radius of that bank at the thermalling speed."""

    PRIOR_FROM_HERE = False

    def start(self) -> None:
        super().start()
        self._autopilot = gains = Parameters({}, "4.6")
        gains["NAVL1_PERIOD"] = 4 * pi * gains["NAVL1_DAMPING"] / self.airframe.auto_turn_rads
        self._circle_rad = radians(self.params["MS_CIRCLE_BANK"])
        self._radius_m = turn_radius_m(self.flight, self._circle_rad, self.airframe.thermal_eas_ms)
        self._steer()

    def observe(self) -> bool:
        super().observe()
        self._steer()
        return self.on_trial() or self.strong(self._circle_rad)

    def _steer(self) -> None:
        flight, nose = self.flight, rect(1, self.flight.heading_rad)
        velocity = flight.tas_ms * nose + complex(flight.wind_north_ms, flight.wind_east_ms)
        centre = complex(self.ekf.north_m, self.ekf.east_m)
        self.bank_rad = follow_circle(self._autopilot, 0j, velocity, nose, centre, self._radius_m)


STRATEGY = FlownArduSoar
