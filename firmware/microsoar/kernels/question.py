"""What POMDSoar's kernels need of whoever calls them. Only a type checker imports this."""

from array import array
from typing import Protocol


class Turn(Protocol):
    """Where every path starts, and the roll loop. plan/turn.py has the equations."""

    matrices: "array[float]"
    fine_points: int
    bank_rad: float
    rate_rads: float
    heading_rad: float
    tas_ms: float
    turn_rads: float
    command_rad: float
    delay_s: float
    slew_rads: float
    rate_limit_rads: float
    aileron_limit_rads: float


class Decision(Protocol):
    exploit: bool
    points: int
    first_bank_rad: float
    bank_spacing_rad: float
    level_sink_ms: float
    turn_sink_ms: float
    turn: Turn
    mean: tuple[float, float, float, float]
    filter: tuple[float, float, float, float]
    covariance: "array[float]"
    factor: "array[float]"
    scores: "array[float]"
