"""A pilot who flies the course in FBWB or CRUISE, with the stick centred most of the time."""

from cmath import phase

from microsoar_tools.evaluate.rig import Rig

_REACTION_S = 2.0
_PERIOD_S = 0.2


class Pilot:
    """After anything else has had the aircraft, the way back to the course is over home."""

    def __init__(self, rig: Rig) -> None:
        self._rig, self._next, self._lost, self._turning = rig, 0, False, False
        items = rig.world.setup.course.items[:-1]
        self._points = [complex(item.north_m, item.east_m) for item in items]
        rig.autopilot.rc_us[2] = 1230
        rig.autopilot.set_mode(rig.soars_from)
        self._fly()

    def _fly(self) -> None:
        rig, glider, stick_us = self._rig, self._rig.glider, 1500.0
        rig.world.at(rig.time_s + _PERIOD_S, self._fly)
        if rig.mode != rig.soars_from:
            self._lost = True
        elif rig.time_s - rig.world.modes[-1][0] > _REACTION_S:
            place = complex(glider.north_m, glider.east_m)
            to_go = (0 if self._lost else self._points[self._next]) - place
            if abs(to_go) < 50:
                self._next = (self._next + (not self._lost)) % len(self._points)
                self._lost = False
            off_rad = phase(to_go / complex(glider.north_ms, glider.east_ms))
            self._turning = abs(off_rad) > (0.15 if self._turning else 0.5)
            stick_us += self._turning * (280 if off_rad > 0 else -280) * min(abs(off_rad) + 0.4, 1)
        rig.autopilot.rc_us[0] = round(stick_us)
