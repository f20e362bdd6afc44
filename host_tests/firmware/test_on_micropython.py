"""The whole firmware on real MicroPython, flown by the simulator. `make figures` prints these."""

import os

import pytest

from microsoar import kernels
from microsoar.plan import STRATEGIES
from microsoar_tools.board import bench
from microsoar_tools.board.connection import connect
from microsoar_tools.compare.pace import DECISION_INSTRUCTIONS
from support import boards, flights, needs

FLIGHT_S = int(os.environ.get("MICROSOAR_FLIGHT_S", 3630))  # an hour, once it is in the thermal
EACH = [pytest.param(number, id=module) for number, (module, _) in enumerate(STRATEGIES)]
POMDSOAR, ROLLOUT = 1, 2
IMAGES = {
    "stock_96": boards.IMAGES["fpu"],
    "ulab_96": boards.IMAGES["ulab"],
    "ulab_128": boards.ROOMY_IMAGE,
}
# An hour ends 4 km up, where the thin air would otherwise make the thermal not worth staying in.
STAY = {"MS_EXIT_SLACK": 1.0}
# What is live after a collection varies by this much with the point that planning has reached.
HEAP_JITTER_BYTES = 1024


def backend(image):
    return kernels.ULAB if image.startswith("ulab") else kernels.FPU


def check_flight(figures):
    print(figures)
    assert figures["thermalling_s"] >= figures["flight_s"] - 30
    assert figures["climb_m"] > 0.5 * figures["thermalling_s"]
    assert figures["heap_growth_bytes"] < HEAP_JITTER_BYTES


@pytest.mark.parametrize("strategy", EACH)
def test_with_real_ulab_it_climbs_in_128_kib(strategy):
    seconds = FLIGHT_S if strategy == POMDSOAR else min(FLIGHT_S, 300)
    figures = flights.on_webassembly({"MS_STRATEGY": strategy} | STAY, seconds)
    check_flight(figures)
    assert figures["peak_heap_bytes"] <= 128 * 1024


@pytest.mark.parametrize("image", IMAGES)
@pytest.mark.parametrize("strategy", EACH)
def test_on_a_cortex_m4f_it_climbs_in_real_time(strategy, image):
    path = needs.program(IMAGES[image])
    params = {"MS_STRATEGY": strategy, "MS_BACKEND": backend(image)}
    figures = flights.on_cortex_m4f(path, params | STAY, FLIGHT_S)
    check_flight(figures)
    # A microsecond is 1,000 instructions.
    assert figures["planning_us_per_s"] + figures["other_us_per_s"] < 168_000 / 1.5
    if strategy == ROLLOUT:
        assert figures["decisions"] >= 4.9 * figures["thermalling_s"]
        decision_us = figures["planning_us_per_s"] * figures["flight_s"] / figures["decisions"]
        charged = DECISION_INSTRUCTIONS["ulab" if "ulab" in image else "fpu"][ROLLOUT]
        assert 1000 * decision_us <= charged
    if image != "ulab_96":  # which has so little free heap that a step may collect several times
        assert figures["longest_step_us"] <= 2000
        assert figures["other_us_per_s"] <= 15_000


@pytest.mark.parametrize(
    ("image", "explore_us", "exploit_us"),
    [("stock_96", 2900, 2400), ("ulab_128", 55_000, 25_000), ("ulab_96", 250_000, 100_000)],
)
def test_on_a_cortex_m4f_pomdsoar_decides_in_time(image, explore_us, exploit_us):
    with boards.emulated_m4f(needs.program(IMAGES[image])) as port, connect(port) as board:
        figures = bench.time_decisions(
            board, {"MS_STRATEGY": POMDSOAR, "MS_BACKEND": backend(image)}
        )
    print(figures)
    assert figures["explore_us"] <= explore_us
    assert figures["exploit_us"] <= exploit_us
