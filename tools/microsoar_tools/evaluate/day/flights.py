"""One flight of an experiment, with the board or without it."""

from dataclasses import dataclass, replace
from pathlib import Path

from microsoar.app import App
from microsoar_tools.evaluate.compare.contenders import THERMAL
from microsoar_tools.sim import Runner, Setup
from microsoar_tools.sim.clock import SLOW_S, SLOW_TICKS
from microsoar_tools.sim.course import LOITER_TIME
from microsoar_tools.sim.outcome import Judge, Outcome
from microsoar_tools.sim.sitl import open_world

BOARD, NO_BOARD, STOCK = "board", "no board", "stock soaring"

_ON_ITS_CIRCLE = 1.5  # radii from a loiter, within which its time is taken to begin
_CLIMBING_MS = 0.3


@dataclass
class Flown:
    outcome: Outcome
    loiter_s: (
        float | None
    )  # from reaching a timed loiter until the next item; None if it never came
    loiter_wh: float  # of the motor meanwhile
    left_from_m: float  # the distance from the loiter at its end
    climbing_near_traffic_s: float
    texts: list[str]
    bank_rad: float  # these two as the flight ended
    sink_ms: float


def fly(setup: Setup, pilot: str, autopilot: Path | None, limit_s: float) -> Flown:
    """The board has the script beside it, and no parameter set."""
    params = {**setup.params, **(THERMAL.autopilot_params if pilot == STOCK else {})}
    setup = replace(setup, params=params, script=pilot == BOARD)
    items = enumerate(setup.course.items, 1)
    number, point = next(((n, i.place) for n, i in items if i.command == LOITER_TIME), (-1, 0j))
    with open_world(setup, autopilot) as world:
        judge, glider = Judge(world), world.glider
        near_m = _ON_ITS_CIRCLE * world.autopilot.params["WP_LOITER_RAD"]
        marks: list[tuple[float, float, float]] = []  # at its start and end
        climbing_s = 0.0

        def watch() -> None:
            nonlocal climbing_s
            judge.tick()
            if world.ticks % SLOW_TICKS:
                return
            away_m, flying = abs(world.place - point), world.logbook.flying
            begins = not marks and flying == number and away_m < near_m + 3 * glider.tas_ms
            if begins or (len(marks) == 1 and flying != number):
                marks.append((world.time_s, glider.motor_wh, away_m))
            apart = world.separation()
            if apart and apart.share < 1 and glider.climb_ms > _CLIMBING_MS:
                climbing_s += SLOW_S * (abs(glider.bank_rad) > 0.3)

        runner = Runner(world, App if pilot == BOARD else None)
        runner.run(limit_s, stop=watch)
        if error := getattr(runner.companion, "last_exception", None):
            raise error
        now = world.time_s, glider.motor_wh, abs(world.place - point)
        start, end = (*marks, now, now)[:2]
        return Flown(
            judge.outcome(),
            end[0] - start[0] if len(marks) == 2 else None,
            end[1] - start[1],
            end[2],
            climbing_s,
            [f"{time_s:.0f} {text}" for time_s, text in world.texts],
            glider.bank_rad,
            -glider.climb_ms,
        )
