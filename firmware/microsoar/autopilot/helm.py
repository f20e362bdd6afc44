"""The autopilot as the supervisor sees it: whether we may steer, and the means to."""

from math import radians

from microsoar.autopilot import failsafes
from microsoar.autopilot.claim import NO_MODE
from microsoar.autopilot.hazards import hazard
from microsoar.autopilot.motor import Motor
from microsoar.autopilot.obedience import Obedience
from microsoar.autopilot.pilot import Sticks
from microsoar.autopilot.sequencer import Sequencer
from microsoar.autopilot.telemetry import AUTO, GUIDED, IN_AIR
from microsoar.autopilot.vehicle import Vehicle
from microsoar.compat import const
from microsoar.link.messages import BATTERY_STATUS
from microsoar.maths import clamp
from microsoar.picture import Picture

NO_WAY_DOWN = "mission lands: run microsoar setup"

_NO_DIVING_DOUBT = const(2)  # a thermal's inflow raises less
_BANK_RAD_M = const(0.07)  # for each metre of height, on the way to land
_BRAKES_CLOSING_MS = const(2500)
_MOTOR_STOPPING_MS = const(1000)
_CAPPED_M = const(12.0)
_NO_CLIMB_MS = const(60_000)  # after one that failed
_BATTERY_MS = const(5000)


