"""The battery's failsafes and the ground station's. The radio's are left to a test to act out."""

from typing import TYPE_CHECKING

from microsoar_tools.sim.arduplane.modes import LED, Mode
from microsoar_tools.sim.battery import Reading

if TYPE_CHECKING:
    from microsoar_tools.sim.arduplane.autopilot import Autopilot

WELL, LOW, CRITICAL = range(3)

_THRESHOLDS = {
    CRITICAL: ("critical", "BATT_CRT_VOLT", "BATT_CRT_MAH", "BATT_FS_CRT_ACT"),
    LOW: ("low", "BATT_LOW_VOLT", "BATT_LOW_MAH", "BATT_FS_LOW_ACT"),
}
_NO_MONITOR, _VOLTS_ONLY = 0, 3  # of BATT_MONITOR
_RETURN, _LAND, _TERMINATE = 1, 2, 3  # of BATT_FS_LOW_ACT, in rising priority
_ONLY_IN_AUTO = 3  # of FS_GCS_ENABL
_CONTINUE = 0  # of FS_LONG_ACTN
_LONG_ACTIONS = {0: Mode.RTL, 1: Mode.RTL, 2: Mode.FBWA, 4: Mode.AUTO}
_STATION_PERIOD_MS = 300


class BatteryWatch:
    def __init__(self, plane: "Autopilot") -> None:
        self._plane = plane
        self.level = WELL  # it never recovers
        self._action = 0
        self._below_since_ms: dict[int, int] = {}

    @property
    def fitted(self) -> bool:
        return self._plane.params["BATT_MONITOR"] != _NO_MONITOR

    @property
    def has_current(self) -> bool:
        return self._plane.params["BATT_MONITOR"] not in (_NO_MONITOR, _VOLTS_ONLY)

    def read(self) -> Reading:
        glider = self._plane.glider
        return glider.airframe.pack.read(glider.battery_wh, glider.power_w)

    def remaining_pct(self, reading: Reading) -> int:
        """By BATT_CAPACITY, which may not be the truth; -1 if unknown."""
        capacity_mah = self._plane.params["BATT_CAPACITY"]
        if not self.has_current or capacity_mah <= 10:
            return -1
        return max(int(100 * (1 - reading.used_mah / capacity_mah)), 0)

    def update(self) -> None:
        plane, params = self._plane, self._plane.params
        for level, (word, volts, mah, action) in _THRESHOLDS.items():
            watched = (params[volts] or params[mah]) and self.fitted and plane.armed
            if watched and level > self.level and self._is_below(level, params[volts], params[mah]):
                self.level, reading = level, self.read()
                plane.warn(
                    f"Battery 1 is {word} {reading.volts:.2f}V used {reading.used_mah:.0f} mAh"
                )
                if params[action] >= self._action:
                    self._action = int(params[action])
                    self._act()

    def _is_below(self, level: int, least_v: float, least_mah: float) -> bool:
        params, now_ms, reading = self._plane.params, self._plane.now_ms, self.read()
        corrected = params["BATT_FS_VOLTSRC"] and self.has_current
        if (reading.resting_volts if corrected else reading.volts) >= least_v:
            self._below_since_ms.pop(level, None)
        elif (
            0
            < 1000 * params["BATT_LOW_TIMER"]
            < now_ms - self._below_since_ms.setdefault(level, now_ms)
        ):
            return True
        left_mah = params["BATT_CAPACITY"] - reading.used_mah
        return self.has_current and least_mah > 0 and left_mah < least_mah

    def _act(self) -> None:
        plane, mission, action = self._plane, self._plane.mission, self._action
        if action == _TERMINATE:
            plane.armed = False
        if action not in (_RETURN, _LAND) or mission.approach:
            return
        lands = action == _LAND or plane.params["RTL_AUTOLAND"] == 2
        if lands and mission.running and mission.landing:
            return
        if not (action == _LAND and plane.land("battery failsafe")):
            plane.set_mode(Mode.RTL, "battery failsafe")


class StationWatch:
    """It acts once, on the mode of that moment, even if no station has ever been heard."""

    def __init__(self, plane: "Autopilot") -> None:
        self._plane = plane
        self.lost = False
        self.heard_ms = plane.now_ms
        self._checked_ms = 0

    def update(self) -> None:
        plane, params = self._plane, self._plane.params
        if abs(plane.now_ms - self._checked_ms) < _STATION_PERIOD_MS:
            return
        self._checked_ms = plane.now_ms
        silent_s, enabled = (plane.now_ms - self.heard_ms) / 1000, params["FS_GCS_ENABL"]
        if self.lost:
            if silent_s < int(params["FS_SHORT_TIMEOUT"]):
                self.lost = False
                plane.warn("GCS Failsafe Off")
        elif (
            silent_s > params["FS_LONG_TIMEOUT"]
            and enabled
            and (enabled != _ONLY_IN_AUTO or plane.mode == Mode.AUTO)
            and not plane.mission.approach
        ):
            self.lost = True
            if (mode := self._answer()) is not None:
                plane.set_mode(mode, "GCS failsafe")
            plane.warn(f"GCS Failsafe On: {plane.mode.name}")

    def _answer(self) -> Mode | None:
        plane, action = self._plane, int(self._plane.params["FS_LONG_ACTN"])
        mode = _LONG_ACTIONS.get(action)
        if plane.mode == Mode.RTL:
            return mode if mode == Mode.AUTO else None
        if plane.mode == Mode.AUTO and plane.mission.landing:
            return None
        return None if action == _CONTINUE and plane.mode in (Mode.AUTO, *LED) else mode
