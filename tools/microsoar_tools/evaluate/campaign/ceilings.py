"""How far over a 120 m ceiling each glider goes, in convection and with no fault."""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

from microsoar.app import App
from microsoar_tools.evaluate.compare import half_hour
from microsoar_tools.evaluate.workers import hire, in_order
from microsoar_tools.sim import FIELD, Convection
from microsoar_tools.sim.gliders import GLIDERS
from microsoar_tools.sim.outcome import Outcome, fly_mission

FLIGHT_S = 480.0
_COURSE = replace(FIELD, band_m=(40, 80, 120))  # its waypoints are above that ceiling
_SETTINGS: tuple[dict[str, float], ...] = ({}, {"MS_ROAM": 1}, {"MS_GLIDE": 0}, {"MS_STRATEGY": 1})


def fly(airs: list[Path], autopilot: Path | None, seed: int) -> Outcome:
    """The gliders, the board's settings and the airs take turns."""
    kit = list(GLIDERS.values())[seed % len(GLIDERS)]
    setup = half_hour.gridded_setup(seed, _COURSE, Convection(airs[seed % len(airs)]), 3.0, None)
    settings = _SETTINGS[seed % len(_SETTINGS)]
    return fly_mission(kit.flying(setup), lambda uart: App(uart, settings), autopilot, FLIGHT_S)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("airs", type=Path, nargs="+", help="days of convection")
    parser.add_argument("--flights", type=int, default=60)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--autopilot", type=Path, help="ArduPlane's SITL binary")
    parser.add_argument("--jobs", type=int, help="processes; by default one for each core")
    args = parser.parse_args()
    seeds = range(args.first, args.first + args.flights)
    with hire(args.jobs) as workers:
        tasks = [partial(fly, args.airs, args.autopilot, seed) for seed in seeds]
        outcomes = in_order(workers, tasks)
    for seed, outcome in zip(seeds, outcomes, strict=True):
        if outcome.over_ceiling_m > 0 or outcome.fence_breaches or outcome.stalls:
            print(
                f"seed {seed}: {outcome.over_ceiling_m:.1f} m over, "
                f"{outcome.fence_breaches} breaches, {outcome.stalls} stalls"
            )
    overs_m = [outcome.over_ceiling_m for outcome in outcomes]
    print(f"{sum(over_m > 5 for over_m in overs_m)} of {len(overs_m)} flights went 5 m over")
    print(f"The highest went {max(overs_m):.1f} m over")


if __name__ == "__main__":
    main()
