"""The rollout strategy's filters and flights on a Cortex-M4F, by the code in rollout.c."""

from microsoar.compat import TYPE_CHECKING
from microsoar.kernels import rollout_layout as at
from microsoar.kernels.rollout_thumb import run
from microsoar.maths import floats

if TYPE_CHECKING:
    from collections.abc import Iterator


class Kernels:
    def __init__(self) -> None:
        self.belief = floats(at.BELIEF_SIZE)
        self.plan = floats(at.PLAN_SIZE)
        self._reading = floats(at.READING_SIZE)
        self._start = floats(at.START_SIZE)

    def update(self, *reading: float) -> None:
        z = self._reading
        # fmt: off
        (
            z[at.DT_S], z[at.NORTH_M], z[at.EAST_M], z[at.LAG_NORTH_M], z[at.LAG_EAST_M],
            z[at.LIFT_MS], z[at.DECAY], z[at.NOISE], z[at.EVIDENCE],
        ) = reading
        # fmt: on
        run(self.belief, z, 1, 0)

    def fly(self, turn_rad: float, slew_rad: float) -> "Iterator[None]":
        self._start[at.TURN_RAD], self._start[at.SLEW_RAD] = turn_rad, slew_rad
        run(self.plan, self._start, 0, 0)
        yield
