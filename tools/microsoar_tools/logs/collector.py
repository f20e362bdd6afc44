"""Gathers records as a file is read, then puts them all on the autopilot's clock.

A file's own timestamps may run fast, be mere uptime or be damaged. They serve only to place
a record that has no time of its own between the two neighbours that have one.
"""

from array import array
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from microsoar_tools.logs.log import CHANNELS, Boot, Floats, Mask, Series, Text, printable

MAX_HOURS = 24
_MAX_ROWS = 6_000_000
_MAX_EVENTS = 200_000
# Faster streams are thinned. Only the roll fit needs more than ten samples a second.
_SHORTEST_PERIOD_S = 0.075
_OTHER_PERIODS_S = {"bank_deg": 0.035, "demand_deg": 0.035, "wind_north_ms": 0.35}
_REBOOT_S = 5.0  # a smaller step back in time is a late packet
_TIME_SPIKE_S = 2.0
_LARGEST_FLOAT32 = 3.4e38

# The columns that begin every row.
_OFFSET, _FILE_S, _TIME_S, _VALUES = range(4)


class TooLongError(Exception):
    """More than is worth holding in memory."""


class Table:
    """The rows of one kind of message."""

    def __init__(self, channels: tuple[str, ...], clocked: bool) -> None:
        self.channels = channels
        self.clocked = clocked
        self.cells = array("d")
        self.latest_s = -np.inf
        self.shortest_period_s = _OTHER_PERIODS_S.get(channels[0], _SHORTEST_PERIOD_S)

    def rows(self) -> Floats:
        rows = np.frombuffer(self.cells).reshape(-1, _VALUES + len(self.channels))
        return rows[unspiked(rows[:, _TIME_S], _TIME_SPIKE_S)] if self.clocked else rows


class Collector:
    """One vehicle's records. Where two tables hold a channel, the first by name is used."""

    def __init__(self) -> None:
        self.tables: dict[str, Table] = {}
        self.texts: list[tuple[int, float, str]] = []
        self.params: list[tuple[int, float, str, float]] = []
        self.row_count = 0
        self._param_values: dict[str, float] = {}

    def add(
        self,
        kind: str,
        channels: tuple[str, ...],
        offset: int,
        file_s: float,
        time_s: float | None,
        values: Iterable[float],
    ) -> None:
        table = self.tables.get(kind)
        if table is None:
            table = self.tables[kind] = Table(channels, time_s is not None)
        if time_s is not None:
            if 0 <= time_s - table.latest_s < table.shortest_period_s:
                return
            table.latest_s = time_s
        table.cells.extend((offset, file_s, time_s or 0.0, *values))
        self.row_count += 1
        if self.row_count > _MAX_ROWS:
            raise TooLongError(f"holds more than the limit of {_MAX_ROWS:,} flight records")

    def add_text(self, offset: int, file_s: float, text: str) -> None:
        if len(self.texts) < _MAX_EVENTS:
            self.texts.append((offset, file_s, printable(text)))

    def add_param(self, offset: int, file_s: float, name: str, value: float) -> None:
        is_news = abs(value) < _LARGEST_FLOAT32 and self._param_values.get(name) != value
        if is_news and len(self.params) < _MAX_EVENTS:
            self._param_values[name] = value
            self.params.append((offset, file_s, printable(name), value))

    def adopt(self, other: "Collector", kinds: Iterable[str]) -> None:
        """Take in the texts, and these tables, of another component of the same vehicle."""
        self.texts = sorted(self.texts + other.texts)
        self.tables.update({kind: other.tables[kind] for kind in kinds if kind in other.tables})

    def boots(self) -> list[Boot]:
        tables = [(table, table.rows()) for _, table in sorted(self.tables.items())]
        clocked = [rows[:, :_VALUES] for table, rows in tables if table.clocked and len(rows)]
        if not clocked:
            return []
        clock = np.concatenate(clocked)
        clock = clock[np.argsort(clock[:, _OFFSET], kind="stable")]

        # A parameter first heard late in the file is taken to have held from its beginning.
        params = {name: value for _, _, name, value in reversed(self.params)}
        starts = [0, *_reboots(clock[:, _TIME_S]), len(clock)]
        # A boot's texts and parameters come before its first record with a time.
        limits = [-np.inf, *(clock[start - 1, _OFFSET] + 1 for start in starts[1:-1]), np.inf]
        boots, total_s = [], 0.0
        for index, (start, stop) in enumerate(pairwise(starts)):
            span = _Span(clock[start:stop], limits[index], limits[index + 1])
            total_s += span.recorded_s()
            boot = Boot(index + 1, params=dict(params))
            for table, rows in tables:
                _add_channels(boot, table, span, span.select(rows))
            boot.texts = [Text(time_s, text) for time_s, (_, _, text) in span.timed(self.texts)]
            for time_s, (_, _, name, value) in span.timed(self.params):
                if boot.params[name] != value:
                    boot.params[name], boot.changed_s[name] = value, time_s
            params = boot.params
            boots.append(boot)
        if total_s > MAX_HOURS * 3600:
            raise TooLongError(f"is longer than the limit of {MAX_HOURS} hours")
        return boots


