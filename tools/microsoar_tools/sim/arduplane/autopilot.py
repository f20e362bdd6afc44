"""Flight modes: what the autopilot asks of the aircraft, and when it changes its mind."""

from cmath import rect
from collections.abc import Callable
from math import radians, sin

from microsoar_tools.sim.arduplane import radio
from microsoar_tools.sim.arduplane.airspeed import Airspeed
from microsoar_tools.sim.arduplane.control import Energy, RollLoop, clamp
from microsoar_tools.sim.arduplane.geofence import Geofence
from microsoar_tools.sim.arduplane.mission import CIRCLED, Mission
from microsoar_tools.sim.arduplane.modes import HAND_FLOWN, SOARED, STEERED, Mode
from microsoar_tools.sim.arduplane.navigation import follow_circle, follow_leg
from microsoar_tools.sim.arduplane.params import Parameters
from microsoar_tools.sim.clock import SLOW_S, TICK_MS
from microsoar_tools.sim.course import LAND, LOITER_TIME, RETURN, TAKEOFF, Course
from microsoar_tools.sim.glider import GRAVITY, Glider
from microsoar_tools.sim.polar import DragPolar
from microsoar_tools.sim.sensors import Sensors

_APPROACH_RAD = radians(5)
_FENCE_PERIOD_MS = 300
_MANUAL_RECOVERY_MS = 10_000
_LOCK_MODE = 1  # in FENCE_OPTIONS
_FENCE_GUIDED = (6, 7)
_DEFAULT_SPEED = -2
_LOCK_COURSE_MS = 500
_PAST_CUTOFF_M = 10.0


