"""What the autopilot last said, and when. Values that cannot be true count as never received."""

from math import cos, radians, sin

from microsoar.autopilot.origin import Origin
from microsoar.compat import TYPE_CHECKING, const
from microsoar.estimate.vario import Sensors
from microsoar.link import messages

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

FBWB = const(6)
CRUISE = const(7)
AUTO = const(10)
RTL = const(11)
LOITER = const(12)
AVOIDING = const(14)
GUIDED = const(15)
IN_AIR = const(2)  # of landed_state

_NEVER_MS = const(1 << 29)
_REBOOT_MS = const(2000)  # a clock that goes back further than this has started again
_FAR_M = const(100_000)  # beyond this, metres from the origin lose their precision
_ARMED = const(0x80)
_PITOT = const(0x10)
_RECEIVER = const(0x10000)
_EKF_GOOD = const(1 | 2 | 4 | 16 | 32)  # attitude, both velocities, both positions
_EKF_BAD = const(128 | 1024 | 32768)  # constant position, uninitialised, GPS glitch


class Telemetry:
    def __init__(self) -> None:
        self.sensors = Sensors()
        self.counts = bytearray(max(messages.RECEIVED) + 1)  # by message id, each modulo 256
        self._seen_ms: dict[int, int] = {}
        self.reset()

    def reset(self) -> None:
        self._seen_ms.clear()
        self.sensors.time_ms = self.sensors.attitude_ms = 0
        self.restarted = False  # the clock or the origin has; all that was learnt is void
        self.origin: Origin | None = None
        self.fix = (0, 0, 0)  # latitude, longitude, millimetres above home
        self.home: tuple[int, int] | None = None
        self.target = (0, 0)  # the waypoint, or GUIDED's loiter point
        self.target_is_guided = False  # it stays so after a hand-back, until the next report
        self.target_altitude_m = 0.0  # above the sea
        self.wanted_height_m = 0.0  # what TECS is making for just now, above home
        self.shown_climb_ms = 0.0
        self.terrain_known = False  # written by the surveyor, as is
        self.surveyed: dict[tuple[int, int], float] = {}  # the ground's altitude at home
        self.used_mah = -1  # of the first battery; negative if it is not measured
        self.left_pct = -1
        self.charge_state = 0
        self.mode = -1
        self.vehicle_type = 0
        self.system_status = 0
        self.landed_state = 0
        self.mission_item = 0
        self.armed = self.pitot_healthy = self.ekf_healthy = self.fence_breached = False
        self.pitot_used = self.radio_healthy = False
        self.throttle_pct = 0
        self.previous_eas_ms = 0.0
        self.too_slow_ms = 0.0  # the airspeed that TECS asks for, less what it has
        self.pitot_variance = 0.0  # above 1, the EKF rejects the reading
        self.channels_us: tuple[int, ...] = ()

    def age_ms(self, message: int, now_ms: int) -> int:
        return now_ms - self._seen_ms.get(message, -_NEVER_MS)

    def handle(self, message: int, fields: "tuple[Any, ...]", now_ms: int) -> bool:
        """True if the message was news."""
        self.counts[message] = (self.counts[message] + 1) & 0xFF
        handler = _HANDLERS.get(message)
        if handler is None or handler(self, *fields) is False:
            return False
        self._seen_ms[message] = now_ms
        return True

    def _advanced(self, time_ms: int, last_ms: int) -> bool:
        if time_ms < last_ms - _REBOOT_MS:
            self.restarted = True
        return time_ms > last_ms

    def _heartbeat(self, mode: int, vehicle_type: int, _: int, flags: int, status: int) -> None:
        self.mode, self.vehicle_type, self.system_status = mode, vehicle_type, status
        self.armed = bool(flags & _ARMED)

    def _attitude(self, time_ms: int, roll: float, yaw: float, roll_rate: float) -> bool:
        now = self.sensors
        plausible = -3.2 < roll < 3.2 and -6.3 < yaw < 6.3 and -35 < roll_rate < 35
        if not (plausible and self._advanced(time_ms, now.attitude_ms)):
            return False
        now.attitude_ms, now.bank_rad, now.yaw_rad = time_ms, roll, yaw
        now.roll_rate_rads = roll_rate
        return True

    def _position(
        self, time_ms: int, lat: int, lon: int, alt_mm: int, up_mm: int, vx: int, vy: int, vz: int
    ) -> bool:
        now, fix = self.sensors, (lat, lon, up_mm)
        if not self._advanced(time_ms, now.time_ms):
            return False
        now.time_ms = time_ms
        # A failed EKF repeats its last position under new timestamps.
        if fix == self.fix or not (lat or lon) or abs(lat) > 900_000_000:
            return False
        self.fix = fix
        self.origin = self.origin or Origin(lat, lon)
        now.north_m, now.east_m = self.origin.metres(lat, lon)
        # Starting afresh would disown a GUIDED that still has to be handed back.
        if abs(now.north_m) + abs(now.east_m) > _FAR_M and self.mode != GUIDED:
            self.restarted = True
        now.altitude_m, now.height_m = alt_mm / 1000, up_mm / 1000
        now.north_ms, now.east_ms, now.climb_ms = vx / 100, vy / 100, -vz / 100
        return True

    def _hud(self, eas_ms: float, climb_ms: float, throttle_pct: int) -> bool:
        if not -10 < eas_ms < 150:
            return False
        self.previous_eas_ms, self.sensors.eas_ms = self.sensors.eas_ms, eas_ms
        self.throttle_pct, self.shown_climb_ms = throttle_pct, climb_ms
        return True

    def _wind(self, from_deg: float, speed_ms: float) -> bool:
        if not (-361 < from_deg < 361 and 0 <= speed_ms < 60):
            return False
        self.sensors.wind_north_ms = -speed_ms * cos(radians(from_deg))
        self.sensors.wind_east_ms = -speed_ms * sin(radians(from_deg))
        return True

    def _status(self, enabled: int, healthy: int) -> None:
        self.pitot_used, self.pitot_healthy = bool(enabled & _PITOT), bool(healthy & _PITOT)
        self.radio_healthy = bool(healthy & _RECEIVER)

    def _demand(self, below_m: float, error_cms: float) -> None:
        self.wanted_height_m = self.sensors.height_m + below_m
        self.too_slow_ms = error_cms / 100 if -1e4 < error_cms < 1e4 else 0.0

    def _ekf(self, flags: int, variance: float) -> None:
        self.pitot_variance = variance
        self.ekf_healthy = flags & (_EKF_GOOD | _EKF_BAD) == _EKF_GOOD

    def _landed(self, state: int) -> None:
        self.landed_state = state

    def _channels(self, *fields: int) -> None:
        self.channels_us = fields

    def _fence(self, breached: int) -> None:
        self.fence_breached = bool(breached)

    def _home(self, lat: int, lon: int) -> None:
        self.home = (lat, lon) if (lat or lon) and abs(lat) <= 900_000_000 else None

    def _target(self, lat: int, lon: int, altitude_m: float) -> None:
        self.target, self.target_altitude_m = (lat, lon), altitude_m
        self.target_is_guided = self.mode == GUIDED

    def _battery(self, used_mah: int, number: int, left_pct: int, charge_state: int) -> bool:
        if not number:
            self.used_mah, self.left_pct, self.charge_state = used_mah, left_pct, charge_state
        return not number

    def _current(self, item: int) -> None:
        self.mission_item = item


_HANDLERS: "dict[int, Callable[..., bool | None]]" = {
    messages.HEARTBEAT: Telemetry._heartbeat,
    messages.ATTITUDE: Telemetry._attitude,
    messages.GLOBAL_POSITION_INT: Telemetry._position,
    messages.VFR_HUD: Telemetry._hud,
    messages.WIND: Telemetry._wind,
    messages.SYS_STATUS: Telemetry._status,
    messages.NAV_CONTROLLER_OUTPUT: Telemetry._demand,
    messages.EKF_STATUS_REPORT: Telemetry._ekf,
    messages.EXTENDED_SYS_STATE: Telemetry._landed,
    messages.RC_CHANNELS: Telemetry._channels,
    messages.FENCE_STATUS: Telemetry._fence,
    messages.HOME_POSITION: Telemetry._home,
    messages.POSITION_TARGET_GLOBAL_INT: Telemetry._target,
    messages.BATTERY_STATUS: Telemetry._battery,
    messages.MISSION_CURRENT: Telemetry._current,
}
