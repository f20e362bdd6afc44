"""The whole firmware on real MicroPython with real ulab, flown by the simulator."""

import os

import pytest

from microsoar.strategies import STRATEGIES
from support import flights

FLIGHT_S = int(os.environ.get("MICROSOAR_FLIGHT_S", 300))  # CI flies POMDSoar for an hour
EACH = [pytest.param(number, id=module) for number, (module, _) in enumerate(STRATEGIES)]
POMDSOAR = 1
# An hour ends 4 km up, where the thin air would otherwise make the thermal not worth staying in.
STAY = {"MS_EXIT_SLACK": 1.0}
# What is live after a collection varies by this much with the point that each planner has reached.
HEAP_JITTER_BYTES = 1536


def check_flight(figures):
    print(figures)
    assert figures["thermalling_s"] >= figures["flight_s"] - 30
    assert figures["climb_m"] > 0.5 * figures["thermalling_s"]
    assert figures["heap_growth_bytes"] < HEAP_JITTER_BYTES


@pytest.mark.parametrize("strategy", EACH)
def test_with_real_ulab_it_climbs_in_64_kib_beside_its_code(strategy):
    seconds = FLIGHT_S if strategy == POMDSOAR else min(FLIGHT_S, 300)
    figures = flights.on_webassembly({"MS_STRATEGY": strategy} | STAY, seconds)
    check_flight(figures)
    assert figures["peak_heap_bytes"] <= 64 * 1024
