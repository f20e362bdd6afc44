"""IGC tracks: a position and an altitude every few seconds, from any kind of glider.

aerofiles decodes the records. They are fed to it one by one, because its whole-file reader keeps
every record, and has no limit on their number.
"""

from array import array
from contextlib import suppress
from typing import Any

import numpy as np
from aerofiles.igc.reader import LowLevelReader
from scipy.interpolate import CubicSpline
from scipy.signal import savgol_filter

from microsoar.estimate.vario import tas_per_eas
from microsoar_tools.errors import UserError
from microsoar_tools.logs.collector import MAX_HOURS, TooLongError, unspiked
from microsoar_tools.logs.lines import lines
from microsoar_tools.logs.log import Boot, Floats, Mask, Series, fix, runs
from microsoar_tools.logs.samples import metres_per_degree
from microsoar_tools.logs.window import Window

LONGEST_PERIOD_S = 30

_DAY_S = 86_400
_TIME_SPIKE_S = 120
_LATE_S = 3600  # a clock that steps back by less has not passed midnight
_FASTEST_MS, _FASTEST_CLIMB_MS = 150.0, 30.0
_STEP_S = 0.5
# Fixes are rounded to about 2 m. A quartic over 9 s smooths that away and still follows a circle.
_SMOOTHED_STEPS, _SMOOTHED_ORDER = 19, 4
_ENGINE_NOISE = 600  # of 999; gliding with a window open reaches about 400
_ENGINE_STEPS = 21
_TOWED_MS = 22.0  # no paraglider is so fast, and it takes off straight into the lift
_OFF_THE_GROUND_M, _RELEASED_M = 20.0, 8.0
_CIRCLE_STEPS = 70
_OTHER_RECORDS = frozenset("ACDEFGHJKLMN")
_FIX_COLUMNS = 35

_TIME, _LATITUDE, _LONGITUDE, _PRESSURE, _GPS, _SOLID, _NOISE, _TAS, _IAS = range(9)


def read_igc(window: Window, notes: list[str]) -> Boot:
    """The track on an even clock, in seconds since midnight UTC of the day that it began."""
    rows = _in_order(_fixes(window))
    if len(rows) < 2:
        raise UserError("holds no track (B records with a GPS fix)")
    period_s = float(np.median(np.diff(rows[:, _TIME])))
    if period_s > LONGEST_PERIOD_S:
        raise UserError(f"has a fix every {period_s:.0f} s; {LONGEST_PERIOD_S} s is the most")
    if rows[-1, _TIME] - rows[0, _TIME] > MAX_HOURS * 3600:
        raise TooLongError(f"is longer than the limit of {MAX_HOURS} hours")

    # Pressure is the smoother, but a recorder without that sensor writes zeros.
    column = _PRESSURE if np.ptp(rows[:, _PRESSURE]) > 0.5 * _spread(rows[:, _GPS]) else _GPS
    if not np.ptp(rows[:, column]):
        raise UserError("holds no altitude that changes")
    if column == _GPS:
        rows = rows[rows[:, _SOLID] > 0] if rows[:, _SOLID].any() else rows
        notes.append("The track has no pressure altitude, so climbs are from the rougher GPS.")
    rows[:, _LONGITUDE] = np.unwrap(rows[:, _LONGITUDE], period=360)
    rows = rows[_credible(rows, column)]

    channels = _channels(rows, column, min(max(3 * period_s, 10), LONGEST_PERIOD_S))
    if not channels:
        raise UserError("holds no 10 s of unbroken track")
    return Boot(1, channels, fix_period_s=period_s)


def _spread(values: Floats) -> float:
    low, high = np.percentile(values, [10, 90])
    return float(high - low)


def _fixes(window: Window) -> Floats:
    cells, latest = array("d"), ""
    extensions: list[dict[str, Any]] = []
    for _, line in lines(window):
        try:
            if line[0] == "B":
                # Some recorders write several fixes a second.
                if line[1:7] != latest:
                    cells.extend(_row(line, extensions))
                    latest = line[1:7]
            elif line[0] == "I":
                extensions = LowLevelReader.decode_I_record(line)
            elif line[0] not in _OTHER_RECORDS:
                raise ValueError
        except (ValueError, IndexError, OverflowError):
            window.skipped_bytes += len(line) + 1
        if len(cells) > 9 * 2 * MAX_HOURS * 3600:
            raise TooLongError(f"is longer than the limit of {MAX_HOURS} hours")
    rows = np.frombuffer(cells).reshape(-1, 9)
    return rows[~np.isnan(rows[:, _LATITUDE])]


def _row(line: str, extensions: list[dict[str, Any]]) -> tuple[float, ...]:
    if len(line) < _FIX_COLUMNS or line[14] not in "NS" or line[23] not in "EW":
        raise ValueError
    record = LowLevelReader.process_B_record(LowLevelReader.decode_B_record(line), extensions)
    clock = record["time"]
    speeds_ms = {"TAS": np.nan, "IAS": np.nan}
    for extension in extensions:
        name, (first, last) = extension["extension_type"], extension["bytes"]
        if name in speeds_ms and 2 <= last - first <= 4:
            with suppress(KeyError):  # km/h, with decimals after the third digit
                speeds_ms[name] = record[name] / 10 ** (last - first - 2) / 3.6
    return (
        3600 * clock.hour + 60 * clock.minute + clock.second,
        *fix(record["lat"], record["lon"]),
        *(record["pressure_alt"], record["gps_alt"], record["validity"] == "A"),
        max(record.get("ENL", 0), record.get("MOP", 0)),
        *speeds_ms.values(),
    )


