"""The paths of all the actions at once, a column each; plan/turn.py has the equations."""

from microsoar.compat import TYPE_CHECKING, const
from microsoar.kernels.arrays import accumulate, clear, copy, flat, limit, np, zeros
from microsoar.kernels.pomdsoar_layout import FINE_STEPS, POINT_S, STEEPEST_RAD

if TYPE_CHECKING:
    from collections.abc import Iterator

    from microsoar.kernels.arrays import Array
    from microsoar.kernels.question import Turn

SCRATCH_ROWS = const(44)

_ROLL_STEP_INSTRUCTIONS = const(60_000)
_TURN_POINT_INSTRUCTIONS = const(420)


class Paths:
    def __init__(self, actions: int) -> None:
        self._coefficients = zeros(30, 1)
        self._step = zeros(2 * actions, 1)

    def fly(
        self, turn: "Turn", banks_rad: "Array", memory: "Array", points: int
    ) -> "Iterator[int]":
        """Work out each step, and `steepness`, yielding the cost of each piece in instructions.

        The steps stay in the first 2 x `points` rows of `memory`; SCRATCH_ROWS more are borrowed.
        """
        yield _ROLL_STEP_INSTRUCTIONS
        # Each half holds several quantities on its way to holding the steps.
        north, east = memory[:points], memory[points : 2 * points]
        self._north, self._east = flat(north), flat(east)
        yield from self.roll(turn, banks_rad, self._north, self._east, memory[2 * points :])
        yield _TURN_POINT_INSTRUCTIONS * north.size
        north += east
        north *= 0.5
        limit(north, STEEPEST_RAD)
        np.tan(north, out=north)
        copy(east, north)
        east *= east
        self.steepness = np.sum(east, axis=0)  # tan^2(bank), summed along each path

        # A step is flown on the heading halfway through it.
        yield _TURN_POINT_INSTRUCTIONS * north.size
        north *= turn.turn_rads * POINT_S
        copy(east, north)
        accumulate(east)
        north *= -0.5
        north += east
        north += turn.heading_rad
        np.sin(north, out=east)
        np.cos(north, out=north)
        north *= turn.tas_ms * POINT_S
        east *= turn.tas_ms * POINT_S

    def roll(
        self, turn: "Turn", banks_rad: "Array", before: "Array", after: "Array", scratch: "Array"
    ) -> "Iterator[int]":
        """Run the roll loop, and note in flat views the banks at the two ends of each step."""
        yield 5 * _ROLL_STEP_INSTRUCTIONS
        actions = len(banks_rad)
        loop = _RollLoop(scratch)
        bank, rate, _, command, _, _ = loop.factors
        bank += turn.bank_rad
        rate += turn.rate_rads
        time_s, slewing, banks = -turn.delay_s, True, flat(bank)
        for point in range(len(before) // actions):
            steps = FINE_STEPS if point < turn.fine_points else 1
            if point in (0, turn.fine_points):
                yield 2 * _ROLL_STEP_INSTRUCTIONS
                loop.load(turn, 0 if point < turn.fine_points else 30, self._coefficients)
            before[point * actions : (point + 1) * actions] = banks
            for _ in range(steps):
                yield _ROLL_STEP_INSTRUCTIONS * (1 + slewing)
                time_s += POINT_S / steps
                if slewing:
                    copy(command, banks_rad)
                    command -= turn.command_rad
                    reach_rad = turn.slew_rads * max(time_s - POINT_S / steps / 2, 0)
                    slewing = limit(command, reach_rad)
                    command += turn.command_rad
                loop.advance(turn)
            after[point * actions : (point + 1) * actions] = banks

    def step(self, point: int) -> "Array":
        """The move to a point as one column: metres north for each action, then metres east."""
        step = flat(self._step)
        actions = len(step) // 2
        step[:actions] = self._north[point * actions : (point + 1) * actions]
        step[actions:] = self._east[point * actions : (point + 1) * actions]
        return self._step


class _RollLoop:
    """Applies a matrix of `Turn` a column at a time, because ulab's `dot` allocates."""

    def __init__(self, scratch: "Array") -> None:
        clear(scratch[:SCRATCH_ROWS])
        # Bank, rate, integral and command; wanted and aileron; the next bank, rate and integral.
        self.factors = tuple(scratch[:6])
        self._sums, self._term, self._matrix = scratch[4:9], scratch[9:14], scratch[14:44]
        matrix, count = flat(self._matrix), self._term.size
        self._columns = tuple(matrix[at : at + count] for at in range(0, 6 * count, count))
        ends = ((5, 6), (2, 3), (8, 9), (0, 3), (6, 9), (9, 14))
        rows, count = flat(scratch), count // 5
        self._views = tuple(rows[start * count : stop * count] for start, stop in ends)

    def load(self, turn: "Turn", at: int, coefficients: "Array") -> None:
        """Lay the matrix out by columns, with a copy for each action."""
        view = flat(coefficients)
        for index in range(30):
            view[index % 6 * 5 + index // 6] = turn.matrices[at + index]
        clear(self._matrix)
        self._matrix += coefficients

    def advance(self, turn: "Turn") -> None:
        aileron, integral, next_integral, state, next_state, flat_term = self._views
        sums, term, factors = self._sums, self._term, self.factors
        sums -= sums
        for column in range(6):
            if column == 4:
                limit(factors[4], turn.rate_limit_rads)
            saturated = column == 5 and limit(factors[5], turn.aileron_limit_rads)
            flat_term[:] = self._columns[column]
            term *= factors[column]
            sums += term
        if saturated:
            for action, value in enumerate(aileron):
                if abs(value) > turn.aileron_limit_rads * 0.999999:
                    next_integral[action] = integral[action]
        state[:] = next_state
