"""POMDSoar's scores on a Cortex-M4F, by the code in pomdsoar.c."""

from struct import pack_into

from microsoar.compat import TYPE_CHECKING
from microsoar.kernels import SLICE_INSTRUCTIONS
from microsoar.kernels import pomdsoar_layout as at
from microsoar.kernels.pomdsoar_thumb import run
from microsoar.maths import floats

if TYPE_CHECKING:
    from collections.abc import Iterator

    from microsoar.kernels.question import Decision


class Scorer:
    def __init__(
        self, samples: int, actions: int, points: "tuple[int, int]", seed: int = 1
    ) -> None:
        self._samples = samples
        self._job = floats(at.JOB_SIZE)
        self._put_whole(at.SEED, seed)
        self._put_whole(at.SAMPLES, samples)

    def score(self, decision: "Decision") -> "Iterator[None]":
        """Fill in `decision.scores`, yielding between slices."""
        self._pose(decision)
        instructions = self._samples * decision.points * (26 if decision.exploit else 115)
        actions_a_slice = max(SLICE_INSTRUCTIONS // instructions, 1)
        for action in range(len(decision.scores)):
            if action % actions_a_slice == 0:
                yield
            if run(self._job, decision.turn.matrices, decision.scores, action):
                raise ValueError("a path of %d points does not fit the kernel" % decision.points)

    def _pose(self, decision: "Decision") -> None:
        job, turn = self._job, decision.turn
        self._put_whole(at.EXPLOIT, decision.exploit)
        self._put_whole(at.POINTS, decision.points)
        self._put_whole(at.FINE_POINTS, turn.fine_points)
        job[at.FIRST_BANK_RAD] = decision.first_bank_rad
        job[at.BANK_SPACING_RAD] = decision.bank_spacing_rad
        job[at.LEVEL_SINK_MS], job[at.TURN_SINK_MS] = decision.level_sink_ms, decision.turn_sink_ms
        job[at.BANK_RAD], job[at.RATE_RADS] = turn.bank_rad, turn.rate_rads
        job[at.HEADING_RAD], job[at.TAS_MS] = turn.heading_rad, turn.tas_ms
        job[at.TURN_RADS], job[at.COMMAND_RAD] = turn.turn_rads, turn.command_rad
        job[at.DELAY_S], job[at.SLEW_RADS] = turn.delay_s, turn.slew_rads
        job[at.RATE_LIMIT_RADS] = turn.rate_limit_rads
        job[at.AILERON_LIMIT_RADS] = turn.aileron_limit_rads
        job[at.STRENGTH_NOISE], job[at.POSITION_NOISE] = decision.filter[:2]
        job[at.READING_NOISE], job[at.MIN_RADIUS_M] = decision.filter[2:]
        pack_into("<4f", job, 4 * at.MEAN, *decision.mean)
        job[at.COVARIANCE : at.COVARIANCE + len(decision.covariance)] = decision.covariance
        job[at.FACTOR : at.FACTOR + len(decision.factor)] = decision.factor

    def _put_whole(self, index: int, value: int) -> None:
        pack_into("<I", self._job, 4 * index, value)
