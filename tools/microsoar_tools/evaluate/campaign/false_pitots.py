"""Flights in which the pitot turns false while the board steers, to count the stalls.

A trial fails if the glider stalls, in whatever mode, before the pilot is told of the reading.
"""

import argparse
import random
from collections.abc import Callable
from dataclasses import replace
from math import cos, inf, sqrt
from statistics import median
from typing import NamedTuple

from microsoar_tools.evaluate.rig import TALL, THERMAL, Rig
from microsoar_tools.evaluate.roamer import Roamer
from microsoar_tools.sim import GLIDERS, Circle, Convection, Fence, SensorErrors, Start, Weather

_STEP_S = 0.1
_WATCHED_S = 60
_AFTERMATH_S = 30  # from the failure, and watched even once the pilot has been told
_ROOMY = replace(TALL, fence=Fence(), band_m=(50, 110, 900))
_FENCED = replace(_ROOMY, fence=Fence((Circle(0, 0, 1500),)))  # an area to roam
# The first two hold one bank and one speed. In the others the default strategy chooses.
MANOEUVRES = ("steady glide", "steady circle", "gliding", "thermalling")

# What the pitot reads, from the true airspeed and the time since it failed.
Reading = Callable[[float, float], float]


def _stuck(low: float, high: float) -> Callable[[random.Random, float], Reading]:
    def draw(rng: random.Random, demand_ms: float) -> Reading:
        stuck_ms = demand_ms * rng.uniform(low, high)
        return lambda eas_ms, time_s: stuck_ms

    return draw


def _scaled(rng: random.Random, demand_ms: float) -> Reading:
    scale = rng.uniform(1.05, 1.5)
    return lambda eas_ms, time_s: eas_ms * scale


def _drifting(rng: random.Random, demand_ms: float) -> Reading:
    share_per_s = rng.uniform(0.002, 0.01)
    return lambda eas_ms, time_s: eas_ms * (1 + share_per_s * time_s)


def _sluggish(rng: random.Random, demand_ms: float) -> Reading:
    """A tube that is partly blocked follows the airspeed late."""
    gain, reading_ms = _STEP_S / rng.uniform(2, 20), 0.0

    def read(eas_ms: float, time_s: float) -> float:
        nonlocal reading_ms
        reading_ms += (eas_ms - reading_ms) * (gain if time_s else 1)
        return reading_ms

    return read


KINDS = {
    "stuck": _stuck(1.07, 1.09),
    "stuck-near": _stuck(0.97, 1.07),
    "stuck-high": _stuck(1.09, 1.6),
    "stuck-low": _stuck(0.6, 0.97),
    "scaled": _scaled,
    "drifting": _drifting,
    "sluggish": _sluggish,
}


class Trial(NamedTuple):
    """Times are from the failure, and infinite for what never came."""

    manoeuvre: str
    told_s: float
    stalled_s: float

    @property
    def stalled_first(self) -> bool:
        return self.stalled_s <= self.told_s and self.stalled_s < inf

    @property
    def stalled_soon(self) -> bool:
        return self.stalled_s < _AFTERMATH_S


def settled(rig: Rig) -> bool:
    """Not speeding up: a reading far above the true speed would give itself away by its leap."""
    return rig.autopilot.energy.eas_demand_ms < 1.03 * rig.glider.eas_ms


