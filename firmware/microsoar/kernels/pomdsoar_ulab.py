"""POMDSoar's scores on ulab or NumPy.

A lane is one action flown through one sampled thermal, and is a column of the work area. All the
actions run side by side, with as many of their samples at a time as the work area has room for.

A board has no time for more than a few samples, so there all the actions share the same ones.
The luck of the draw then cancels between them.
"""

from microsoar.compat import TYPE_CHECKING, const
from microsoar.kernels import SLICE_INSTRUCTIONS
from microsoar.kernels.arrays import FLOAT, ON_HOST, Random, clear, flat, np, zeros
from microsoar.kernels.ekf_ulab import Beliefs
from microsoar.kernels.paths_ulab import SCRATCH_ROWS, Paths
from microsoar.kernels.pomdsoar_layout import POINT_S

if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from microsoar.kernels.arrays import Array
    from microsoar.kernels.question import Decision

_THERMAL_ROWS = const(6)
_EXPLORE_ROWS = _THERMAL_ROWS + Beliefs.ROWS - 1  # they share a row of scratch
_EXPLOIT_ROWS = const(_THERMAL_ROWS + 1)
# On a board, more lanes would lengthen each update, and so the longest step.
WORK_BYTES = 1 << 30 if ON_HOST else 21 * 1024
SHARING = not ON_HOST
SHARED_SAMPLES = const(25)


class Thermals:
    """A thermal in each lane."""

    def __init__(self, rows: "Array", actions: int) -> None:
        self.batch = rows.shape[1] // actions  # samples of each action
        self._rows = tuple(rows[row : row + 1] for row in range(_THERMAL_ROWS))
        self.strength = self._rows[0]
        self._squares, self._centres = rows[4:6], rows[2:4].reshape((2 * actions, self.batch))
        self._squares_, self._centre_ = flat(self._squares), flat(self._centres)
        self._number = zeros(1)  # ulab would make an array of a plain number at every use

    def draw(self, decision: "Decision", random: Random, shared: bool = False) -> "Iterator[int]":
        """mean + factor z, from the last row up so that each z is read before it is replaced."""
        rows, term, batch = self._rows, self._rows[4], self.batch
        for row in range(4):
            yield 15_000 + 310 * term.size
            random.normal(rows[row], term)
            if shared:
                lanes = flat(rows[row])
                for at in range(batch, len(lanes), batch):
                    lanes[at : at + batch] = lanes[:batch]
        yield 80_000 + 300 * term.size
        number, number_, term_ = self._number, flat(self._number), flat(term)
        for row in (3, 2, 1, 0):
            values = rows[row]
            number_[0] = decision.factor[5 * row]
            values *= number
            number_[0] = decision.mean[row]
            values += number
            for column in range(row):
                term_[:], number_[0] = flat(rows[column]), decision.factor[4 * row + column]
                term *= number
                values += term
        # The radius is needed only as -R^2, which must not be zero.
        radius = rows[1]
        radius *= radius
        radius += 1e-6
        radius *= -1.0

    def bell(self, step: "Array") -> "Array":
        """Move by a column of `Paths.step`, and give exp(-d^2 / R^2) as a row of scratch."""
        _, width, _, _, bell, other = self._rows
        squares = self._squares
        self._centres -= step
        self._squares_[:] = self._centre_
        squares *= squares
        bell += other
        bell /= width
        np.exp(bell, out=bell)
        return bell


class Scorer:
    """Pairs, such as `points`, hold a value for exploring and then one for exploiting."""

    def __init__(
        self, samples: int, actions: int, points: "tuple[int, int]", seed: int = 1
    ) -> None:
        self._shared = SHARING and samples > SHARED_SAMPLES
        self._samples = samples = SHARED_SAMPLES if self._shared else samples
        self.random = Random(seed)
        self.paths = Paths(actions)
        # The two modes lay out the same memory differently: their paths, then their lanes.
        self._memory = memory = _allocate(samples, actions, points)
        explored = _lanes(memory[2 * points[0] :], _EXPLORE_ROWS, samples)
        exploited = _lanes(memory[2 * points[1] :], _EXPLOIT_ROWS, samples)
        self._thermals = Thermals(explored, actions), Thermals(exploited, actions)
        self._beliefs = Beliefs(explored[_THERMAL_ROWS - 1 :], actions)
        self._lift = exploited[_THERMAL_ROWS:]

    def score(self, decision: "Decision") -> "Iterator[None]":
        """Fill in `decision.scores`, yielding between slices. A host needs only one."""
        spent = 0
        for instructions in self._work(decision):
            spent += instructions
            if spent > SLICE_INSTRUCTIONS and not ON_HOST:
                spent = instructions
                yield

    def _work(self, decision: "Decision") -> "Iterator[int]":
        """Yields the cost of each piece of work, in instructions, before doing it."""
        yield SLICE_INSTRUCTIONS  # posing the question has used this slice
        actions, points = len(decision.scores), decision.points
        banks_rad = np.array(range(actions), dtype=FLOAT)
        banks_rad *= decision.bank_spacing_rad
        banks_rad += decision.first_bank_rad
        yield from self.paths.fly(decision.turn, banks_rad, self._memory, points)

        thermals = self._thermals[decision.exploit]
        totals = zeros(actions)
        for done in range(0, self._samples, thermals.batch):
            yield from thermals.draw(decision, self.random, self._shared)
            lanes = yield from (self._exploit if decision.exploit else self._explore)(decision)
            # The last batch may have lanes to spare.
            used = min(thermals.batch, self._samples - done)
            totals += np.sum(lanes.reshape((actions, thermals.batch))[:, :used], axis=1)
        totals /= self._samples
        if decision.exploit:
            totals -= self.paths.steepness * decision.turn_sink_ms + points * decision.level_sink_ms
            totals *= POINT_S
        for action in range(actions):
            decision.scores[action] = totals[action]

    def _explore(self, decision: "Decision") -> "Generator[int, None, Array]":
        """The trace that each lane's filter is left with."""
        thermals, beliefs = self._thermals[0], self._beliefs
        instructions = 60_000 + 1280 * thermals.strength.size
        yield instructions
        beliefs.reset(decision)
        for point in range(decision.points):
            yield instructions
            step = self.paths.step(point)
            lift = thermals.bell(step)
            lift *= thermals.strength
            beliefs.update(step, lift)
        return beliefs.traces()

    def _exploit(self, decision: "Decision") -> "Generator[int, None, Array]":
        """The lift summed along each lane's path."""
        thermals, lift = self._thermals[1], self._lift
        clear(lift)
        for point in range(decision.points):
            yield 15_000 + 145 * lift.size
            lift += thermals.bell(self.paths.step(point))
        lift *= thermals.strength
        return lift


def _allocate(samples: int, actions: int, points: "tuple[int, int]") -> "Array":
    """A column for each action. More lanes mean fewer calls."""
    batch = (WORK_BYTES // zeros(1).itemsize // actions - 2 * points[0]) // _EXPLORE_ROWS
    explore_rows = 2 * points[0] + _EXPLORE_ROWS * _batch(samples, batch)
    return zeros(max(explore_rows, 2 * points[1] + SCRATCH_ROWS), actions)


def _lanes(memory: "Array", rows: int, samples: int) -> "Array":
    """As many lanes of so many rows as are of use and fit."""
    batch = _batch(samples, len(memory) // rows)
    return memory[: rows * batch].reshape((rows, batch * memory.shape[1]))


def _batch(samples: int, most: int) -> int:
    """The smallest batch that covers the samples in as few rounds as `most` would."""
    rounds = -(-samples // max(most, 1))
    return -(-samples // rounds)
