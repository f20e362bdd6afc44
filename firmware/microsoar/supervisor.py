"""Cruise, thermal, hand back: each change has a named reason."""

from math import radians

from microsoar.autopilot.airspace import Airspace
from microsoar.autopilot.hazards import BankWatch, hazard
from microsoar.autopilot.telemetry import AUTO
from microsoar.autopilot.vehicle import Vehicle
from microsoar.compat import const
from microsoar.estimate.flight import Flight
from microsoar.link.announcer import Announcer
from microsoar.maths import clamp
from microsoar.params import Params
from microsoar.plan.strategy import Strategy

_MOTOR_MS = const(2000)  # of throttle while we ask for none
# How long to leave the aircraft alone after a hand-back, beyond the usual glide.
_TROUBLE_REST_MS = const(15_000)
_TAKEOVER_REST_MS = const(60_000)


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
        self._lift_found = False
        self.strategy: Strategy | None = None
        self.thermalling = False
        self.hazard = ""  # what stands in the way of control just now
        self.reason = ""  # for the last hand-back

    def update(self, now_ms: int, sampled: bool, may_take: bool) -> None:
        """Call at least ten times a second, and whenever the flight has a new sample."""
        vehicle = self._vehicle
        vehicle.settings.review()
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
            self._vehicle.gate.steer(
                now_ms, clamp(strategy.bank_rad, -limit_rad, limit_rad), eas_ms
            )

    def hand_back(self, now_ms: int, reason: str, rest_ms: int = _TROUBLE_REST_MS) -> None:
        self._vehicle.gate.release(now_ms)
        self._glide_from_ms, self._rest_until_ms = now_ms, now_ms + rest_ms
        self._lift_found = False
        if self.thermalling:
            self.thermalling, self.reason = False, reason
            (self._announcer.warn if rest_ms else self._announcer.say)("cruise: " + reason)

    def _worth_taking(self, strategy: Strategy, now_ms: int, sampled: bool) -> bool:
        telemetry = self._vehicle.telemetry
        if self.hazard or telemetry.mode != AUTO or telemetry.throttle_pct:
            self._glide_from_ms, self._lift_found = now_ms, False
        elif sampled:
            limit = self._airspace.limit(now_ms, thermalling=False)
            self._lift_found = strategy.cruise() and not limit
        settled = now_ms - self._glide_from_ms >= 1000 * self._params["MS_MIN_CRSE_S"]
        return self._lift_found and settled and now_ms >= self._rest_until_ms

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
        if trouble and self._vehicle.telemetry.mode == AUTO:  # the request was lost: try again soon
            self.hand_back(now_ms, trouble, 0)
        elif trouble or not gate.claim.steering:
            self.hand_back(now_ms, trouble or "command out of range")
        elif sampled:
            limit = self._airspace.limit(now_ms, thermalling=True)
            if limit or not strategy.observe():
                self.hand_back(now_ms, limit or "weak lift", 0)

    def _disobeyed(self, now_ms: int) -> str:
        vehicle = self._vehicle
        if self._bank_watch.astray(
            vehicle.gate.bank_rad, vehicle.telemetry.sensors.bank_rad, now_ms
        ):
            return "bank not following"
        return "motor running" if now_ms - self._motor_off_ms > _MOTOR_MS else ""
