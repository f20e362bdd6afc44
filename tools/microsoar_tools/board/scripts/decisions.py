"""Runs on the board: times POMDSoar's decisions and the filter update."""

import gc
from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

from microsoar.estimate.airframe import Airframe
from microsoar.estimate.ekf import ThermalEkf
from microsoar.estimate.flight import Flight
from microsoar.params import Params
from microsoar.plan.pomdsoar import PomdSoar

_REPEATS = 3


def decisions(backend: int) -> "dict[str, int]":
    """Whole decisions at the flown size, with the collections that they cause."""
    params, flight = Params({"MS_BACKEND": backend}), Flight()
    flight.bank_rad = flight.command_rad = 0.35
    strategy = PomdSoar(params, Airframe(), flight)
    figures = {}
    longest_us = 0
    for name, threshold in (("explore_us", 0), ("exploit_us", 1000)):
        params.set("MS_POMDP_PTH", threshold)
        gc.collect()
        total_us = 0
        for _ in range(_REPEATS):
            strategy.start()
            strategy.ekf.reset(north_m=5.0, east_m=8.0)
            busy = True
            while busy:
                started = ticks_us()
                busy = strategy.work()
                slice_us = ticks_diff(ticks_us(), started)
                total_us += slice_us
                longest_us = max(longest_us, slice_us)
        figures[name] = total_us // _REPEATS
    figures["longest_slice_us"] = longest_us
    return figures


def filter_update_us() -> int:
    ekf = ThermalEkf()
    started = ticks_us()
    for _ in range(20):
        ekf.update(1.8, 0.3, 1.5)
    return ticks_diff(ticks_us(), started) // 20
