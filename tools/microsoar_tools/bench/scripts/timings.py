"""Runs on the board: times the pieces of the firmware one at a time."""

import gc
from io import BytesIO
from time import ticks_diff  # type: ignore[attr-defined]

from companion import now_us

from microsoar.app import App
from microsoar.estimate.ekf import ThermalEkf
from microsoar.link.codec import Reader

_DECISIONS = 3
_REPEATS = 20


def decisions(app: App) -> "dict[str, int]":
    """Whole POMDSoar decisions in the application's heap, with the collections that they cause."""
    strategy, flight = app.supervisor.strategy, app.picture.flight
    flight.bank_rad = app.picture.controls.command_rad = 0.35
    flight.roll_rate_rads = 0.0
    figures = {}
    for name, threshold in (("explore_us", 0), ("exploit_us", 1000)):
        app.params.set("MS_POMDP_PTH", threshold)
        gc.collect()
        total_us = 0
        for _ in range(_DECISIONS):
            strategy.start()  # type: ignore[union-attr]
            strategy.ekf.reset(north_m=5.0, east_m=8.0)  # type: ignore[union-attr]
            started = now_us()
            while strategy.work():  # type: ignore[union-attr]
                pass
            total_us += ticks_diff(now_us(), started)
        figures[name] = total_us // _DECISIONS
    return figures


def filter_update_us() -> int:
    ekf = ThermalEkf()
    gc.collect()
    started = now_us()
    for _ in range(_REPEATS):
        ekf.update(1.8, 0.3, 1.5)
    return ticks_diff(now_us(), started) // _REPEATS


class _Wire:
    def __init__(self, data: bytes) -> None:
        self.readinto = BytesIO(data).readinto

    def any(self) -> int:
        return 1000


def parse_frame_us(frame: bytes) -> int:
    """Finding, checking and unpacking one frame."""
    found = []
    reader = Reader(_Wire(frame * _REPEATS), lambda message, *_: found.append(message))
    gc.collect()
    started = now_us()
    for _ in range(_REPEATS):
        if len(found) < _REPEATS:
            reader.poll()
    return ticks_diff(now_us(), started) // len(found)
