"""The rollout strategy's filters and flights on a Cortex-M4F, by the code in rollout.c."""

from array import array
from struct import pack_into

from microsoar.compat import TYPE_CHECKING
from microsoar.estimate.mixture import BELIEF_SIZE, WANDER
from microsoar.kernels.rollout_plan import PLAN_SIZE
from microsoar.kernels.rollout_thumb import run
from microsoar.maths import floats

if TYPE_CHECKING:
    from collections.abc import Iterator


class Kernels:
    def __init__(self) -> None:
        self.belief = floats(BELIEF_SIZE)
        self.plan = floats(PLAN_SIZE)
        self._wander = array("f", WANDER)
        self._arguments = bytearray(36)

    def update(self, *reading: float) -> None:
        pack_into("<9f", self._arguments, 0, *reading)
        run(self.belief, self._arguments, self._wander, 1)

    def fly(self, turn_rad: float, slew_rad: float) -> "Iterator[None]":
        pack_into("<2f", self._arguments, 0, turn_rad, slew_rad)
        run(self.plan, self._arguments, self._wander, 0)
        yield
