"""The paths of all the actions at once, a column each; plan/turn.py has the equations."""

from microsoar.compat import TYPE_CHECKING, const
from microsoar.kernels.arrays import accumulate, clear, copy, flat, limit, np, zeros
from microsoar.kernels.pomdsoar_layout import FINE_STEPS, POINT_S, STEEPEST_RAD

if TYPE_CHECKING:
    from collections.abc import Iterator

    from microsoar.kernels.arrays import Array
    from microsoar.kernels.question import Turn

SCRATCH_ROWS = const(59)

_ROLL_STEP_INSTRUCTIONS = const(60_000)
_TURN_POINT_INSTRUCTIONS = const(420)


class Paths:
    def __init__(self, actions: int) -> None:
        self._coefficients = zeros(30, 1)
        self._step = zeros(2 * actions, 1)
        self._flat_step = flat(self._step)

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
        bank, rate, _, command = loop.state
        bank += turn.bank_rad
        rate += turn.rate_rads
        banks, commands, targets_rad = flat(bank), flat(command), banks_rad.tolist()
        time_s, slewing = -turn.delay_s, True
        for point in range(len(before) // actions):
            steps = FINE_STEPS if point < turn.fine_points else 1
            if point in (0, turn.fine_points):
                yield 2 * _ROLL_STEP_INSTRUCTIONS
                loop.load(turn, 0 if point < turn.fine_points else 30, self._coefficients)
            before[point * actions : (point + 1) * actions] = banks
            for _ in range(steps):
                yield _ROLL_STEP_INSTRUCTIONS
                time_s += POINT_S / steps
                if slewing:
                    reach_rad = turn.slew_rads * max(time_s - POINT_S / steps / 2, 0)
                    low_rad, high_rad = turn.command_rad - reach_rad, turn.command_rad + reach_rad
                    slewing = min(targets_rad) < low_rad or max(targets_rad) > high_rad
                    for action in range(actions):
                        commands[action] = min(max(targets_rad[action], low_rad), high_rad)
                loop.advance(turn)
            after[point * actions : (point + 1) * actions] = banks

    def step(self, point: int) -> "Array":
        """The move to a point as one column: metres north for each action, then metres east."""
        step = self._flat_step
        actions = len(step) // 2
        step[:actions] = self._north[point * actions : (point + 1) * actions]
        step[actions:] = self._east[point * actions : (point + 1) * actions]
        return self._step


class _RollLoop:
    """Applies a matrix of `Turn` in few operations, and not by ulab's `dot`, which allocates."""

    def __init__(self, scratch: "Array") -> None:
        clear(scratch[:SCRATCH_ROWS])
        actions, rows = scratch.shape[1], flat(scratch)
        self.state = tuple(scratch[:4])  # bank, rate, integral and command
        # A row of products for each of wanted, aileron, and the next bank, rate and integral.
        products = scratch[4:24].reshape((5, 4 * actions))
        sums, half = products[:, :actions], 2 * actions
        self._arrays = products, scratch[:4].reshape((1, 4 * actions)), sums, scratch[24:29]
        self._folds = (products[:, :half], products[:, half:]), (sums, products[:, actions:half])
        self._limited = scratch[4], scratch[8]
        self._matrix = scratch[29:SCRATCH_ROWS]
        ends = (4, 24), (24, 29), (29, 49), (49, 54), (54, 59)
        self._blocks = tuple(rows[start * actions : stop * actions] for start, stop in ends)
        self._rows = tuple(rows[at * actions : (at + 1) * actions] for at in (0, 1, 2, 12, 16, 20))

    def load(self, turn: "Turn", at: int, coefficients: "Array") -> None:
        """Lay out the four columns of the state by rows and then the last two, for each action."""
        view = flat(coefficients)
        for index in range(30):
            row, column = index // 6, index % 6
            view[4 * row + column if column < 4 else 5 * column + row] = turn.matrices[at + index]
        clear(self._matrix)
        self._matrix += coefficients

    def advance(self, turn: "Turn") -> None:
        products_, term_, by_state_, by_wanted_, by_aileron_ = self._blocks
        bank_, rate_, integral_, next_bank_, next_rate_, next_integral_ = self._rows
        (products, state, sums, term), (wanted, aileron) = self._arrays, self._limited
        products_[:] = by_state_
        products *= state
        for total, part in self._folds:
            total += part
        limit(wanted, turn.rate_limit_rads)
        term_[:] = by_wanted_
        term *= wanted
        sums += term
        saturated = limit(aileron, turn.aileron_limit_rads)
        term_[:] = by_aileron_
        term *= aileron
        sums += term
        if saturated:
            for action, value in enumerate(flat(aileron)):
                if abs(value) > turn.aileron_limit_rads * 0.999999:
                    next_integral_[action] = integral_[action]
        bank_[:], rate_[:], integral_[:] = next_bank_, next_rate_, next_integral_
