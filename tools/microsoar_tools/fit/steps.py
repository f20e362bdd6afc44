"""Finds the moments when a gliding aircraft was told to take up a new bank and hold it."""

from dataclasses import dataclass
from itertools import pairwise
from math import atan2, hypot, radians

import numpy as np

from microsoar.estimate.airframe import Airframe
from microsoar.estimate.flight import SAMPLE_S, Flight
from microsoar.kernels.pomdsoar_layout import FINE_STEPS, POINT_S
from microsoar_tools.logs.log import Floats, Series, runs
from microsoar_tools.logs.recording import Recording

GAINS = ("RLL_RATE_FF", "RLL_RATE_P", "RLL_RATE_I", "RLL2SRV_TCONST", "SCALING_SPEED")
SMALLEST_STEP_DEG = 15.0
SHORTEST_HOLD_S = 3.0
LONGEST_PATH_S = 12.0
FAST_PERIOD_S = 0.13  # of a stream that can time a roll

_SLOWEST_PERIOD_S = 0.6  # any slower, and a restless demand can look held
_FINE_S = 0.02
_HELD_DEG = 4.0  # a demand that stays this near its level is being held
_SETTLED_S = 1.0
_SLOWEST_STICK_S = 0.8
# The path code would round the moment of a brisker change to its own step, hiding the delay.
_BRISKEST_S = POINT_S / FINE_STEPS
_TURNING_RAD = 0.3
_ONSET_DEG = 2.0
_ONSET_LEAD_S = 0.3
# MANUAL, TRAINING and ACRO do not fly the demand, and AUTOTUNE changes the gains.
_UNUSABLE_MODES = (0, 3, 4, 8)


@dataclass(frozen=True)
class Step:
    """One change of bank. Its arrays have a row every SAMPLE_S from `time_s` on."""

    recording: str
    time_s: float
    airframe: Airframe
    start: Flight  # as the firmware would have seen it
    command_rad: float  # before the step
    target_rad: float
    lead_s: float  # from `time_s` until the demand begins to move
    slew_rads: float
    timed_by: str  # "command", "demand", or "onset" where the demand is logged too seldom
    bank_rad: Floats  # mean over each interval
    track_m: Floats  # north and east through the air, at the end of each interval
    turns_ms2: Floats  # sideways acceleration over tan(bank), as the firmware learns it

    def banked_path_m(self) -> Floats:
        """Where the bank that was flown would have led, at a steady speed and slip."""
        turns_rad = self.start.turn_ms2 * np.tan(self.bank_rad) / self.start.tas_ms * SAMPLE_S
        heading_rad = self.start.heading_rad + np.cumsum(turns_rad) - turns_rad / 2
        directions = np.stack([np.cos(heading_rad), np.sin(heading_rad)], axis=1)
        return np.cumsum(directions, axis=0) * self.start.tas_ms * SAMPLE_S


def find_steps(recording: Recording, channel: str) -> list[Step]:
    """The steps in "command_deg" or "demand_deg", since the gains last changed."""
    s, boot = recording.samples, recording.boot
    tuned_s = max(boot.changed_s.get(name, 0.0) for name in (*GAINS, "RLL2SRV_RMAX"))
    usable = s.gliding & ~np.isin(s.mode, _UNUSABLE_MODES) & (s.time_s > tuned_s)
    demand, airframe = boot[channel], recording.airframe()
    steps: list[Step] = []
    if demand.period_s() > _SLOWEST_PERIOD_S:
        return steps
    for stretch in s.stretches(usable):
        time_s = np.arange(s.time_s[stretch.start], s.time_s[stretch.stop - 1], _FINE_S)
        degrees = demand.at(time_s, max(2.5 * demand.period_s(), 0.3))
        for known in runs(~np.isnan(degrees)):
            for change in _changes(time_s[known], degrees[known], demand.period_s()):
                if step := _step(recording, airframe, channel, *change):
                    steps.append(step)
    return steps


