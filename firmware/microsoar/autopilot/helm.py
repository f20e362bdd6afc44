"""The autopilot as the supervisor sees it: whether we may steer, and the means to."""

from math import radians

from microsoar.autopilot.hazards import BankWatch, hazard
from microsoar.autopilot.pilot import Sticks
from microsoar.autopilot.telemetry import GUIDED, IN_AIR
from microsoar.autopilot.vehicle import Vehicle
from microsoar.compat import const
from microsoar.maths import clamp
from microsoar.picture import Picture
from microsoar.route.navigation import Navigation

_MOTOR_MS = const(2000)  # of throttle while we ask for none


class Helm:
    """The writer of `picture.controls`, of `navigation` and of its own fields."""

    def __init__(self, vehicle: Vehicle, picture: Picture) -> None:
        self._vehicle = vehicle
        self._picture = picture
        self._sticks = Sticks()
        self._bank_watch = BankWatch()
        self._motor_off_ms = 0
        self.navigation = Navigation()
        self.airborne = False
        self.hazard = ""  # what stands in the way of control just now
        self.permitted = False  # the mode is one that we soar from, or our GUIDED
        self.free = False  # and nothing bars taking control, or keeping it
        self.doubt = 0.0  # of the pitot; see PitotWatch
        self.piloted = False  # a hand-back selects FBWB or CRUISE
        self.guided = False  # the mode is GUIDED, whoever asked for it
        self.claimed = False  # it is ours, or has been asked for, or is being handed back
        self.trouble = ""  # why we may not go on steering

    def sense(self, steering: bool) -> None:
        """Call for each sample."""
        vehicle, flight, controls = self._vehicle, self._picture.flight, self._picture.controls
        telemetry, airframe = vehicle.telemetry, vehicle.airframe
        vehicle.pitot.update(telemetry, flight, airframe)
        self.airborne = telemetry.landed_state == IN_AIR
        controls.command_rad = vehicle.gate.bank_rad if steering else flight.bank_rad
        steepest_rad = radians(self._picture.params["MS_MAX_BANK"])
        controls.bank_limit_rad = min(steepest_rad, airframe.bank_limit_rad(flight.eas_ms))
        # The variometer goes on showing the motor for a few seconds after it is cut.
        controls.motor_pct = max(telemetry.throttle_pct, controls.motor_pct * 4 // 5)

    def navigate(self) -> None:
        """Write the navigation."""
        telemetry, navigation = self._vehicle.telemetry, self.navigation
        origin, home = telemetry.origin, telemetry.home
        navigation.item = telemetry.mission_item
        navigation.piloted, navigation.claimed = self.piloted, self.claimed
        if origin:
            navigation.target = origin.metres(*telemetry.target)
            navigation.home = origin.metres(*home) if home else None

    def update(self, now_ms: int, steering: bool) -> None:
        """Call at least ten times a second, before the supervisor decides."""
        vehicle = self._vehicle
        telemetry, claim = vehicle.telemetry, vehicle.gate.claim
        vehicle.review(now_ms)
        self.hazard = hazard(vehicle, self._picture.params, now_ms)
        self.guided, self.claimed = telemetry.mode == GUIDED, claim.active
        self.piloted, self.doubt = claim.piloted, vehicle.pitot.doubt
        if not telemetry.throttle_pct:
            self._motor_off_ms = now_ms
        if steering:
            self.trouble = (self.hazard or self._disobeyed(now_ms)) if claim.active else claim.lost
            self.permitted = self.free = claim.active and not self.trouble
        else:
            self.permitted = not self.guided and vehicle.gate.permitted()
            busy = telemetry.throttle_pct or self._sticks.moved(vehicle, now_ms)
            self.free = self.permitted and not (self.hazard or busy)

    def take(self, now_ms: int) -> bool:
        """Ask for GUIDED, with the loiter point that the limits give."""
        telemetry, limits = self._vehicle.telemetry, self._picture.limits
        point = (limits.loiter_at_home and telemetry.home) or telemetry.fix[:2]
        self._bank_watch.start(self._picture.flight.bank_rad, now_ms)
        self._vehicle.gate.mission_eas_ms = 0
        return self._vehicle.gate.take(
            now_ms, point, limits.loiter_height_m, limits.loiter_radius_m
        )

    def steer(self, now_ms: int, bank_rad: float, eas_ms: float) -> None:
        airframe, limit_rad = self._picture.airframe, self._picture.controls.bank_limit_rad
        eas_ms = max(eas_ms, self._vehicle.pitot.least_eas_ms)
        self._vehicle.gate.steer(
            now_ms,
            clamp(bank_rad, -limit_rad, limit_rad),
            clamp(eas_ms, airframe.min_eas_ms, airframe.max_eas_ms),
        )

    def release(self, now_ms: int) -> None:
        vehicle = self._vehicle
        vehicle.gate.release(now_ms)
        landing = vehicle.mission.bars(vehicle.telemetry.mission_item)  # which has its own speeds
        vehicle.gate.mission_eas_ms = 0 if landing else self._picture.goal.eas_ms

    def _disobeyed(self, now_ms: int) -> str:
        vehicle, gate = self._vehicle, self._vehicle.gate
        if self._sticks.moved(vehicle, now_ms):
            return "sticks moved"
        if not gate.permitted():
            return "MS_MODES changed"
        if self._bank_watch.astray(gate.bank_rad, vehicle.telemetry.sensors.bank_rad, now_ms):
            return "bank not following"
        if now_ms - self._motor_off_ms > _MOTOR_MS:
            return "motor running"
        return "" if gate.claim.steering else "command out of range"
