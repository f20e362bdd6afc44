"""The roll response: the values with which the firmware's own path code repeats each step."""

from copy import copy
from dataclasses import dataclass, replace
from math import degrees, dist, radians

import numpy as np
from scipy.optimize import least_squares
from scipy.special import stdtrit

from microsoar.kernels.arrays import zeros
from microsoar.kernels.paths_ulab import SCRATCH_ROWS, Paths
from microsoar.kernels.pomdsoar_layout import POINT_S
from microsoar.params import TABLE, Params, index_of
from microsoar.plan.turn import Turn
from microsoar_tools.fit import UndeterminedError
from microsoar_tools.fit.steps import (
    FAST_PERIOD_S,
    GAINS,
    LONGEST_PATH_S,
    SHORTEST_HOLD_S,
    SMALLEST_STEP_DEG,
    Step,
    find_steps,
)
from microsoar_tools.logs.log import Floats
from microsoar_tools.logs.recording import Recording

NAMES = ("MS_ROLL_ACCEL", "MS_ROLL_DAMP", "MS_ROLL_DELAY")
HORIZONS_S = (4.0, LONGEST_PATH_S)

_LEAST_STEPS = 4
_MOST_STEPS = 24
_FOLDS = 4
_STARTS = ((400.0, 30.0, 0.05), (1200.0, 120.0, 0.15))
_FITTED_POINTS = round(SHORTEST_HOLD_S / POINT_S)
_USUAL_ERROR_RAD = radians(2)
_MOST_BANK_ERROR_DEG = 4.0
_UNRESOLVED = (0.33, 0.33, 0.05)  # logarithms of the first two values, and seconds
_CLOSE_DEG = 1.0
_WIDE_RATIO = 3.0  # of an interval's ends
# Between a command leaving the board and the autopilot's demand: one frame at 57,600 baud, and
# on average half of a 50 Hz loop.
_LINK_DELAY_S = 0.02

_FLY = (
    "In FBWA with the motor off, flick the stick to about 30 degrees of bank and hold it for"
    " 15 s, ten times, left and right in turn"
)


@dataclass(frozen=True)
class Prediction:
    step: Step
    bank_rad: Floats
    path_m: Floats

    def errors_m(self, horizon_s: float) -> tuple[float, float] | None:
        """Distance from the path of the bank flown, and from the track; None if not held so long.

        The first is the roll model's doing. The second adds gusts, and changes of slip and speed.
        """
        point = round(horizon_s / POINT_S) - 1
        if point >= len(self.path_m):
            return None
        banked_m, track_m = self.step.banked_path_m()[point], self.step.track_m[point]
        return dist(self.path_m[point], banked_m), dist(self.path_m[point], track_m)


@dataclass(frozen=True)
class RollFit:
    parameters: dict[str, float]  # without MS_ROLL_DELAY if the log cannot time it
    held_out: list[Prediction]  # each by a fit that did not see that step
    bank_error_deg: float  # root mean square, held out
    intervals: dict[str, tuple[float, float]]  # 90%, of each parameter

    def advice(self) -> str:
        """What to fly if the intervals are wide, unless the values predict well as a set."""
        ends = [self.intervals[name] for name in NAMES[:2]]
        wide = any(high > _WIDE_RATIO * low for low, high in ends)
        return f"{_FLY}, in calm air." if wide and self.bank_error_deg > _CLOSE_DEG else ""

    def errors_m(self, horizon_s: float) -> Floats:
        """A row for each turn that was held so long; see Prediction.errors_m."""
        rows = [prediction.errors_m(horizon_s) for prediction in self.held_out]
        return np.array([row for row in rows if row is not None]).reshape(-1, 2)


def predict(step: Step, values: Floats) -> Prediction:
    """What the planner would expect of this step, given the values of NAMES."""
    points = len(step.bank_rad)
    paths, memory = Paths(1), zeros(2 * points + SCRATCH_ROWS, 1)
    for _ in paths.fly(_turn(step, values), zeros(1) + step.target_rad, memory, points):
        pass
    moves_m = [paths.step(point).ravel().tolist() for point in range(points)]
    return Prediction(step, _banks_rad(step, values, points), np.cumsum(moves_m, axis=0))


def _turn(step: Step, values: Floats) -> Turn:
    turn = Turn()
    params = Params(dict(zip(NAMES, values.tolist(), strict=True)))
    turn.update(params, step.airframe, step.start, step.command_rad, step.lead_s)
    turn.slew_rads = step.slew_rads  # the pilot's thumb, in place of MS_BANK_RATE
    return turn


def _banks_rad(step: Step, values: Floats, points: int) -> Floats:
    before, after, scratch = zeros(points), zeros(points), zeros(SCRATCH_ROWS, 1)
    for _ in Paths(1).roll(_turn(step, values), zeros(1) + step.target_rad, before, after, scratch):
        pass
    return (before.astype(float) + after) / 2