def _in_order(rows: Floats) -> Floats:
    """With a clock that runs on past midnight, and without fixes that are out of place."""
    rows = rows[unspiked(rows[:, _TIME], _TIME_SPIKE_S)]
    time_s = rows[:, _TIME]
    time_s += _DAY_S * np.cumsum(np.diff(time_s, prepend=time_s[:1]) < -_LATE_S)
    return rows[time_s > np.maximum.accumulate(np.append(-np.inf, time_s))[:-1]]


def _credible(rows: Floats, column: int) -> Mask:
    """A fix is wild if it is too far from each of its neighbours for any glider."""
    dt_s, (north_m, east_m) = np.diff(rows[:, _TIME]), _places_m(rows).T
    leaps = np.hypot(np.diff(north_m), np.diff(east_m)) > _FASTEST_MS * dt_s
    leaps |= np.abs(np.diff(rows[:, column])) > _FASTEST_CLIMB_MS * dt_s
    return ~(np.append(True, leaps) & np.append(leaps, True))


def _places_m(rows: Floats) -> Floats:
    degrees = rows[:, [_LATITUDE, _LONGITUDE]]
    return (degrees - degrees[:1]) * metres_per_degree(np.median(degrees[:, 0]))


def _channels(rows: Floats, column: int, longest_gap_s: float) -> dict[str, Series]:
    if len(rows) < 2:
        return {}
    dt_s = np.diff(rows[:, _TIME])
    # A leap that stays, as when a recorder corrects its altitude, is a gap and not a climb.
    joined = (dt_s <= longest_gap_s) & (
        np.abs(np.diff(rows[:, column])) <= _FASTEST_CLIMB_MS * dt_s
    )
    joined &= np.hypot(*np.diff(_places_m(rows), axis=0).T) <= _FASTEST_MS * dt_s
    stretches = [rows[run.start : run.stop + 1] for run in runs(joined)]
    pieces = [
        _smoothed(stretch, column)
        for stretch in stretches
        if np.ptp(stretch[:, _TIME]) > (_SMOOTHED_STEPS + 4) * _STEP_S
    ]
    if not pieces:
        return {}
    joint = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    time_s = joint.pop("time_s")
    joint["height_m"] = joint["altitude_m"] - joint["altitude_m"][0]
    joint["throttle_pct"][: _launched_at(joint)] = 100
    if np.isnan(joint["eas_ms"]).any():
        del joint["eas_ms"]
    return {name: Series(time_s, values) for name, values in joint.items()}


def _launched_at(joint: dict[str, Floats]) -> int:
    """Where a sailplane's tow ends: at its first loss of height or whole circle. Otherwise 0."""
    ground_ms = joint["north_ms"] + 1j * joint["east_ms"]
    speed_ms, height_m = np.abs(ground_ms), joint["height_m"]
    off = int(np.argmax(height_m > _OFF_THE_GROUND_M))
    if not (speed_ms[0] < _TOWED_MS / 2 and speed_ms[off : off + _CIRCLE_STEPS].max() > _TOWED_MS):
        return 0
    height_m, heading_rad = height_m[off:], np.unwrap(np.angle(ground_ms[off:]))
    earlier = np.maximum(np.arange(len(height_m)) - _CIRCLE_STEPS, 0)
    sunk = np.maximum.accumulate(height_m) - height_m > _RELEASED_M
    end = int(np.argmax(sunk | (np.abs(heading_rad - heading_rad[earlier]) > 2 * np.pi)))
    return off + int(np.argmax(height_m[: end + 1]) if sunk[end] else earlier[end])


def _smoothed(rows: Floats, column: int) -> dict[str, Floats]:
    # A second is left off each end, so that even the briefest break shows as a gap.
    time_s = np.arange(rows[0, _TIME] + 1, rows[-1, _TIME] - 1 + _STEP_S / 2, _STEP_S)
    curve = CubicSpline(rows[:, _TIME], rows[:, [_LATITUDE, _LONGITUDE, column]], bc_type="natural")
    place, rate = (
        savgol_filter(curve(time_s), _SMOOTHED_STEPS, _SMOOTHED_ORDER, order, _STEP_S, axis=0).T
        for order in (0, 1)
    )
    north_m_per_deg, east_m_per_deg = metres_per_degree(np.median(place[0]))

    def known(index: int) -> Floats:
        read = rows[~np.isnan(rows[:, index])]
        return np.interp(time_s, read[:, _TIME], read[:, index]) if len(read) else time_s * np.nan

    eas_ms = known(_TAS) / np.fromiter(map(tas_per_eas, place[2].tolist()), float)
    loud = np.convolve(known(_NOISE) > _ENGINE_NOISE, np.ones(_ENGINE_STEPS))
    return {
        "time_s": time_s,
        "latitude_deg": place[0].clip(-90, 90),
        "longitude_deg": place[1],
        "altitude_m": place[2],
        "north_ms": rate[0] * north_m_per_deg,
        "east_ms": rate[1] * east_m_per_deg,
        "down_ms": -rate[2],
        "eas_ms": np.where(np.isnan(eas_ms), known(_IAS), eas_ms),
        "throttle_pct": 100.0 * (loud[_ENGINE_STEPS // 2 :][: len(time_s)] > 0.7 * _ENGINE_STEPS),
    }
