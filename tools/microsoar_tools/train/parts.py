"""The parts of the pilot that an ablation can withhold."""

from collections.abc import Collection

import numpy as np

from microsoar.kernels import glide_layout as at
from microsoar.plan.situation import CHOICES
from microsoar_tools.train.tracing import Record

_MEMORY = np.tile(np.repeat(at.RING_MEMORY, at.PROBES), 2)
_INPUTS = {
    "The trail": np.flatnonzero(_MEMORY == at.TRAIL),
    "The memory of the air": np.flatnonzero(_MEMORY == at.AIR),
    "The memory of the ground": np.flatnonzero(_MEMORY == at.GROUND),
    "The inflow": at.FACTS_AT + np.arange(3, 9),  # the second and third bearings
}
_OUTPUTS = {
    "The choice of speed": CHOICES[0] + np.array((0, 1, 2, 4, 5, 6)),  # all but one middling speed
    "Stopping the motor early": [at.OUTPUTS - 1],
}
PARTS = (*_INPUTS, *_OUTPUTS)


def without(parts: Collection[str]) -> Record:
    """Which inputs and outputs are allowed."""
    allowed = Record(inputs=np.ones(at.INPUTS, bool), outputs=np.ones(at.OUTPUTS, bool))
    for part in parts:
        allowed.inputs[_INPUTS.get(part, [])] = allowed.outputs[_OUTPUTS.get(part, [])] = False
    return allowed
