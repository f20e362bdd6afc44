"""Flights in convective air with a sound pitot, to count the pitot's false alarms."""

import argparse
import random
import sys
from dataclasses import replace

from microsoar_tools.evaluate.campaign.flights import AVAILABLE, guided_s
from microsoar_tools.evaluate.rig import Rig
from microsoar_tools.evaluate.roamer import Roamer
from microsoar_tools.sim import FIELD, GLIDERS, Convection, Fence, SensorErrors, Start, Weather

_DEEP = replace(FIELD, fence=Fence(), band_m=(50, 250, 500))


def fly(seed: int, seconds: float, glider: str = "radian") -> tuple[Rig, list[str]]:
    """Odd seeds roam at random banks and speeds. Returns the rig and what it said of airspeed."""
    rng, roaming = random.Random(seed), seed % 2
    air = Convection(vigour=rng.choice([0.7, 1, 1, 1.3]))
    gusts_ms = rng.choice([0.15, 0.15, 0.4])
    rig = Rig(
        {"MS_STRATEGY": rng.choice(AVAILABLE[::2])},
        seed=seed,
        weather=Weather(rng.uniform(0, 6), rng.uniform(0, 360), gusts_ms, convection=air),
        course=_DEEP if roaming else FIELD,
        start=Start(height_m=300 if roaming else 110),
        airframe=GLIDERS[glider].airframe,
        params=GLIDERS[glider].params,
        errors=SensorErrors(pitot_scale=rng.uniform(0.95, 1.05)),
    )
    if roaming:
        Roamer(rig.app, seed)
    rig.fly(seconds)
    return rig, [text for text in rig.texts if text.startswith("MS: airspeed")]


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flights", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--glider", choices=GLIDERS, default="radian")
    args = parser.parse_args()
    failed, steered_s = 0, 0.0
    for seed in range(args.first, args.first + args.flights):
        rig, alarms = fly(seed, args.seconds, args.glider)
        steered_s += guided_s(rig)
        if alarms:
            failed += 1
            print(f"seed {seed}: {alarms[0]}", flush=True)
    print(f"{failed} of {args.flights} flights had a false alarm; {steered_s:.0f} s in GUIDED")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
