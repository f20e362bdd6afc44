"""The flights of docs/performance.md. MICROSOAR_FLIGHT_S sets their length."""

import os

import pytest

from microsoar import kernels
from microsoar.strategies import STRATEGIES
from microsoar_tools.evaluate.compare.pace import DECISION_INSTRUCTIONS
from support.stm32 import images
from support.stm32_flight import measure

FLIGHT_S = int(os.environ.get("MICROSOAR_FLIGHT_S", 3630))  # an hour, once it is in the thermal
# An hour ends 4 km up, where the thin air would otherwise make the thermal not worth staying in.
STAY = {"MS_EXIT_SLACK": 1.0}
NAMES = [module for module, _ in STRATEGIES]
NUCLEO, PYBOARD = images(r"NUCLEO_F429ZI-1\.28")[0], images(r"PYBV11-ulab-1\.28")[0]
FLIGHTS = [(NUCLEO, name, "fpu") for name in NAMES] + [
    (PYBOARD, name, "ulab") for name in NAMES[1:]
]


@pytest.mark.parametrize(("image", "strategy", "back_end"), FLIGHTS)
def test_it_climbs_in_real_time_with_heap_to_spare(new_board, strategy, back_end):
    number = NAMES.index(strategy)
    params = {"MS_STRATEGY": number, "MS_BACKEND": getattr(kernels, back_end.upper())}
    figures = measure(new_board, params | STAY, seconds=FLIGHT_S)
    print(f"\n{new_board.name} {strategy} {back_end}: {figures}")
    assert not figures["errors"]
    assert figures["thermalling_s"] >= figures["flight_s"] - 30
    assert figures["climb_m"] > 0.5 * figures["thermalling_s"]
    assert figures["least_free_bytes"] >= 10 * 1024
    assert figures["heap_growth_bytes"] < 1024  # it varies with the point that planning has reached
    assert 1e6 * figures["mean_decision"] <= DECISION_INSTRUCTIONS[back_end][number]
    if strategy == "pomdsoar":  # it explores every 0.64 s, which is 71 M
        assert 0 < figures["longest_decision"] <= 71
        assert 0 < figures["longest_exploit"] <= 30
    if back_end == "fpu":
        assert figures["longest_step"] <= 2