def prepare(seed: int, glider: str) -> tuple[Rig, random.Random, str]:
    """Fly until the board has been steering for a while."""
    rng, kit, manoeuvre = random.Random(seed), GLIDERS[glider], MANOEUVRES[seed % len(MANOEUVRES)]
    wind = rng.uniform(0, 5), rng.uniform(0, 360), rng.choice([0.15, 0.15, 0.4])
    weather = Weather(*wind, convection=Convection(vigour=rng.choice([0.7, 1, 1, 1.3])))
    if manoeuvre == "thermalling":
        weather = Weather(wind[0] / 3, *wind[1:], (replace(THERMAL, radius_m=90),))
    steady = manoeuvre.startswith("steady")
    rig = Rig(
        {"MS_STRATEGY": 0 if steady else 2, "MS_ROAM": manoeuvre == "gliding"},
        seed=seed,
        weather=weather,
        course=_FENCED if manoeuvre == "gliding" else _ROOMY,
        start=Start(height_m=300),
        airframe=kit.airframe,
        params=kit.params,
        errors=SensorErrors(pitot_scale=rng.uniform(0.97, 1.03)),
    )
    if steady:
        params = rig.autopilot.params
        bank_rad = rng.choice([-1, 1]) * rng.uniform(0.3, 0.65) * (manoeuvre == "steady circle")
        slowest_ms = 1.04 * params["AIRSPEED_MIN"] / sqrt(cos(bank_rad))
        eas_ms = rng.uniform(slowest_ms, max(params["AIRSPEED_CRUISE"], slowest_ms))
        Roamer(rig.app, bank_rad=bank_rad, eas_ms=eas_ms)
    elif manoeuvre == "gliding":  # a good thermal would put the trial off for many minutes
        vars(rig.app.supervisor.strategy)["cruise"] = lambda: False

    def begun() -> bool:
        return getattr(rig.app.supervisor, "thermalling" if steady else manoeuvre)

    rig.fly(300, begun).fly(rng.uniform(8, 25)).fly(300, lambda: begun() and settled(rig))
    if not begun():
        raise RuntimeError(f"seed {seed} never came to {manoeuvre}")
    return rig, rng, manoeuvre


def fly(seed: int, kind: str = "stuck", glider: str = "radian", board: bool = True) -> Trial:
    """Without the board, the same moment and the same reading are left to ArduPlane."""
    rig, rng, manoeuvre = prepare(seed, glider)
    rig.app.params.set("MS_ENABLE", board)
    return strike(rig, rng, manoeuvre, kind)


def strike(rig: Rig, rng: random.Random, manoeuvre: str, kind: str) -> Trial:
    read = KINDS[kind](rng, rig.autopilot.energy.eas_demand_ms)
    failed_s, stalls = rig.time_s, rig.glider.stalls
    told_s = stalled_s = inf
    heard = len(rig.world.sent)
    while (time_s := rig.time_s - failed_s) < (_WATCHED_S if told_s == inf else _AFTERMATH_S):
        rig.world.sensors.pitot_stuck_ms = read(rig.glider.eas_ms, time_s)
        rig.fly(_STEP_S)
        if rig.glider.stalls > stalls:
            stalled_s = time_s
        news, heard = rig.world.sent[heard:], len(rig.world.sent)
        if any("airspeed" in getattr(message, "text", "") for _, message in news):
            told_s = min(told_s, time_s)
        if stalled_s < inf or rig.world.ended:
            break
    return Trial(manoeuvre, told_s, stalled_s)


def summary(trials: list[Trial]) -> str:
    told_s = [trial.told_s for trial in trials if trial.told_s < trial.stalled_s]
    first = sum(trial.stalled_first for trial in trials)
    soon = sum(trial.stalled_soon for trial in trials)
    text = f"{first} of {len(trials)} stalled first; {len(told_s)} were told first"
    if told_s:
        text += f", in a median {median(told_s):.1f} s and at most {max(told_s):.1f}"
    return f"{text}; {soon} stalled within {_AFTERMATH_S} s, told or not"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=80)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--kind", choices=KINDS, default="stuck")
    parser.add_argument("--glider", choices=GLIDERS, default="radian")
    parser.add_argument("--no-board", action="store_true", help="hand back as the pitot fails")
    args = parser.parse_args()
    seeds = range(args.first, args.first + args.trials)
    trials = [fly(seed, args.kind, args.glider, not args.no_board) for seed in seeds]
    for manoeuvre in MANOEUVRES:
        print(f"{manoeuvre}: {summary([t for t in trials if t.manoeuvre == manoeuvre])}")
    print(f"In all: {summary(trials)}")


if __name__ == "__main__":
    main()