def _changes(
    time_s: Floats, degrees: Floats, period_s: float
) -> list[tuple[float, float, float, float, float]]:
    """Middle, duration, level before, level after and end of the hold, for each brisk change."""
    holds, at, settled = [], 0, round(_SETTLED_S / _FINE_S)
    while at + settled <= len(degrees):
        if np.ptp(degrees[at : at + settled]) > _HELD_DEG:
            at += 1
            continue
        level, stop = np.median(degrees[at : at + settled]), at + settled
        while stop < len(degrees) and abs(degrees[stop] - level) <= _HELD_DEG:
            stop += 1
        holds.append((at, stop))
        at = stop

    changes = []
    for (_, left), (reached, stop) in pairwise(holds):
        before = float(np.median(degrees[left - settled : left]))
        after = float(np.median(degrees[reached:stop][: round(LONGEST_PATH_S / _FINE_S)]))
        moving_s = (reached - left) * _FINE_S
        if abs(after - before) < SMALLEST_STEP_DEG or moving_s > _SLOWEST_STICK_S + period_s:
            continue
        # A sudden step at this moment would have the same area under it.
        first = left - settled // 4
        share = (degrees[first : reached + settled // 4] - before) / (after - before)
        middle_s = time_s[first] + (np.sum(1 - share) - 0.5) * _FINE_S
        duration_s = max(moving_s - period_s, _BRISKEST_S)
        changes.append((middle_s, duration_s, before, after, time_s[stop - 1] - period_s / 2))
    return changes


def _step(
    recording: Recording,
    airframe: Airframe,
    channel: str,
    middle_s: float,
    duration_s: float,
    before_deg: float,
    after_deg: float,
    end_s: float,
) -> Step | None:
    bank, period_s = recording.boot["bank_deg"], recording.boot[channel].period_s()
    timed_by, lead_s = channel.removesuffix("_deg"), period_s / 2
    if channel == "command_deg":
        middle_s += period_s / 2  # a command takes effect when sent, not between two sendings
    start_s = middle_s - duration_s / 2 - lead_s
    if channel == "demand_deg" and period_s > FAST_PERIOD_S:
        timed_by, lead_s, duration_s = "onset", 0.0, _BRISKEST_S
        start_s = _onset_s(bank, start_s, np.sign(after_deg - before_deg)) - _ONSET_LEAD_S
    if not end_s - start_s >= SHORTEST_HOLD_S:
        return None

    points = int(min(end_s - start_s, LONGEST_PATH_S) / SAMPLE_S + 1e-6)
    time_s = start_s + np.arange(points + 1) * SAMPLE_S
    banks_rad = np.radians(bank.at(time_s, 4 * FAST_PERIOD_S))
    earlier_rad = radians(bank.at(time_s[:1] - 0.1, 4 * FAST_PERIOD_S)[0])
    if np.isnan(banks_rad).any() or np.isnan(earlier_rad):
        return None

    s = recording.samples

    def at_start(values: Floats) -> float:
        return float(np.interp(start_s, s.time_s, values))

    def moved_m(position_m: Floats, wind_ms: Floats) -> Floats:
        over_ground_m = np.interp(time_s[1:], s.time_s, position_m) - at_start(position_m)
        return over_ground_m - at_start(wind_ms) * (time_s[1:] - start_s)

    rates_rads = np.diff(np.interp(time_s, s.time_s, s.yaw_rad)) / SAMPLE_S
    steady = (np.abs(banks_rad[1:]) > _TURNING_RAD) & (time_s[1:] > start_s + 2 * _SETTLED_S)
    sideways_ms2 = rates_rads * np.interp(time_s[1:], s.time_s, s.tas_ms)

    start = Flight()
    north_ms = at_start(s.north_ms) - at_start(s.wind_north_ms)
    east_ms = at_start(s.east_ms) - at_start(s.wind_east_ms)
    start.heading_rad, start.tas_ms = atan2(east_ms, north_ms), max(hypot(north_ms, east_ms), 3.0)
    start.eas_ms = start.tas_ms * at_start(s.eas_ms) / at_start(s.tas_ms)
    start.bank_rad = float(banks_rad[0])
    start.roll_rate_rads = (start.bank_rad - earlier_rad) / 0.1
    return Step(
        recording=recording.name,
        time_s=float(start_s),
        airframe=airframe,
        start=start,
        command_rad=radians(before_deg),
        target_rad=radians(after_deg),
        lead_s=lead_s,
        slew_rads=radians(abs(after_deg - before_deg)) / duration_s,
        timed_by=timed_by,
        bank_rad=(banks_rad[1:] + banks_rad[:-1]) / 2,
        track_m=np.stack(
            [moved_m(s.north_m, s.wind_north_ms), moved_m(s.east_m, s.wind_east_ms)], axis=1
        ),
        turns_ms2=sideways_ms2[steady] / np.tan(banks_rad[1:][steady]),
    )


def _onset_s(bank: Series, earliest_s: float, sense: float) -> float:
    """When the bank began to move; NaN if it did not."""
    time_s = earliest_s + np.arange(0, 2, _FINE_S)
    degrees = bank.at(time_s, 4 * FAST_PERIOD_S)
    moved = np.flatnonzero((degrees - degrees[0]) * sense > _ONSET_DEG)
    return float(time_s[moved[0]]) if len(moved) else np.nan