def choose_steps(recordings: list[Recording]) -> list[Step]:
    """The best-timed kind of step of which there are enough."""
    fast = [one for one in recordings if one.boot["bank_deg"].period_s() <= FAST_PERIOD_S]
    if not fast:
        rate_hz = max(1 / one.boot["bank_deg"].period_s() for one in recordings)
        raise UndeterminedError(
            f"attitude was logged at {rate_hz:.0f} Hz, and 8 Hz is needed. Give the autopilot's"
            " own .bin log of the flight."
        )
    known = [one for one in fast if one.params.keys() >= set(GAINS)]
    if not known:
        missing = next(name for name in GAINS if name not in fast[0].params)
        raise UndeterminedError(
            f"the autopilot's roll gains are unknown (no {missing}). Give the aircraft's"
            " parameter file, from ArduPlane 4.1 or later, with --params."
        )
    found = [
        step
        for recording in known
        for channel in ("command_deg", "demand_deg")
        for step in find_steps(recording, channel)
    ]
    most = 0
    for timed_by in ("command", "demand", "onset"):
        steps = [step for step in found if step.timed_by == timed_by]
        most = max(most, len(steps))
        if len(steps) >= _LEAST_STEPS:
            spread = np.linspace(0, len(steps) - 1, min(len(steps), _MOST_STEPS))
            return [steps[round(index)] for index in spread]
    raise UndeterminedError(
        f"{most} brisk changes of bank of {SMALLEST_STEP_DEG:.0f} degrees or more while gliding,"
        f" and {_LEAST_STEPS} are needed. {_FLY}."
    )


def fit_roll(steps: list[Step]) -> RollFit:
    values = _search(steps)
    held_out, refits = [], []
    for fold in range(_FOLDS):
        # Folds are consecutive, so that each refit keeps turns to both sides.
        first, stop = (len(steps) * edge // _FOLDS for edge in (fold, fold + 1))
        others = steps[:first] + steps[stop:]
        refits.append(refit := _search(others))
        held_out += [predict(_slipping_as(others, step), refit) for step in steps[first:stop]]
    misses_rad = [(one.bank_rad - one.step.bank_rad)[:_FITTED_POINTS] for one in held_out]
    error_deg = degrees(np.sqrt(np.mean(np.square(misses_rad))))
    if not error_deg <= _MOST_BANK_ERROR_DEG:
        raise UndeterminedError(
            f"no roll response repeats the turns (the best is {error_deg:.0f} degrees out), as"
            f" in rough air or with other gains than those flown. {_FLY}, in calm air."
        )

    parameters = dict(zip(NAMES, values.tolist(), strict=True))
    if steps[0].timed_by == "onset":
        del parameters["MS_ROLL_DELAY"]
    elif steps[0].timed_by == "demand":
        parameters["MS_ROLL_DELAY"] = float(min(values[2] + _LINK_DELAY_S, _limits()[1][2]))
    return RollFit(parameters, held_out, error_deg, _intervals(parameters, np.array(refits)))


def _intervals(parameters: dict[str, float], refits: Floats) -> dict[str, tuple[float, float]]:
    """The jackknife's 90%, widened by what the planner's coarse steps hide from every refit."""
    spreads = np.column_stack([np.log(refits[:, :2]), refits[:, 2]]).std(axis=0)
    halves = np.hypot(stdtrit(_FOLDS - 1, 0.95) * np.sqrt(_FOLDS - 1) * spreads, _UNRESOLVED)
    intervals = {}
    for (name, value), half, limits in zip(parameters.items(), halves, _limits().T, strict=False):
        sides = np.array([-half, half])
        ends = value + sides if name == "MS_ROLL_DELAY" else value * np.exp(sides)
        intervals[name] = tuple(ends.clip(*limits).tolist())
    return intervals


def _slipping_as(others: list[Step], step: Step) -> Step:
    """The step, with the rate of turn that the firmware would have learnt from the others."""
    start, turns_ms2 = copy(step.start), np.concatenate([other.turns_ms2 for other in others])
    if len(turns_ms2):
        start.turn_ms2 = float(np.median(turns_ms2))
    return replace(step, start=start)


def _limits() -> Floats:
    return np.array([TABLE[index_of(name)][2:4] for name in NAMES], float).T


def _search(steps: list[Step]) -> Floats:
    """A slow roll and a late quick one look much alike, so start from each."""
    found = [_solve(steps, np.array(start)) for start in _STARTS]
    return min(found, key=lambda pair: pair[0])[1]


def _solve(steps: list[Step], start: Floats) -> tuple[float, Floats]:
    flown_rad = np.concatenate([step.bank_rad[:_FITTED_POINTS] for step in steps])
    # The path code works in 32-bit floats, so its slopes need a stride that is never tiny.
    shift = np.array([0, 0, 1.0])
    low, high = _limits()

    def misses_rad(shifted: Floats) -> Floats:
        values = np.clip(shifted - shift, low, high)
        banks_rad = [_banks_rad(step, values, _FITTED_POINTS) for step in steps]
        return np.concatenate(banks_rad) - flown_rad

    found = least_squares(
        misses_rad,
        start + shift,
        bounds=(low + shift, high + shift),
        x_scale=start * [1, 1, 0] + [0, 0, 0.1],
        diff_step=3e-3,
        ftol=1e-4,
        loss="soft_l1",
        f_scale=_USUAL_ERROR_RAD,
        max_nfev=40,
    )
    return found.cost, np.clip(found.x - shift, low, high)
