"""Cruise, thermal, hand back: each change has a named reason."""

from math import atan2, radians

from microsoar.autopilot.airspace import Airspace
from microsoar.autopilot.hazards import BankWatch, hazard
from microsoar.autopilot.pilot import Sticks
from microsoar.autopilot.telemetry import GUIDED
from microsoar.autopilot.vehicle import Vehicle
from microsoar.compat import const
from microsoar.estimate.flight import Flight
from microsoar.link.announcer import Announcer
from microsoar.maths import clamp, wrap_rad
from microsoar.params import Params
from microsoar.plan.strategy import Strategy

_MOTOR_MS = const(2000)  # of throttle while we ask for none
# How long to leave the aircraft alone after a hand-back, beyond the usual glide.
_TROUBLE_REST_MS = const(15_000)
_TAKEOVER_REST_MS = const(60_000)
_NO_ROOM_MS = const(60_000)  # between tellings of the same limit
_ROLL_OUT_MS = const(10_000)
_LINED_UP_RAD = 0.3


class Supervisor:
    def __init__(
        self, params: Params, vehicle: Vehicle, flight: Flight, announcer: Announcer
    ) -> None:
        self._params = params
        self._vehicle = vehicle
        self._flight = flight
        self._announcer = announcer
        self._airspace = Airspace(params, vehicle, flight)
        self._bank_watch = BankWatch()
        self._glide_from_ms = self._rest_until_ms = self._motor_off_ms = 0
        self._sticks = Sticks()
        self._lift_found = False
        self._told, self._told_ms = "", -_NO_ROOM_MS  # the last limit that the pilot heard of
        self._leaving = ""  # the reason, while turning on to the way out
        self._leave_ms, self._out_rad = 0, 0.0
        self.strategy: Strategy | None = None
        self.thermalling = False
        self.hazard = ""  # what stands in the way of control just now
        self.reason = ""  # for the last hand-back

    def update(self, now_ms: int, sampled: bool, may_take: bool) -> None:
        """Call at least ten times a second, and whenever the flight has a new sample."""
        vehicle = self._vehicle
        vehicle.review(now_ms)
        if sampled:
            vehicle.pitot.update(vehicle.telemetry, self._flight)
        self.hazard = hazard(vehicle, self._params, now_ms)
        if not vehicle.telemetry.throttle_pct:
            self._motor_off_ms = now_ms
        if sampled:
            flight = self._flight
            flight.command_rad = vehicle.gate.bank_rad if self.thermalling else flight.bank_rad
            flight.bank_limit_rad = min(
                radians(self._params["MS_MAX_BANK"]), vehicle.airframe.bank_limit_rad(flight.eas_ms)
            )
        if self.strategy is None:
            return
        if self.thermalling:
            self._thermal(self.strategy, now_ms, sampled)
        elif self._worth_taking(self.strategy, now_ms, sampled) and may_take and not sampled:
            # Not on top of a sample: together they would make too long a step.
            self._take(self.strategy, now_ms)

    def plan(self) -> bool:
        """One slice of the strategy's work. True while more is waiting."""
        strategy = self.strategy
        if strategy is None or not (self.thermalling or strategy.WORKS_IN_CRUISE):
            return False
        return strategy.work()

    def steer(self, now_ms: int) -> None:
        strategy, airframe = self.strategy, self._vehicle.airframe
        if self.thermalling and strategy:
            limit_rad = self._flight.bank_limit_rad
            eas_ms = clamp(strategy.eas_ms(), airframe.min_eas_ms, airframe.max_eas_ms)
            bank_rad = self._out_rad if self._leaving else strategy.bank_rad
            self._vehicle.gate.steer(now_ms, clamp(bank_rad, -limit_rad, limit_rad), eas_ms)

    def hand_back(self, now_ms: int, reason: str, rest_ms: int = _TROUBLE_REST_MS) -> None:
        self._vehicle.gate.release(now_ms)
        self._glide_from_ms, self._rest_until_ms = now_ms, now_ms + rest_ms
        self._lift_found, self._leaving = False, ""
        if self.thermalling:
            self._told, self._told_ms = reason, now_ms
            self.thermalling, self.reason = False, reason
            (self._announcer.warn if rest_ms else self._announcer.say)("cruise: " + reason)

    def _worth_taking(self, strategy: Strategy, now_ms: int, sampled: bool) -> bool:
        vehicle = self._vehicle
        busy = vehicle.telemetry.throttle_pct or self._sticks.moved(vehicle, now_ms)
        if self.hazard or busy or vehicle.telemetry.mode == GUIDED or not vehicle.gate.permitted():
            self._glide_from_ms, self._lift_found = now_ms, False
            return False
        settled = now_ms - self._glide_from_ms >= 1000 * self._params["MS_MIN_CRSE_S"]
        settled = settled and now_ms >= self._rest_until_ms
        if sampled:
            limit = self._airspace.limit(now_ms, thermalling=False)
            self._lift_found = strategy.cruise()
            if limit:
                if self._lift_found and settled:
                    self._tell_no_room(limit, now_ms)
                self._lift_found = False
        return self._lift_found and settled

    def _tell_no_room(self, limit: str, now_ms: int) -> None:
        if now_ms - self._told_ms > (_NO_ROOM_MS if limit == self._told else _TROUBLE_REST_MS):
            self._told, self._told_ms, cause = limit, now_ms, self._airspace.cause
            self._announcer.say("no room: %s%s" % (limit, cause and ", " + cause))

    def _take(self, strategy: Strategy, now_ms: int) -> None:
        if self._vehicle.gate.take(now_ms, *self._airspace.loiter()):
            self.thermalling = True
            self._bank_watch.start(self._flight.bank_rad, now_ms)
            self._announcer.say("thermal: " + strategy.reason())
            strategy.start()

    def _thermal(self, strategy: Strategy, now_ms: int, sampled: bool) -> None:
        gate = self._vehicle.gate
        if not gate.claim.active:
            self.hand_back(now_ms, gate.claim.lost, _TAKEOVER_REST_MS)
            return
        trouble = self.hazard or self._disobeyed(now_ms)
        if trouble and self._vehicle.telemetry.mode != GUIDED:  # the request was lost: try again
            self.hand_back(now_ms, trouble, 0)
        elif trouble or not gate.claim.steering:
            self.hand_back(now_ms, trouble or "command out of range")
        elif sampled:
            limit = self._airspace.limit(now_ms, thermalling=True)
            if not self._leaving and (limit or not strategy.observe()):
                self._leaving, self._leave_ms = limit or "weak lift", now_ms + _ROLL_OUT_MS
            if self._leaving and (limit == "floor" or not self._rolling_out(now_ms)):
                self.hand_back(now_ms, self._leaving, 0)

    def _rolling_out(self, now_ms: int) -> bool:
        """FBWB and CRUISE keep the course that they are given, so it has to be a safe one."""
        if not self._vehicle.gate.claim.piloted or now_ms >= self._leave_ms:
            return False
        now = self._vehicle.telemetry.sensors
        off_rad = self._airspace.way_out_rad() - atan2(now.east_ms, now.north_ms)
        off_rad = wrap_rad(off_rad - now.bank_rad) + now.bank_rad  # if in doubt, keep turning
        self._out_rad = 1.5 * off_rad
        return abs(off_rad) > _LINED_UP_RAD

    def _disobeyed(self, now_ms: int) -> str:
        vehicle = self._vehicle
        if self._sticks.moved(vehicle, now_ms):
            return "sticks moved"
        if not vehicle.gate.permitted():
            return "MS_MODES changed"
        if self._bank_watch.astray(
            vehicle.gate.bank_rad, vehicle.telemetry.sensors.bank_rad, now_ms
        ):
            return "bank not following"
        return "motor running" if now_ms - self._motor_off_ms > _MOTOR_MS else ""
