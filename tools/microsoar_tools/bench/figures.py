"""Measure the firmware on a board, and set the figures beside what real time allows."""

from collections.abc import Callable, Iterator
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar import kernels
from microsoar.estimate.flight import SAMPLE_S
from microsoar.params import Params
from microsoar.strategies import STRATEGIES
from microsoar_tools.bench.flight import TIMINGS, BenchFlight, loader, run
from microsoar_tools.deploy.connection import Board

Figures = dict[str, Any]

_FRAME = mavlink.MAVLink_attitude_message(1, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6).pack(
    mavlink.MAVLink(None, 1, 1)
)
_BYTES_PER_S = 5760  # at 57,600 baud
_STEP_US = 20_000  # ArduPlane's control period
_BACK_ENDS = {"fpu": "the FPU", "ulab": "ulab"}
# The strategies after ArduSoar and POMDSoar, by the name of each one's flight with each back end.
_LATER = {
    f"{module}_{back_end}": (number, title, back_end)
    for number, (module, title) in enumerate(STRATEGIES[2:], 2)
    for back_end in _BACK_ENDS
}
_NAMES = {
    "ardusoar": "ArduSoar",
    **{back_end: f"POMDSoar on {where}" for back_end, where in _BACK_ENDS.items()},
    **{name: f"{title} on {_BACK_ENDS[back_end]}" for name, (_, title, back_end) in _LATER.items()},
}


def measure(board: Board, seconds: int, say: Callable[[str], object]) -> Figures:
    """With each back end that the board has. With neither, only ArduSoar can fly."""
    identity = board.identity
    runs: dict[str, dict[str, float]] = {}
    if identity.target.has_fpu:
        runs["fpu"] = {"MS_STRATEGY": 1, "MS_BACKEND": kernels.FPU}
    if identity.ulab:
        runs["ulab"] = {"MS_STRATEGY": 1, "MS_BACKEND": kernels.ULAB}
    figures: Figures = {
        "board": {
            "machine": identity.machine,
            "micropython": identity.micropython,
            "ulab": identity.ulab,
            "heap_bytes": identity.heap_bytes,
            "emulated": identity.platform == "qemu",
        },
        "budget": _budget(),
        "kernels": {},
        "flights": {},
    }
    flights = runs | {
        name: {**runs[back_end], "MS_STRATEGY": number}
        for name, (number, _, back_end) in _LATER.items()
        if back_end in runs
    }
    for name, params in (flights or {"ardusoar": {"MS_STRATEGY": 0}}).items():
        say(f"{_NAMES[name]}: flying for {seconds} simulated seconds")
        flight = BenchFlight(seconds)
        run(board, params, "companion.fly(ask)", flight.serve)
        figures["flights"][name] = flight.figures()
        if name in runs:
            say(f"{_NAMES[name]}: timing decisions")
            figures["kernels"][name] = time_decisions(board, params)
    say("Timing the filter and the link")
    loaded = loader(board)
    for key, call in (("filter_update_us", "()"), ("parse_frame_us", f"({_FRAME!r})")):
        figures[key] = loaded.value(f"import timings\nprint(timings.{key}{call})")
    return figures


def time_decisions(board: Board, params: dict[str, float]) -> dict[str, int]:
    return run(board, params, "timings.decisions(companion.app)", scripts=[TIMINGS])


def _budget() -> dict[str, int]:
    params = Params()
    return {
        "explore_us": round(1e6 * params["MS_POMDP_STEP"]),
        "exploit_us": round(1e6 * params["MS_POMDP_STEP"] * params["MS_POMDP_EXT"]),
        "filter_update_us": round(1e6 * SAMPLE_S),
        "parse_frame_us": round(1e6 * len(_FRAME) / _BYTES_PER_S),
        "longest_step_us": _STEP_US,
    }


def describe(figures: Figures) -> Iterator[str]:
    """The lines of a table."""
    board, budget = figures["board"], figures["budget"]
    ulab = f"ulab {board['ulab']}" if board["ulab"] else "no ulab"
    yield f"{board['machine']}: MicroPython {board['micropython']}, {ulab}"
    if board["emulated"]:
        yield "Emulated: with -icount shift=0, 1 ms here is a million instructions."
    if not figures["kernels"]:
        yield "POMDSoar was not timed: it needs a Cortex-M4F or ulab."
    yield ""
    yield f"{'':<32}{'measured':>12}{'budget':>12}"
    for label, key in (("Filter update", "filter_update_us"), ("Parse a frame", "parse_frame_us")):
        yield _row(label, figures[key], budget[key])
    for name, flight in figures["flights"].items():
        yield ""
        yield (
            f"{_NAMES[name]}: {flight['climb_m']:+d} m in a simulated {flight['flight_s']} s, "
            f"{flight['thermalling_s']} s of it thermalling"
        )
        for key, time_us in sorted(figures["kernels"].get(name, {}).items(), reverse=True):
            yield _row(f"Decision to {key.removesuffix('_us')}", time_us, budget[key])
        yield _row("Longest step", flight["longest_step_us"], budget["longest_step_us"])
        other_us = flight["other_us_per_s"]
        yield _row("A second, without planning", other_us, 1_000_000)
        yield _row("A second, with planning", other_us + flight["planning_us_per_s"], 1_000_000)
        yield _row("Peak live heap", flight["peak_heap_bytes"], board["heap_bytes"], 1024, "KiB")


def _row(label: str, value: int, budget: int, per_unit: int = 1000, unit: str = "ms") -> str:
    cells = f"{value / per_unit:8.2f} {unit:<3}{budget / per_unit:8.1f} {unit:<3}"
    return f"  {label:<31}{cells}{'  over budget' if value > budget else ''}".rstrip()
