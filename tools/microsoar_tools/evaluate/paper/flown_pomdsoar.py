"""POMDSoar with the timing that the paper flew, on an autopilot that took a period to decide.

It enters at full bank towards the filter's centre and explores first. From then on it flies each
answer only when the next decision begins.
"""

from collections.abc import Iterator
from math import cos, sin

from microsoar.plan.pomdsoar import PomdSoar


class FlownPomdSoar(PomdSoar):
    PRIOR_FROM_HERE = False

    def start(self) -> None:
        super().start()
        ekf, heading_rad = self.ekf, self.flight.heading_rad
        rightward_m = ekf.east_m * cos(heading_rad) - ekf.north_m * sin(heading_rad)
        self._answer_rad = self.picture.controls.bank_limit_rad * (1 if rightward_m > 0 else -1)
        self.bank_rad, self._entering = self._answer_rad, True

    def confident(self) -> bool:
        return not self._entering and super().confident()

    def _decide(self) -> Iterator[bool]:
        self.bank_rad = held_rad = self._answer_rad
        yield from filter(None, super()._decide())
        self._answer_rad, self.bank_rad, self._entering = self.bank_rad, held_rad, False
        yield False

    def _pose(self, exploit: bool, command_rad: float, planning_s: float) -> None:
        super()._pose(exploit, self.bank_rad, self.period_s(exploit))


STRATEGY = FlownPomdSoar
