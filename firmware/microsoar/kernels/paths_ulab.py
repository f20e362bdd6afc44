"""The paths of all the actions at once; plan/turn.py has the equations."""

from microsoar.compat import TYPE_CHECKING, const
from microsoar.kernels.arrays import FLOAT, accumulate, copy, limit, np, zeros
from microsoar.maths import GRAVITY_MS2
from microsoar.plan.turn import FINE_STEPS, POINT_S, STEEPEST_RAD, Turn

if TYPE_CHECKING:
    from collections.abc import Iterator

    from microsoar.kernels.arrays import Array

_ROLL_STEP_INSTRUCTIONS = const(50_000)
_TURN_POINT_INSTRUCTIONS = const(500)


class Paths:
    """A row for each point and a column for each action."""

    def __init__(self, actions: int, most_points: int) -> None:
        self._state = zeros(6, actions)
        self._north = zeros(most_points, actions)
        self._east = zeros(most_points, actions)
        self._step = zeros(2 * actions, 1)
        self._step_north = self._step[:actions].reshape((actions,))
        self._step_east = self._step[actions:].reshape((actions,))

    def fly(self, turn: Turn, banks_rad: "Array", points: int) -> "Iterator[int]":
        """Fill in the paths and `steepness`, yielding the instructions spent along the way."""
        # Each buffer holds several quantities on its way to holding the steps.
        north, east = self._north[:points], self._east[:points]
        yield from self.roll(turn, banks_rad, north)
        yield _TURN_POINT_INSTRUCTIONS * north.size
        for bank in north:
            limit(bank, STEEPEST_RAD)
        np.tan(north, out=north)
        copy(east, north)
        east *= east
        self.steepness = np.sum(east, axis=0)  # tan^2(bank), summed along each path

        # A step is flown on the heading halfway through it.
        north *= GRAVITY_MS2 * POINT_S / turn.tas_ms
        copy(east, north)
        accumulate(east)
        north *= -0.5
        north += east
        north += turn.heading_rad
        np.sin(north, out=east)
        np.cos(north, out=north)
        north *= turn.tas_ms * POINT_S
        east *= turn.tas_ms * POINT_S

    def roll(self, turn: Turn, banks_rad: "Array", mean_banks: "Array") -> "Iterator[int]":
        """Run the roll loop, and note the mean bank on the way to each point."""
        state = self._state
        bank, rate, integral, command, wanted, aileron = state
        moving = state[:3]
        state[:] = 0.0
        bank += turn.bank_rad
        rate += turn.rate_rads
        matrices = np.array(turn.matrices, dtype=FLOAT).reshape((10, 6))
        time_s, slewing = -turn.delay_s, True
        for point, mean_bank in enumerate(mean_banks):
            steps, at = (FINE_STEPS, 0) if point < turn.fine_points else (1, 5)
            if point in (0, turn.fine_points):
                to_wanted, to_aileron = matrices[at], matrices[at + 1]
                to_next = matrices[at + 2 : at + 5]
            copy(mean_bank, bank)
            for _ in range(steps):
                time_s += POINT_S / steps
                if slewing:
                    copy(command, banks_rad)
                    command -= turn.command_rad
                    slewing = limit(command, turn.slew_rads * max(time_s - POINT_S / steps / 2, 0))
                    command += turn.command_rad
                copy(wanted, np.dot(to_wanted, state))
                limit(wanted, turn.rate_limit_rads)
                asked = np.dot(to_aileron, state)
                copy(aileron, asked)
                saturated = limit(aileron, turn.aileron_limit_rads)
                moved = np.dot(to_next, state)
                if saturated:
                    moved[2] = integral + (moved[2] - integral) * (aileron == asked)
                copy(moving, moved)
            mean_bank += bank
            yield _ROLL_STEP_INSTRUCTIONS * steps
        mean_banks *= 0.5

    def step(self, point: int) -> "Array":
        """The move to a point as one column: metres north for each action, then metres east."""
        copy(self._step_north, self._north[point])
        copy(self._step_east, self._east[point])
        return self._step
