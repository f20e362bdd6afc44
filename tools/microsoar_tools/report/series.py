"""Getting a long or broken track ready to draw."""

from dataclasses import fields

import numpy as np

from microsoar_tools.report.record import Track

_MOST_POINTS = 12_000
_SMOOTHED_POINTS = 5
_GAP_S = 10.0


def steps_s(time_s: np.ndarray) -> np.ndarray:
    """The time that each sample stands for; none across a gap."""
    steps = np.diff(time_s, append=time_s[-1:])
    return np.where((steps > 0) & (steps < _GAP_S), steps, 0.0)


def motor_time_s(track: Track) -> float:
    return float(steps_s(track.time_s)[track.motor > 0].sum())


def drawable(track: Track) -> Track:
    """Thinned to what a browser draws quickly, in floats, with a NaN row at each gap."""
    stride = -(-len(track.time_s) // _MOST_POINTS) or 1
    times = np.asarray(track.time_s)[::stride]
    gaps = np.flatnonzero(np.diff(times) > _GAP_S + stride) + 1
    columns = {}
    for column in fields(track):
        if (values := getattr(track, column.name)) is not None:
            values = np.asarray(values, float)[::stride]
            columns[column.name] = np.insert(
                np.where(np.isfinite(values), values, np.nan), gaps, np.nan
            )
    return Track(**columns)


def pieces(chosen: np.ndarray, *columns: np.ndarray) -> list[np.ndarray]:
    """Only the steps that start at a chosen point, as lines separated by NaN."""
    shown = chosen.copy()
    shown[1:] |= chosen[:-1]
    index = np.flatnonzero(shown)
    breaks = np.flatnonzero(~chosen[index]) + 1
    return [np.insert(column[index], breaks, np.nan).astype(np.float32) for column in columns]


def smooth(values: np.ndarray) -> np.ndarray:
    """A centred mean that leaves NaN where it was."""
    if len(values) < _SMOOTHED_POINTS:
        return values
    known, window = np.isfinite(values), np.ones(_SMOOTHED_POINTS)
    total = np.convolve(np.where(known, values, 0), window, "same")
    return np.where(known, total / np.maximum(np.convolve(known, window, "same"), 1), np.nan)


def indices_at(time_s: np.ndarray, moments_s: list[float]) -> np.ndarray:
    """The first sample at or after each moment, or else the last."""
    known = np.flatnonzero(np.isfinite(time_s))
    return known[np.minimum(np.searchsorted(time_s[known], moments_s), len(known) - 1)]


def between(track: Track, start_s: float, end_s: float) -> Track:
    chosen = (track.time_s >= start_s) & (track.time_s <= end_s)
    columns = {name: values[chosen] for name, values in vars(track).items() if values is not None}
    return Track(**columns)
