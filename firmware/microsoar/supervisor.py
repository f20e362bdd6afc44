"""Cruise, glide, thermal, hand back: each change has a named reason."""

from math import atan2, radians

from microsoar.autopilot.airspace import ENTRY_ROOM_M, Airspace
from microsoar.autopilot.hazards import BankWatch, hazard
from microsoar.autopilot.pilot import Sticks
from microsoar.autopilot.route import Route
from microsoar.autopilot.telemetry import GUIDED, IN_AIR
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
_IN_AUTO_MS = const(2100)  # from the last sight of GUIDED, for AUTO to show its waypoint again
_ESCAPE_MS = const(20_000)  # from the ceiling, before the flight must get on with its way
_NO_ROOM_MS = const(60_000)  # between tellings of the same limit
_ROLL_OUT_MS = const(10_000)
_LINED_UP_RAD = 0.3
_CEILING_SPARE_M = 10.0  # that a thermal needs, to be worth entering
_TURN_BACK_M = 20.0  # roaming, or high up with no map, it leaves this far short of a hand-back
# AUTO creeps back from a downwind fence, rising all the way, so high up it leaves sooner still.
_CREEPING_M = 30.0
_TURN_BACK_S = 8.0  # of the wind's drift


class Supervisor:
    def __init__(
        self, params: Params, vehicle: Vehicle, flight: Flight, announcer: Announcer
    ) -> None:
        self._params = params
        self._vehicle = vehicle
        self._flight = flight
        self._announcer = announcer
        self._airspace = Airspace(params, vehicle, flight)
        self._route = Route(params, vehicle, flight)
        self._bank_watch = BankWatch()
        self._glide_from_ms = self._rest_until_ms = self._motor_off_ms = self._circle_from_ms = 0
        self._sensed_ms = -1
        self._sticks = Sticks()
        self._lift_found = self._may_glide = False
        self._task = self._complaint = ""  # as last told
        self._told, self._told_ms = "", -_NO_ROOM_MS  # the last limit that the pilot heard of
        self._leaving: str | None = None  # the reason, while turning on to the way out
        self._leave_ms, self._escape_ms, self._out_rad = 0, 0, 0.0
        self.strategy: Strategy | None = None
        self.thermalling = self.gliding = False  # in GUIDED: circling, or between thermals
        self.hazard = ""  # what stands in the way of control just now
        self.reason = ""  # for the last hand-back, or the end of the last thermal

    def sense(self) -> bool:
        """The part of a sample's work that decides nothing. False if it has been done."""
        vehicle, flight = self._vehicle, self._flight
        if self._sensed_ms == flight.time_ms:
            return False
        self._sensed_ms = flight.time_ms
        vehicle.pitot.update(vehicle.telemetry, flight, vehicle.airframe.cruise_eas_ms)
        flight.command_rad = vehicle.gate.bank_rad if self.steering() else flight.bank_rad
        flight.bank_limit_rad = min(
            radians(self._params["MS_MAX_BANK"]), vehicle.airframe.bank_limit_rad(flight.eas_ms)
        )
        # The variometer goes on showing the motor for a few seconds after it is cut.
        flight.motor_pct = max(vehicle.telemetry.throttle_pct, flight.motor_pct * 4 // 5)
        if self.strategy and vehicle.telemetry.landed_state == IN_AIR:
            self.strategy.glide.sense()
        return True

    def update(self, now_ms: int, sampled: bool, may_take: bool) -> None:
        """Call at least ten times a second, and whenever the flight has a new sample."""
        vehicle = self._vehicle
        vehicle.review(now_ms)
        if sampled:
            self.sense()
        self.hazard = hazard(vehicle, self._params, now_ms)
        if not vehicle.telemetry.throttle_pct:
            self._motor_off_ms = now_ms
        strategy = self.strategy
        if strategy is None:
            return
        if self.steering():
            if self._fit_to_steer(now_ms) and sampled:
                self._go_on(strategy, now_ms)
        elif self._worth_taking(strategy, now_ms, sampled) and may_take and not sampled:
            # Not on top of a sample: together they would make too long a step.
            self._take(strategy, now_ms)

    def steering(self) -> bool:
        return self.thermalling or self.gliding

    def plan(self) -> bool:
        """One slice of the strategy's work. True while more is waiting."""
        strategy = self.strategy
        if strategy is None:
            return False
        busy = strategy.glide.work()
        return busy or ((self.thermalling or strategy.WORKS_IN_CRUISE) and strategy.work())

    def steer(self, now_ms: int) -> None:
        strategy, airframe = self.strategy, self._vehicle.airframe
        if self.steering() and strategy:
            if self.gliding:
                bank_rad, eas_ms = strategy.glide.bank_rad, strategy.glide.eas_ms
            else:
                bank_rad, eas_ms = strategy.bank_rad, strategy.eas_ms()
            limit_rad = self._flight.bank_limit_rad
            self._vehicle.gate.steer(
                now_ms,
                clamp(bank_rad if self._leaving is None else self._out_rad, -limit_rad, limit_rad),
                clamp(eas_ms, airframe.min_eas_ms, airframe.max_eas_ms),
            )

    def hand_back(self, now_ms: int, reason: str, rest_ms: int = _TROUBLE_REST_MS) -> None:
        vehicle = self._vehicle
        vehicle.gate.release(now_ms)
        if vehicle.mission.bars(vehicle.telemetry.mission_item):
            vehicle.gate.mission_eas_ms = 0  # a landing has its own speeds
        # `_worth_taking` extends this while GUIDED still shows; after a lost request it never does.
        self._rest_until_ms = now_ms + max(rest_ms, _IN_AUTO_MS)
        if self.steering() and reason:
            self._tell_end(now_ms, reason, rest_ms > 0)
        if rest_ms:
            self._glide_from_ms = now_ms
        if rest_ms or reason == "new waypoint":
            self._task = ""
        self.thermalling = self.gliding = self._lift_found = self._may_glide = False
        self._leaving = None

    def _tell_end(self, now_ms: int, reason: str, trouble: bool) -> None:
        self._told, self._told_ms, self.reason = reason, now_ms, reason
        if self.thermalling:
            self._circle_from_ms = now_ms + int(1000 * self._params["MS_MIN_CRSE_S"])
        (self._announcer.warn if trouble else self._announcer.say)("cruise: " + reason)

    def _worth_taking(self, strategy: Strategy, now_ms: int, sampled: bool) -> bool:
        vehicle, route, glide = self._vehicle, self._route, strategy.glide
        telemetry, gate = vehicle.telemetry, vehicle.gate
        if telemetry.mode == GUIDED and gate.claim.active:  # still handing back
            self._rest_until_ms = max(self._rest_until_ms, now_ms + _IN_AUTO_MS)
            return False
        permitted = telemetry.mode != GUIDED and gate.permitted()
        if sampled and permitted:
            route.update(False, glide.FINDS_LIFT, glide.eager)
        busy = telemetry.throttle_pct or self._sticks.moved(vehicle, now_ms)
        if self.hazard or busy or not permitted:
            self._glide_from_ms, self._lift_found, self._may_glide = now_ms, False, False
            return False
        settled = now_ms - self._glide_from_ms >= 1000 * self._params["MS_MIN_CRSE_S"]
        settled = settled and now_ms >= self._rest_until_ms
        # A thermal's inflow raises some doubt too, which must not bar the dive from the ceiling.
        doubt = vehicle.pitot.doubt
        settled = settled and (doubt < 1 or (doubt < 2 and glide.too_high()))
        if sampled:
            limit = self._airspace.limit(now_ms, thermalling=False)
            self._lift_found = self._worth_circling(strategy, now_ms, limit, settled)
            rising = self._flight.smooth_lift_ms > glide.least_sink_ms
            threatened = rising and glide.too_high() and self._params["MS_GLIDE"]
            self._may_glide = not (limit or gate.claim.piloted) and bool(
                route.task or (threatened and not vehicle.mission.timed(telemetry.mission_item))
            )
            if settled and route.complaint != self._complaint:
                self._complaint = route.complaint
                if route.complaint:
                    self._announcer.warn("not roaming: " + route.complaint)
        return settled and (self._lift_found or self._may_glide)

    def _worth_circling(self, strategy: Strategy, now_ms: int, limit: str, settled: bool) -> bool:
        if not (strategy.cruise() and now_ms >= self._circle_from_ms):
            return False
        limit = limit or self._cramped(strategy)
        # A glide that finds its own lift meets these limits all the time, and makes do.
        if limit and settled and not (self.gliding and limit in ("ceiling", "fence")):
            self._tell_no_room(limit, now_ms)
        return not limit

    def _cramped(self, strategy: Strategy) -> str:
        """Why it may not circle, or go on circling."""
        airspace, entering = self._airspace, not self.thermalling
        if strategy.glide.too_high(_CEILING_SPARE_M * entering):
            airspace.cause = airspace.ceiling
            return "ceiling"
        if self._route.strayed:
            airspace.cause = "MS_MAX_STRAY"
            return "stray limit"
        high = strategy.glide.too_high(_CREEPING_M)
        if self._route.roaming or (high and not strategy.glide.FINDS_LIFT):
            least_m = _TURN_BACK_M + ENTRY_ROOM_M * entering
            if high:
                least_m += _TURN_BACK_S * airspace.outward_wind_ms
            if self._flight.room_m < least_m:
                return "fence"
        return airspace.cramped(self.thermalling)

    def _tell_no_room(self, limit: str, now_ms: int) -> None:
        if now_ms - self._told_ms > (_NO_ROOM_MS if limit == self._told else _TROUBLE_REST_MS):
            self._told, self._told_ms, cause = limit, now_ms, self._airspace.cause
            self._announcer.say("no room: %s%s" % (limit, cause and ", " + cause))

    def _take(self, strategy: Strategy, now_ms: int) -> None:
        if self._vehicle.gate.take(now_ms, *self._airspace.loiter()):
            self._bank_watch.start(self._flight.bank_rad, now_ms)
            self._escape_ms = now_ms + _ESCAPE_MS
            if self._lift_found:
                self._circle(strategy)
            else:
                self._glide(strategy)

    def _circle(self, strategy: Strategy) -> None:
        self.thermalling, self.gliding = True, False
        self._announcer.say("thermal: " + strategy.reason())
        strategy.start()

    def _glide(self, strategy: Strategy) -> None:
        strategy.glide.start(self.thermalling)
        self.thermalling, self.gliding = False, True
        strategy.glide.steer()
        task = self._route.task or "keeping the ceiling"
        if task != self._task:
            self._task = task
            self._announcer.say(task)

    def _fit_to_steer(self, now_ms: int) -> bool:
        gate = self._vehicle.gate
        if not gate.claim.active:
            self.hand_back(now_ms, gate.claim.lost, _TAKEOVER_REST_MS)
            return False
        trouble = self.hazard or self._disobeyed(now_ms)
        if trouble and self._vehicle.telemetry.mode != GUIDED:  # the request was lost: try again
            self.hand_back(now_ms, trouble, 0)
        elif trouble or not gate.claim.steering:
            self.hand_back(now_ms, trouble or "command out of range")
        return self.steering()

    def _go_on(self, strategy: Strategy, now_ms: int) -> None:
        """One sample in control: circle, glide, or begin to leave."""
        glide = strategy.glide
        limit = self._airspace.limit(now_ms, self.thermalling, self.gliding)
        self._route.update(True, glide.FINDS_LIFT, glide.eager)
        if self._leaving is None:
            on_its_way = self._flight.on_leg and not glide.FINDS_LIFT  # it escapes along the leg
            if self._route.task or self.thermalling or on_its_way:
                self._escape_ms = now_ms + _ESCAPE_MS
            escaping = now_ms < self._escape_ms and glide.too_high(_CEILING_SPARE_M / 2)
            wanted = self._route.task or (escaping and not self._route.overhead)
            if self.thermalling:
                ended = limit or self._cramped(strategy) or "weak lift" * (not strategy.observe())
                if ended and wanted and not limit:
                    self._tell_end(now_ms, ended, False)
                    self._glide(strategy)
                elif ended:
                    self._leaving = ended
            elif limit or not wanted:
                self._leaving = limit
            elif self._worth_circling(strategy, now_ms, "", True):
                self._circle(strategy)
            else:
                glide.steer()
            self._leave_ms = now_ms + _ROLL_OUT_MS
        if self._leaving is not None and (self._airspace.urgent or not self._rolling_out(now_ms)):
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
