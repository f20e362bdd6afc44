"""POMDSoar's scores on a Cortex-M4F, by the code in pomdsoar.c."""

from struct import calcsize, pack_into

from microsoar.compat import TYPE_CHECKING
from microsoar.kernels import SLICE_INSTRUCTIONS
from microsoar.kernels.pomdsoar_thumb import run

if TYPE_CHECKING:
    from collections.abc import Iterator

    from microsoar.plan.pomdsoar import Decision

_JOB = "<4i48f"  # the fields of Job that follow the seed


class Scorer:
    def __init__(
        self, samples: int, actions: int, points: "tuple[int, int]", seed: int = 1
    ) -> None:
        self._samples = samples
        self._job = bytearray(4 + calcsize(_JOB))
        pack_into("<I", self._job, 0, seed)

    def score(self, decision: "Decision") -> "Iterator[None]":
        """Fill in `decision.scores`, yielding between slices."""
        turn = decision.turn
        # fmt: off
        pack_into(
            _JOB, self._job, 4,
            decision.exploit, self._samples, decision.points, turn.fine_points,
            decision.first_bank_rad, decision.bank_spacing_rad,
            decision.level_sink_ms, decision.turn_sink_ms,
            turn.bank_rad, turn.rate_rads, turn.heading_rad, turn.tas_ms, turn.turn_rads,
            turn.command_rad, turn.delay_s, turn.slew_rads,
            turn.rate_limit_rads, turn.aileron_limit_rads,
            *(decision.mean + decision.filter + tuple(decision.covariance + decision.factor)),
        )
        # fmt: on
        instructions = self._samples * decision.points * (26 if decision.exploit else 115)
        actions_a_slice = max(SLICE_INSTRUCTIONS // instructions, 1)
        for action in range(len(decision.scores)):
            if action % actions_a_slice == 0:
                yield
            if run(self._job, turn.matrices, decision.scores, action):
                raise ValueError("a path of %d points does not fit the kernel" % decision.points)
