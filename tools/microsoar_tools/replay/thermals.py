"""Finds the thermals of a flight, and measures each with the firmware's filter.

A thermal is where the aircraft gained energy with its motor off. No polar enters that test, so
a wrong one cannot invent a thermal.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from microsoar.estimate.ekf import ThermalEkf
from microsoar.estimate.flight import SAMPLE_S
from microsoar.params import Params
from microsoar_tools.logs.log import Floats, runs
from microsoar_tools.logs.samples import Samples
from microsoar_tools.replay.air import Air

_SMOOTHED_S = 3.0
_OUT_OF_LIFT_S = 15.0  # an off-centre circle comes back into the lift within this
_LEAST_GAIN_M = 3.0
_SHORTEST_S = 4.0
_APPROACH_S = 10.0  # the way in shows the radius better than any circle does
_FIRST_CIRCLE_S = 20.0
_PRIOR_RADIUS_M = 50.0
_PRIOR_VARIANCES = (0.05, 900.0, 300.0, 300.0)


@dataclass(frozen=True)
class Thermal:
    boot: int
    start_s: float
    end_s: float
    strength_ms: float
    radius_m: float
    latitude_deg: float  # of the centre
    longitude_deg: float
    base_m: float  # height above home at the start
    gain_m: float
    climb_ms: float
    peak_lift_ms: float
    circles: float
    trigger_s: float | None  # when microsoar's entry rule first held


def find_thermals(samples: Samples, air: Air) -> list[slice]:
    return [
        span
        for span in _encounters(samples, air)
        if samples.time_s[span.stop - 1] - samples.time_s[span.start] >= _SHORTEST_S
        and _largest_rise(np.nancumsum(air.energy_climb_ms[span]) * SAMPLE_S) >= _LEAST_GAIN_M
        and _largest_rise(median_filter(samples.height_m[span], 5)) >= _LEAST_GAIN_M
    ]


def _encounters(samples: Samples, air: Air) -> list[slice]:
    """Spans of rising energy, joined across lulls and short gaps but never across the motor."""
    spans: list[slice] = []
    for glide in runs(~np.isnan(air.energy_climb_ms)):
        smooth_ms = uniform_filter1d(air.energy_climb_ms[glide], round(_SMOOTHED_S / SAMPLE_S))
        for run in runs(smooth_ms > 0):
            start, stop = glide.start + run.start, glide.start + run.stop
            if spans:
                lull = slice(spans[-1].stop - 1, start)
                brief = samples.time_s[start] - samples.time_s[lull.start] <= _OUT_OF_LIFT_S
                if brief and not samples.motor[lull].any():
                    start = spans.pop().start
            spans.append(slice(start, stop))
    return spans


def _largest_rise(height_m: Floats) -> float:
    return float(np.max(height_m - np.minimum.accumulate(height_m)))


def follow(s: Samples, air: Air, span: slice, params: Params) -> Floats:
    """The filter's belief through the span: sample, strength, radius, centre north and east.

    In flight the filter starts from a fixed prior. Here it starts from what the first circle
    went on to show, so that a short climb is not reported as that prior.
    """
    first = s.index_at(s.time_s[span.start] - _APPROACH_S)
    read = first + np.flatnonzero(~np.isnan(air.lift_ms[first : span.stop]))
    time_s, lift_ms = s.time_s[read], air.lift_ms[read]
    elapsed_s = np.diff(time_s, prepend=time_s[0] - SAMPLE_S)
    # Through the air mass, which goes on moving where the variometer was blind.
    north_m = s.north_m[read] - np.cumsum(s.wind_north_ms[read] * elapsed_s)
    east_m = s.east_m[read] - np.cumsum(s.wind_east_ms[read] * elapsed_s)

    early = time_s <= s.time_s[span.start] + _FIRST_CIRCLE_S
    weights = np.where(early, np.maximum(air.energy_climb_ms[read], 1e-3) ** 2, 0)
    ekf = ThermalEkf()
    ekf.strength_noise = params["MS_EKF_Q_W"] ** 2
    ekf.position_noise = params["MS_EKF_Q_POS"] ** 2
    ekf.reading_noise = params["MS_EKF_R"] ** 2
    ekf.reset(
        float(np.nanmax(air.smooth_lift_ms[span])),
        _PRIOR_RADIUS_M,
        float(np.average(north_m, weights=weights) - north_m[0]),
        float(np.average(east_m, weights=weights) - east_m[0]),
        _PRIOR_VARIANCES,
    )
    steps_m = (np.diff(values, prepend=values[0]) for values in (north_m, east_m))
    beliefs = []
    for at, *reading in np.column_stack([read, *steps_m, lift_ms, elapsed_s / SAMPLE_S]).tolist():
        ekf.update(*reading)
        if span.start <= at < span.stop:
            beliefs.append((at, ekf.strength_ms, ekf.radius_m, ekf.north_m, ekf.east_m))
    return np.array(beliefs)


def measure(boot: int, s: Samples, air: Air, span: slice, beliefs: Floats) -> Thermal:
    _, strength_ms, radius_m, _, _ = np.median(beliefs[len(beliefs) // 2 :], axis=0)
    last = span.stop - 1
    latitude_deg, longitude_deg = s.degrees_at(last, *beliefs[-1, 3:])
    start_s, end_s = s.time_s[[span.start, last]]
    gain_m = s.height_m[last] - s.height_m[span.start]
    fired_s = s.time_s[span][air.triggered[span]]
    return Thermal(
        boot=boot,
        start_s=round(start_s, 1),
        end_s=round(end_s, 1),
        strength_ms=round(strength_ms, 2),
        radius_m=round(radius_m, 1),
        latitude_deg=round(latitude_deg, 6),
        longitude_deg=round(longitude_deg, 6),
        base_m=round(s.height_m[span.start], 1),
        gain_m=round(gain_m, 1),
        climb_ms=round(gain_m / (end_s - start_s), 2),
        peak_lift_ms=round(np.nanmax(air.smooth_lift_ms[span]), 2),
        circles=round(np.abs(np.diff(s.yaw_rad[span])).sum() / (2 * np.pi), 1),
        trigger_s=round(fired_s[0], 1) if len(fired_s) else None,
    )
