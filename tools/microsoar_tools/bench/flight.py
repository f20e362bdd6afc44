"""A simulated flight with the whole firmware on a real MicroPython, measured as it goes."""

import ast
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from microsoar_tools.bench.loader import SCRIPTS, Loader
from microsoar_tools.deploy.connection import Board, Server
from microsoar_tools.errors import UserError
from microsoar_tools.sim.air import Weather
from microsoar_tools.sim.course import FIELD
from microsoar_tools.sim.glider import Start
from microsoar_tools.sim.thermals import Gaussian
from microsoar_tools.sim.world import Setup, World

COMPANION = SCRIPTS / "companion.py"
TIMINGS = SCRIPTS / "timings.py"
LEG_S = 5

# One endless thermal on the first leg of the paper's course, and no ceiling to end the climb.
SETUP = Setup(
    weather=Weather(turbulence_ms=0.2, thermals=(Gaussian(60.0, 8.0, 2.8, 45.0),)),
    course=replace(FIELD, band_m=(50.0, 110.0, 9000.0)),
    start=Start(north_m=-140.0, height_m=100.0),
    keep_sent=False,
)

_START = """\
import {names}
companion = companion.Companion({params!r})
if companion.app.fault():
    raise RuntimeError(companion.app.fault())
print({expression})
"""


class Leg(NamedTuple):
    """What the companion reports after each few seconds."""

    longest_step_us: int
    total_us: int
    planning_us: int
    thermal_ms: int
    decisions: int  # since the start
    heap_bytes: int  # live, after a collection
    fault: str


class BenchFlight:
    """The host's end: `serve` answers the requests of `Companion.fly` for so many seconds."""

    def __init__(self, seconds: int) -> None:
        self._seconds = seconds
        self._world = World(SETUP)
        self.legs: list[Leg] = []

    def serve(self, request: str) -> bytes:
        verb, _, argument = request.partition(" ")
        world = self._world
        if verb == "leg":
            self.legs.append(Leg(*ast.literal_eval(argument)))
            return b"" if self.legs[-1].fault or world.time_s >= self._seconds else b"+"
        if verb == "send":
            world.uart.write(bytes.fromhex(argument))
            return b""
        world.step()
        received = bytes(world.uart.received)
        world.uart.received.clear()
        return received

    def figures(self) -> dict[str, int]:
        legs, seconds = self.legs, LEG_S * len(self.legs)
        if legs[-1].fault:
            raise UserError(f"the firmware failed within {seconds} s: {legs[-1].fault}")
        heap = [leg.heap_bytes for leg in legs]
        return {
            "flight_s": seconds,
            "thermalling_s": sum(leg.thermal_ms for leg in legs) // 1000,
            "climb_m": round(self._world.glider.height_m - SETUP.start.height_m),
            "decisions": legs[-1].decisions,
            "longest_step_us": max(leg.longest_step_us for leg in legs),
            "planning_us_per_s": sum(leg.planning_us for leg in legs) // seconds,
            "other_us_per_s": sum(leg.total_us - leg.planning_us for leg in legs) // seconds,
            "peak_heap_bytes": max(heap),
            # How far the peak in the last third of the flight tops the peak in the first.
            "heap_growth_bytes": max(heap[len(heap) * 2 // 3 :]) - max(heap[: len(heap) // 3 + 1]),
        }


def loader(board: Board, scripts: Sequence[Path] = ()) -> Loader:
    """The firmware, with the benchmark's scripts and any others."""
    return Loader(board, [COMPANION, TIMINGS, *scripts])


def run(
    board: Board,
    params: dict[str, float],
    expression: str,
    serve: Server | None = None,
    scripts: Sequence[Path] = (),
    patience_s: float = 120,
) -> Any:
    """Reset the board, start the firmware as `companion`, and return the expression's value."""
    names = ", ".join(script.stem for script in (COMPANION, *scripts))
    code = _START.format(names=names, params=params, expression=expression)
    return loader(board, scripts).value(code, serve, patience_s)