class Autopilot:
    """Places are complex: north + 1j * east."""

    def __init__(self, params: Parameters, course: Course, glider: Glider, sensors: Sensors,
                 boot_ms: int) -> None:  # fmt: skip
        self.params = params
        self.glider = glider
        self.sensors = sensors
        self.home = course.home
        self.mission = Mission(course.items)
        self.geofence = Geofence(params, course.fence)
        self.airspeed = Airspeed(params, sensors)
        self.now_ms = boot_ms
        self.on_mode: Callable[[Mode, str], None] = lambda mode, cause: None
        self.on_breach: Callable[[], None] = lambda: None
        self.on_parameter: Callable[[str, float], object] = params.change

        # These may be set at any time.
        self.armed = True
        self.in_failsafe = False
        self.radio_lost = False  # shows in SYS_STATUS before any failsafe acts
        self.rc_us = [1500, 1500, 1000, 1500] + [1000] * 12  # channel 1 is first
        self.pilot_bank_rad = 0.0  # flown in MANUAL and FBWA
        self.pilot_throttle = 0.0

        self.mode = Mode.INITIALISING
        self.mode_cause = "start"
        self.gliding = False  # AP_Soaring holds the throttle shut
        self.target = 0j
        self.target_height_m = 0.0
        self.loiter_radius_m = 0.0  # negative for anticlockwise; 0 for WP_LOITER_RAD
        self.wanted_eas_ms = 0.0  # from DO_CHANGE_SPEED; 0 for the default
        self.bank_demand_rad = 0.0  # after the limits
        self.netto_ms = 0.0
        self.energy = Energy(params, glider)
        self._roll = RollLoop(params)
        self._eas_ms = sensors.eas_ms()
        self._forced: dict[str, tuple[float, int]] = {}  # axis -> value, and when it came
        self._next_fence_ms = self._recovery_until_ms = 0
        self._breach_unanswered = False
        self._switched_on = True  # the soaring switch, if there is one, is not low
        self._stick_ms = 0  # when CRUISE was entered, or last steered
        self._course: tuple[complex, complex] | None = None  # two points on CRUISE's line
        self._slope: tuple[complex, float] | None = None  # where GUIDED's descent began, how high
        self._roll.schedule(self._eas_ms, glider.tas_per_eas)

    @property
    def soaring(self) -> bool:
        return bool(self.params["SOAR_ENABLE"]) and self._switched_on and not self.mission.landing

    def flying_item(self, command: int) -> bool:
        return self.mode == Mode.AUTO and self.mission.item.command == command

    def set_mode(self, mode: Mode, cause: str = "pilot") -> bool:
        """False if it is refused, as it is during the return from a breach."""
        if mode == self.mode:
            return True
        locked = int(self.params["FENCE_OPTIONS"]) & _LOCK_MODE
        if self.geofence.breaches and cause != "reboot":
            if locked and self.mode_cause == "fence":
                return False
            if cause != "fence":
                self._recovery_until_ms = self.now_ms + _MANUAL_RECOVERY_MS
                self._breach_unanswered = True
        self.mode, self.mode_cause = Mode(mode), cause
        self._forced.clear()
        self._slope = None
        self.wanted_eas_ms = self.loiter_radius_m = 0.0
        north_m, east_m, self.target_height_m = self.sensors.position()
        self.target = complex(north_m, east_m)
        self.gliding = mode in SOARED
        self._stick_ms, self._course = self.now_ms, None
        if mode == Mode.AUTO:
            self.mission.resume(self.target, bool(self.params["MIS_RESTART"]))
            self.target, self.target_height_m = self.mission.target, self.mission.item.height_m
        elif mode == Mode.RTL:
            self.target = 0j
            if self.params["RTL_ALTITUDE"] >= 0:  # otherwise at the present height
                self.target_height_m = self.params["RTL_ALTITUDE"]
        self.on_mode(self.mode, cause)
        return True

    def failsafe(self, mode: Mode = Mode.RTL) -> None:
        """The radio or the battery fails. Clear `in_failsafe` to end it."""
        self.in_failsafe = True
        self.set_mode(mode, "failsafe")

    def reposition(self, target: complex, height_m: float) -> None:
        """GUIDED's new point. A long way down to it is spread over the way there."""
        north_m, east_m, from_m = self.sensors.position()
        sloped = 0 < self.params["GLIDE_SLOPE_MIN"] <= from_m - height_m
        self._slope = (complex(north_m, east_m), from_m - height_m) if sloped else None
        self.target, self.target_height_m = target, height_m

    def change_speed(self, eas_ms: float) -> bool:
        """It holds until the next mode change, and is ignored while AP_Soaring glides."""
        if eas_ms == _DEFAULT_SPEED:
            self.wanted_eas_ms = 0.0
        elif self.params["AIRSPEED_MIN"] <= eas_ms <= self.params["AIRSPEED_MAX"]:
            self.wanted_eas_ms = eas_ms
        else:
            return False
        return True

    def restart_clock(self) -> None:
        self.now_ms = self._next_fence_ms = self._recovery_until_ms = 0

    def force(self, axis: str, value: float) -> None:
        """Take "roll" or "pitch" (rad) or "throttle" (0 to 1) from GUIDED, for a short lease."""
        self._forced[axis] = value, self.now_ms
        if axis == "roll":
            self._demand_bank(value)

    def forced(self, axis: str) -> float | None:
        if axis not in self._forced:
            return None
        value, since_ms = self._forced[axis]
        return value if self.now_ms - since_ms < 1000 * self.params["GUIDED_TIMEOUT"] else None

    def step(self) -> float:
        """One tick; returns the aileron."""
        self.now_ms += TICK_MS
        bank_rad, rate_rads = self.sensors.roll()
        return self._roll.aileron(self.bank_demand_rad - bank_rad, rate_rads)

    def slow_step(self) -> None:
        sensors, glider = self.sensors, self.glider
        position = north_m, east_m, height_m = sensors.position()
        north_ms, east_ms, climb_ms = sensors.velocity()
        if (use := self.airspeed.update(self.now_ms, glider.throttle)) is not None:
            self.on_parameter("ARSPD_USE", use)
        speeding_ms2 = 0.2 * (self.airspeed.eas_ms() - self._eas_ms) / SLOW_S
        self._eas_ms += speeding_ms2 * SLOW_S
        self._update_netto(climb_ms + self._eas_ms * speeding_ms2 / GRAVITY)
        if self.now_ms >= self._next_fence_ms:
            self._next_fence_ms = self.now_ms + _FENCE_PERIOD_MS
            self._check_fence(position)

        self._roll.schedule(self._eas_ms, glider.tas_per_eas)
        place, velocity = complex(north_m, east_m), complex(north_ms, east_ms)
        if self.mode == Mode.AUTO:
            self._run_mission(place, velocity, height_m)
        self._cycle_motor(height_m)
        self._demand_bank(self._steer(place, velocity))
        self._manage_energy(height_m - self._slope_m(place))

    def _demand_bank(self, bank_rad: float) -> None:
        if self.mode not in HAND_FLOWN and self.mode not in STEERED and self.params["STICK_MIXING"]:
            bank_rad += self._stick_rad()
        self.bank_demand_rad = clamp(bank_rad, -self._roll.limit_rad, self._roll.limit_rad)

    def _stick_rad(self) -> float:
        return radio.roll_stick(self.params, self.rc_us) * radians(self.params["ROLL_LIMIT_DEG"])

    def _radius_m(self) -> float:
        item, usual_m = self.mission.item, self.params["WP_LOITER_RAD"]
        if self.mode != Mode.AUTO:
            return self.loiter_radius_m or usual_m
        return (item.command != LOITER_TIME and item.radius_m) or usual_m

    def _run_mission(self, place: complex, velocity: complex, height_m: float) -> None:
        mission, params = self.mission, self.params
        if mission.item.command in CIRCLED:
            mission.circle(place, velocity, self._radius_m(), self.now_ms / 1000)
        else:
            mission.advance(place, height_m, params["WP_RADIUS"])
        while mission.speeds_ms:
            self.change_speed(mission.speeds_ms.pop(0))
        self.target, self.target_height_m = mission.target, mission.item.height_m
        if mission.item.command == RETURN:
            self.set_mode(Mode.RTL, "mission")
        elif mission.item.command == LAND:
            leg = (mission.target - mission.leg_start) or 1
            to_go_m = ((mission.target - place) / leg).real * abs(leg)
            lag_m = params["TECS_TIME_CONST"] * self.glider.tas_ms
            self.target_height_m = min(height_m, (to_go_m - lag_m) * sin(_APPROACH_RAD))

    def _cycle_motor(self, height_m: float) -> None:
        params, was_on = self.params, self._switched_on
        self._switched_on = radio.soaring_allowed(params, self.rc_us)
        if not self.soaring or self.mode not in SOARED:
            self.gliding = False
            return
        if self.gliding or not was_on:
            self.gliding = height_m >= params["SOAR_ALT_MIN"]
        else:
            self.gliding = height_m > params["SOAR_ALT_CUTOFF"]
        if self.mode in STEERED:
            climb_to_m = params["SOAR_ALT_CUTOFF"] + _PAST_CUTOFF_M
            self.target_height_m = height_m if self.gliding else climb_to_m

    def _steer(self, place: complex, velocity: complex) -> float:
        params, mode = self.params, self.mode
        if (bank_rad := self.forced("roll")) is not None:
            return bank_rad
        if mode in HAND_FLOWN:
            return self.pilot_bank_rad
        if mode == Mode.CIRCLE:
            return radians(params["ROLL_LIMIT_DEG"]) / 3
        if self.flying_item(TAKEOFF):
            return 0.0
        nose = rect(1, self.sensors.yaw_rad())
        if mode in STEERED:
            return self._cruise(place, velocity, nose)
        if mode == Mode.AUTO and self.mission.item.command not in CIRCLED:
            return follow_leg(params, place, velocity, nose, self.mission.leg_start, self.target)
        return follow_circle(params, place, velocity, nose, self.target, self._radius_m())

    def _cruise(self, place: complex, velocity: complex, nose: complex) -> float:
        """The stick's bank, until CRUISE locks the course that it finds with the stick centred."""
        bank_rad = self._stick_rad()
        if bank_rad or self.mode == Mode.FBWB:
            self._stick_ms, self._course = self.now_ms, None
        elif not self._course and self.now_ms - self._stick_ms > _LOCK_COURSE_MS:
            self._course = place, place + velocity
        if not self._course:
            return bank_rad
        start, end = self._course
        self.target = place + 1000 * (end - start) / (abs(end - start) or 1)
        return follow_leg(self.params, place, velocity, nose, start, end)

    def _slope_m(self, place: complex) -> float:
        """How far above the target's height TECS is aiming."""
        if not self._slope or abs(place - self.target) < abs(self._radius_m()):
            return 0.0
        start, drop_m = self._slope
        return drop_m * clamp(((place - self.target) / (start - self.target or 1)).real, 0, 1)

    def _manage_energy(self, height_m: float) -> None:
        params = self.params
        eas_ms = self.wanted_eas_ms or params["AIRSPEED_CRUISE"]
        below_m: float | None = self.target_height_m - height_m
        throttle = self.forced("throttle") if params["TRIM_THROTTLE"] > 1 else None
        if self.mode in HAND_FLOWN:
            below_m, throttle = None, self.pilot_throttle
        elif self.flying_item(TAKEOFF):
            below_m, throttle = None, 1.0
        elif self.gliding:
            below_m = None
            eas_ms = max(params["SOAR_CRSE_ARSPD"], 0) or params["AIRSPEED_CRUISE"]
        stick, fastest_ms = radio.throttle_stick(params, self.rc_us), params["AIRSPEED_MAX"]
        if self.mode in STEERED:
            eas_ms = params["AIRSPEED_MIN"] + stick * (fastest_ms - params["AIRSPEED_MIN"])
        elif stick > 0.5 and params["THROTTLE_NUDGE"]:
            eas_ms += (2 * stick - 1) * (fastest_ms - params["AIRSPEED_CRUISE"])
        # A pilot, or a take-off's fixed pitch, needs no sensor to keep flying.
        by_pitch = self.mode in HAND_FLOWN or self.flying_item(TAKEOFF)
        has_airspeed = bool(self.airspeed.trusted or params["TECS_SYNAIRSPEED"] or by_pitch)
        self.energy.update(
            self._eas_ms, eas_ms, self.bank_demand_rad, below_m, throttle, has_airspeed
        )
        if (pitch_rad := self.forced("pitch")) is not None:
            self.energy.pitch(self.glider.tas_ms * sin(pitch_rad))
        if not self.armed:
            self.glider.throttle = 0.0

    def _update_netto(self, energy_climb_ms: float) -> None:
        params = self.params
        polar = DragPolar(
            params["SOAR_POLAR_CD0"], params["SOAR_POLAR_B"], params["SOAR_POLAR_K"] or 1
        )
        load = 1 / max(1 - self.glider.bank_rad**2 / 2, 0.1)
        netto_ms = energy_climb_ms + polar.sink_ms(max(self._eas_ms, 3), load)
        self.netto_ms += (netto_ms - self.netto_ms) / 2

    def _check_fence(self, position: tuple[float, float, float]) -> None:
        geofence, params = self.geofence, self.params
        if geofence.check(position, self.flying_item(LAND), self.now_ms):
            self._breach_unanswered = True
            self.on_breach()
        # A mode change during a breach buys the pilot some time to recover.
        if (
            not (self._breach_unanswered and geofence.breaches)
            or self.now_ms < self._recovery_until_ms
        ):
            return
        self._breach_unanswered = False
        action = params["FENCE_ACTION"]
        if self.armed and action and self.mode_cause != "fence":
            # Already in GUIDED, actions 6 and 7 only move the target: a forced bank still wins.
            self.set_mode(Mode.GUIDED if action in _FENCE_GUIDED else Mode.RTL, "fence")
            if action in _FENCE_GUIDED:
                self.target = complex(*geofence.fence.return_point or (0, 0))
                self.target_height_m = params["FENCE_RET_ALT"] or params["RTL_ALTITUDE"]
