"""Flights in convective air with a sound pitot: `python -m support.campaign.false_alarms`."""

import argparse
import random
import sys
from dataclasses import replace

from microsoar_tools.sim import FIELD, Convection, Fence, Mode, SensorErrors, Start, Weather
from support.campaign.flights import AVAILABLE
from support.rig import Rig
from support.roamer import Roamer

_DEEP = replace(FIELD, fence=Fence(), band_m=(50, 250, 500))


def fly(seed, seconds):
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
        errors=SensorErrors(pitot_scale=rng.uniform(0.95, 1.05)),
    )
    if roaming:
        Roamer(rig.app, seed)
    rig.fly(seconds)
    return rig, [text for text in rig.texts if text.startswith("MS: airspeed")]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flights", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seconds", type=int, default=600)
    args = parser.parse_args()
    failed = guided_s = 0
    for seed in range(args.first, args.first + args.flights):
        rig, alarms = fly(seed, args.seconds)
        guided_s += sum(now.mode == Mode.GUIDED for now in rig.truth) / 10
        if alarms:
            failed += 1
            print(f"seed {seed}: {alarms[0]}", flush=True)
    print(f"{failed} of {args.flights} flights had a false alarm; {guided_s:.0f} s in GUIDED")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
