"""Which mission items are part of a take-off or a landing. Plane's telemetry does not say."""

from microsoar.autopilot.download import Download
from microsoar.autopilot.gate import Gate
from microsoar.compat import const

_TAKE_OFF = (22, 84)  # NAV_TAKEOFF, NAV_VTOL_TAKEOFF
_LAND = (21, 85)
_APPROACH = (188, 189)  # DO_RETURN_PATH_START, DO_LAND_START
_MOST_ITEMS = const(1024)


class Mission(Download):
    def __init__(self, gate: Gate) -> None:
        super().__init__(gate, 0)
        self._barred = bytearray(_MOST_ITEMS // 8)
        self._approaching = False

    def store(self, index: int, command: int, param: float, lat: int, lon: int) -> bool:
        approaching = command in _APPROACH or (self._approaching and index > 0)
        self._approaching = approaching and command not in _LAND
        barred = approaching or command in _LAND or command in _TAKE_OFF
        changed = index < _MOST_ITEMS and barred != self.bars(index)
        if changed:
            self._barred[index >> 3] ^= 1 << (index & 7)
        return changed

    def bars(self, index: int) -> bool:
        return index >= _MOST_ITEMS or bool(self._barred[index >> 3] & 1 << (index & 7))
