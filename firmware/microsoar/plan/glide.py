"""Steering between thermals: a heading and a speed."""

from math import atan2, tan

from microsoar.compat import const
from microsoar.estimate.flight import Flight
from microsoar.maths import clamp, wrap_rad
from microsoar.picture import Picture

HEADING_GAIN = 0.9
LEAD_S = 0.5
# ArduPlane announces each change of speed, so they are few and worth it.
SPEED_HOLD_MS = const(5000)
SPEED_STEP = 0.06  # of the slowest
MOST_SLOWING = 0.3  # the same, at one change
_SLOWING_S = const(10.0)  # before a waypoint


def turn_bank_rad(flight: Flight, turn_rad: float) -> float:
    """The bank that turns through this angle, and rolls out in time."""
    turning_rad = LEAD_S * flight.turn_ms2 * tan(clamp(flight.bank_rad, -1, 1)) / flight.tas_ms
    return HEADING_GAIN * wrap_rad(turn_rad - turning_rad)


class Glide:
    """`sense` gets every sample in flight. While it steers, `steer` then gets them too."""

    FINDS_LIFT = False  # whether it is any use away from the ceiling
    TURN_IN_M = 50.0  # from where the fence would end the glide
    eager = False  # whether it would fly the present leg better than AUTO
    climbed_enough = False  # it would end the motor climb that it is steering

    def __init__(self, picture: Picture) -> None:
        self.picture = picture
        self.params = picture.params
        self.airframe = picture.airframe
        self.flight = picture.flight
        self.goal = picture.goal
        self.limits = picture.limits
        self.bank_rad = self.eas_ms = 0.0  # the commands
        self.heading_rad = self.wanted_ms = 0.0
        self.steered = False  # since the last sample
        self._changed_ms = 0

    def sense(self) -> None:
        self.steered = False

    def start(self, circled: bool) -> None:
        """Fast, and straight on. `circled` says that a climb has just ended."""
        flight = self.flight
        self.heading_rad, self.bank_rad = flight.heading_rad, flight.bank_rad
        self.eas_ms, self.wanted_ms = flight.eas_ms, self.airframe.fast_ms
        self._changed_ms = flight.time_ms - SPEED_HOLD_MS

    def steer(self) -> None:
        flight, self.steered = self.flight, True
        if self.limits.course_rad is not None:  # and it goes on that way afterwards
            self.heading_rad = flight.heading_rad + self.limits.course_rad - flight.track_rad
        self.bank_rad = turn_bank_rad(flight, self.heading_rad - flight.heading_rad)
        self._pace()

    def work(self) -> bool:
        """One bounded slice. True if more waits."""
        return False

    def pace_held(self) -> bool:
        """For long enough to be changed again."""
        return self.flight.time_ms - self._changed_ms >= SPEED_HOLD_MS

    def shun_fence(self) -> None:
        limits = self.limits
        if limits.room_m < self.TURN_IN_M:
            self.heading_rad = atan2(limits.inward_east, limits.inward_north)

    def _pace(self) -> None:
        """Fly `wanted_ms`, or as much faster as the limits ask."""
        slow_ms = self.airframe.slow_ms
        fast_ms = max(self._fastest_ms(), slow_ms)
        needed_ms = clamp(self.limits.least_eas_ms, slow_ms, fast_ms)
        wanted_ms = max(self.wanted_ms, self.eas_ms - MOST_SLOWING * slow_ms)
        eas_ms = clamp(wanted_ms, needed_ms, fast_ms)
        due = self.pace_held() or needed_ms > self.eas_ms
        at_an_end = eas_ms != self.eas_ms and eas_ms in (slow_ms, fast_ms, self.goal.eas_ms)
        if due and (abs(eas_ms - self.eas_ms) > SPEED_STEP * slow_ms or at_an_end):
            self.eas_ms, self._changed_ms = eas_ms, self.flight.time_ms

    def _fastest_ms(self) -> float:
        """A small field has no room for AUTO to turn fast at a waypoint, from whatever side."""
        airframe, goal, limits = self.airframe, self.goal, self.limits
        if limits.roomiest_eas_ms >= airframe.fast_ms:
            return airframe.fast_ms
        near = goal.on_leg and goal.to_go_m < _SLOWING_S * airframe.cruise_eas_ms
        return airframe.cruise_eas_ms if near and not limits.must_steer else limits.roomiest_eas_ms