class Helm:
    """The writer of `picture.controls` and of its own fields."""

    def __init__(self, vehicle: Vehicle, picture: Picture) -> None:
        self._vehicle = vehicle
        self._picture = picture
        self._sticks = Sticks()
        self._obedience = Obedience(vehicle)
        self._motor = Motor(picture)
        self._braked_until_ms = self._climbed_until_ms = self._climb_from_ms = 0
        self._eas_ms = 0.0  # as last asked for
        self.sequencer = Sequencer(vehicle, picture)
        self.navigation = self.sequencer.navigation  # of which it writes `permitted` and `free`
        self.airborne = False
        self.hazard = ""  # what stands in the way of control just now
        self.no_way_down = False  # the mission lands, and would not if this board died in GUIDED
        self.free = False  # nothing bars taking control, or keeping it
        self.powered = False  # the motor is running
        self.doubt = 0.0  # of the pitot; see PitotWatch
        self.piloted = False  # a hand-back selects FBWB or CRUISE
        self.guided = False  # the mode is GUIDED, whoever asked for it
        self.claimed = False  # it is ours, or has been asked for, or is being handed back
        self.trouble = ""  # why we may not go on steering

    def sense(self, now_ms: int, steering: bool) -> None:
        """Call for each sample."""
        vehicle, flight, controls = self._vehicle, self._picture.flight, self._picture.controls
        telemetry, airframe = vehicle.telemetry, vehicle.airframe
        vehicle.pitot.restarted = bool(vehicle.streams.inherited)
        self._motor.update()
        if self._motor.running():
            self._climbed_until_ms = now_ms + _MOTOR_STOPPING_MS
        controls.climbing = steering and now_ms < self._climbed_until_ms
        controls.settling = self._motor.settling_s > 0
        # Far below a sloping target, TECS refuses the speed that makes a sudden cut safe.
        capped = steering and telemetry.wanted_height_m - flight.height_m > _CAPPED_M
        ready = self._may_run_motor() and not (capped and not self._picture.limits.duty)
        controls.motor_ready = ready and now_ms >= self._climb_from_ms
        self._picture.traffic.forget()
        landing = telemetry.mode == AUTO and vehicle.mission.lands_at(telemetry.mission_item)
        vehicle.pitot.update(telemetry, flight, airframe, controls.climbing, landing)
        self.airborne = telemetry.landed_state == IN_AIR
        controls.steering, controls.braking = steering, now_ms < self._braked_until_ms
        controls.command_rad = vehicle.gate.bank_rad if steering else flight.bank_rad
        controls.command_eas_ms = (steering and self._eas_ms) or flight.eas_ms
        steepest_rad = radians(self._picture.params["MS_MAX_BANK"])
        if self._picture.goal.descending:  # the lower, the shallower
            steepest_rad = min(steepest_rad, _BANK_RAD_M * max(self._picture.clearance_m(), 1))
        controls.bank_limit_rad = min(steepest_rad, airframe.bank_limit_rad(flight.eas_ms))
        # The variometer goes on showing the motor for a few seconds after it is cut.
        controls.motor_pct = max(self._throttle_pct(now_ms), controls.motor_pct * 4 // 5)
        if telemetry.armed and flight.eas_ms > airframe.min_eas_ms / 2:
            self._learn_battery(now_ms)

    def update(self, now_ms: int, steering: bool) -> None:
        """Call at least ten times a second, before the supervisor decides."""
        vehicle, goal = self._vehicle, self._picture.goal
        telemetry, gate, claim = vehicle.telemetry, vehicle.gate, vehicle.gate.claim
        vehicle.review(now_ms)
        self.powered = self._throttle_pct(now_ms) > 0
        if claim.active and vehicle.orders.took_over:  # which stops a hand-back too
            claim.drop("GUIDED taken over")
        if steering and claim.steering:
            self._obedience.heed_orders(now_ms, self._picture.limits.loiter_height_m)
            if goal.resume_from and not goal.redirected:
                gate.keep_place(now_ms, self.navigation.item, goal.resume_from)
        if failsafes.lost_its_rtl(vehicle):
            gate.release_to_rtl(now_ms)
        if claim.avoided != NO_MODE:
            failsafes.resume_after_traffic(vehicle, now_ms)
        self.guided, self.claimed = telemetry.mode == GUIDED, claim.active
        self.piloted, self.doubt = claim.piloted, vehicle.pitot.doubt
        # With no motor, an orphan comes down at home in any case.
        lands = goal.lands and vehicle.airframe.has_motor
        self.no_way_down = lands and not failsafes.dead_board_lands(vehicle, now_ms)
        descends = self.sequencer.descends(now_ms)
        self.hazard = hazard(vehicle, self._picture.params, now_ms, descends)
        self.hazard = self.hazard or self._mission_hazard()
        moved = self._sticks.moved(vehicle, now_ms)
        if steering:
            self.trouble = claim.lost
            if claim.active:
                self.trouble = self.hazard or self._obedience.lapse(
                    now_ms, moved, self.powered and not self._motor.share
                )
            self.navigation.permitted = self.free = claim.active and not self.trouble
        else:
            self.navigation.permitted = not self.guided and gate.permitted()
            barred = self.hazard or moved or vehicle.pitot.unjudged
            self.navigation.free = self.free = self.navigation.permitted and not barred
            if (goal.overdue or goal.come_down) and not claim.active:
                self.sequencer.move_on(now_ms, self.free and self._picture.limits.carried_up)

    def take(self, now_ms: int, climbing: bool) -> bool:
        """Ask for GUIDED, with the loiter point that the limits give."""
        flight, limits = self._picture.flight, self._picture.limits
        telemetry = self._vehicle.telemetry
        point = (limits.loiter_at_home and telemetry.home) or telemetry.fix[:2]
        # ArduPlane widens a loiter in thin air, for which ours already allows.
        radius_m = limits.loiter_radius_m * (flight.eas_ms / flight.tas_ms) ** 2
        self._obedience.start(now_ms)
        self._eas_ms = self._vehicle.gate.mission_eas_ms = 0.0
        if self._may_run_motor():  # even when we would begin no climb of our own
            most_pct = self._vehicle.settings["THR_MAX"]
            self._motor.inherit(self._throttle_pct(now_ms) / most_pct)
        thrust = self._thrust(climbing)
        taken = self._vehicle.gate.take(now_ms, point, limits.loiter_height_m, radius_m, thrust)
        if not taken:
            self._motor.cut()
        return taken

    def steer(
        self, now_ms: int, bank_rad: float, eas_ms: float, climbing: bool, circling: bool
    ) -> None:
        picture, thrust = self._picture, self._thrust(climbing)
        airframe, limit_rad = picture.airframe, picture.controls.bank_limit_rad
        eas_ms = airframe.flap_safe_ms(eas_ms, self._eas_ms, circling)
        if climbing or self._motor.settling_s:
            eas_ms = max(self._motor.eas_ms(), eas_ms * (not climbing and picture.limits.too_high))
            forced = picture.limits.course_rad is not None
            limit_rad = min(limit_rad, self._motor.bank_limit_rad(forced))
        if self.doubt >= _NO_DIVING_DOUBT:
            eas_ms = min(eas_ms, max(self._eas_ms, airframe.cruise_eas_ms))
        if not picture.goal.touchdown:  # where a test of the pitot would dive it to the ground
            eas_ms = max(eas_ms, self._vehicle.pitot.least_eas_ms)
        if picture.goal.ordered:
            eas_ms = picture.goal.eas_ms
        self._eas_ms = clamp(eas_ms, airframe.min_eas_ms, airframe.max_eas_ms)
        if picture.limits.brakes_out and not thrust and self._vehicle.settings.brake_thrust:
            thrust = self._vehicle.settings.brake_thrust
            self._braked_until_ms = now_ms + _BRAKES_CLOSING_MS
        self._vehicle.gate.steer(
            now_ms, clamp(bank_rad, -limit_rad, limit_rad), self._eas_ms, thrust
        )

    def release(self, now_ms: int) -> None:
        vehicle, goal = self._vehicle, self._picture.goal
        self.sequencer.finish()
        vehicle.gate.release(now_ms)
        if self._motor.share and self._picture.limits.urgent:  # the motor has not kept the floor
            self._climb_from_ms = now_ms + _NO_CLIMB_MS
        self._motor.cut()
        landing = vehicle.mission.bars(vehicle.telemetry.mission_item)  # which has its own speeds
        vehicle.gate.mission_eas_ms = 0 if landing else goal.eas_ms

    def _may_run_motor(self) -> bool:
        """Behind the propeller the pitot is out of use, so pitch would dive for the loiter."""
        return self._vehicle.airframe.has_motor and self._vehicle.pitots.use == 1

    def _thrust(self, climbing: bool) -> float:
        self._motor.run(climbing)
        return self._motor.share * self._vehicle.settings.found.get("THR_MAX", 0) / 100

    def _mission_hazard(self) -> str:
        if self.piloted or not self._vehicle.mission.ready:
            return ""
        if not self._picture.goal.known:
            return "reading mission"
        return NO_WAY_DOWN if self.no_way_down else ""

    def _throttle_pct(self, now_ms: int) -> int:
        """VFR_HUD shows the airbrakes' negative thrust as an open throttle."""
        return 0 if now_ms < self._braked_until_ms else self._vehicle.telemetry.throttle_pct

    def _learn_battery(self, now_ms: int) -> None:
        picture, telemetry = self._picture, self._vehicle.telemetry
        capacity_mah, used_mah = self._vehicle.settings["BATT_CAPACITY"], float(telemetry.used_mah)
        if telemetry.age_ms(BATTERY_STATUS, now_ms) > _BATTERY_MS:
            used_mah = -1.0
        elif used_mah >= 0 and telemetry.left_pct >= 0:  # a smart battery knows its own charge
            used_mah = max(used_mah, capacity_mah * (98 - telemetry.left_pct) / 100)
        picture.battery.learn(
            picture.airframe, picture.flight, picture.controls, used_mah, capacity_mah
        )
