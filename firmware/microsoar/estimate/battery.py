"""What is left in the battery, and what a metre of height and a second of flight take from it."""

from microsoar.compat import TYPE_CHECKING, const
from microsoar.maths import clamp

if TYPE_CHECKING:
    from microsoar.estimate.airframe import Airframe
    from microsoar.estimate.flight import Controls, Flight

# What is assumed until the flight has shown otherwise, and how much flying that is worth.
_USUAL_DRAIN_MS = const(0.1)
_USUAL_BATTERY_M = const(1500.0)  # of climb in a whole battery
_FIRST_CLIMB_M = const(10.0)
_FIRST_GLIDE_S = const(20.0)


class Battery:
    """Written for each sample in flight by `learn`."""

    def __init__(self) -> None:
        self.known = False  # the autopilot measures the current
        self.capacity_mah = self.left_mah = 0.0
        self.metre_mah = self.second_mah = 0.0
        self.drain_ms = _USUAL_DRAIN_MS  # the height that a second of the avionics would buy
        self._used_mah = -1.0
        self._climb_mah = self._climb_m = self._climb_s = self._glide_mah = self._glide_s = 0.0

    def learn(
        self,
        airframe: "Airframe",
        flight: "Flight",
        controls: "Controls",
        used_mah: float,
        capacity_mah: float,
    ) -> None:
        """`used_mah` is negative where it is not measured."""
        spent_mah = used_mah - self._used_mah if self.known else 0.0
        self._used_mah, self.known = used_mah, used_mah >= 0 and capacity_mah > 0
        if not self.known:
            return
        self.capacity_mah, self.left_mah = capacity_mah, capacity_mah - used_mah
        spent_mah, dt_s = max(spent_mah, 0), flight.dt_s  # the count can be reset in flight
        if controls.motor_pct:  # which outlasts the motor, as the count's delay does
            sink_ms = airframe.sink_ms(flight.eas_ms, flight.bank_rad)
            self._climb_mah += spent_mah
            self._climb_m += (flight.climb_ms + sink_ms) * dt_s
            self._climb_s += dt_s
        else:
            self._glide_mah += spent_mah
            self._glide_s += dt_s
        usual_mah = capacity_mah / _USUAL_BATTERY_M
        glide_mah = self._glide_mah + _FIRST_GLIDE_S * _USUAL_DRAIN_MS * usual_mah
        self.second_mah = glide_mah / (self._glide_s + _FIRST_GLIDE_S)
        motor_mah = max(self._climb_mah - self.second_mah * self._climb_s, 0)
        climb_m = max(self._climb_m, 0) + _FIRST_CLIMB_M
        self.metre_mah = (motor_mah + _FIRST_CLIMB_M * usual_mah) / climb_m
        self.drain_ms = clamp(self.second_mah / self.metre_mah, 0.0, 1.0)