class _Span:
    """One boot's part of the file, and its clock."""

    def __init__(self, clock: Floats, first_offset: float, end_offset: float) -> None:
        self._offsets = np.ascontiguousarray(clock[:, _OFFSET])
        self._file_s = clock[:, _FILE_S]
        self._time_s = np.maximum.accumulate(clock[:, _TIME_S])
        self._limits = (first_offset, end_offset)

    def recorded_s(self) -> float:
        return float(np.minimum(np.diff(self._time_s), _REBOOT_S).sum())

    def select(self, rows: Floats) -> Floats:
        start, stop = np.searchsorted(rows[:, _OFFSET], self._limits)
        return rows[start:stop]

    def place(self, rows: Floats) -> Floats:
        following = np.searchsorted(self._offsets, rows[:, _OFFSET])
        before, after = np.maximum(following - 1, 0), np.minimum(following, len(self._offsets) - 1)
        interval_s = np.maximum(self._file_s[after] - self._file_s[before], 1e-9)
        share = ((rows[:, _FILE_S] - self._file_s[before]) / interval_s).clip(0, 1)
        time_s = self._time_s[before] + share * (self._time_s[after] - self._time_s[before])
        return np.maximum.accumulate(time_s)

    def timed(self, events: list) -> list[tuple[float, tuple]]:
        within = [event for event in events if self._limits[0] <= event[0] < self._limits[1]]
        time_s = self.place(np.array([event[:2] for event in within]).reshape(-1, 2))
        return list(zip(time_s.tolist(), within, strict=True))


def _reboots(time_s: Floats) -> list[int]:
    """Where the clock steps back and stays back."""
    steps = np.flatnonzero(np.diff(time_s) < -_REBOOT_S) + 1
    found = [int(at) for at in steps if time_s[at : at + 20].max() < time_s[at - 1]]
    if len(found) > 200:
        raise TooLongError("has a clock that restarts more than 200 times")
    return found


def _add_channels(boot: Boot, table: Table, span: _Span, rows: Floats) -> None:
    if table.clocked:
        time_s = rows[:, _TIME_S]
        sound = time_s > np.maximum.accumulate(np.append(-np.inf, time_s))[:-1]
    else:
        time_s, sound = span.place(rows), np.ones(len(rows), bool)
    for name, values in zip(table.channels, rows[:, _VALUES:].T, strict=True):
        low, high, spike = CHANNELS[name]
        kept = np.flatnonzero(sound & (values >= low) & (values <= high))
        kept = kept[unspiked(values[kept], spike)]
        if len(kept) and name not in boot.channels:
            boot.channels[name] = Series(time_s[kept], values[kept])


def unspiked(values: Floats, spike: float) -> Mask:
    """DataFlash has no checksum, so damage shows only as a value unlike its neighbours."""
    if len(values) < 5 or spike == np.inf:
        return np.ones(len(values), bool)
    return np.abs(values - median_filter(values, 5, mode="mirror")) <= spike
