"""What each part of the glide is worth, in the trainer's rough simulator.

The shipped network flies without the part; it is not trained again. The argument counts flights.
"""

import sys

import numpy as np

from microsoar.kernels import glide_layout as at
from microsoar.plan.glide_weights import WEIGHTS
from microsoar_tools.evaluate.compare.marks import text
from microsoar_tools.evaluate.intervals import ratio
from microsoar_tools.sim.convection import Convection
from microsoar_tools.train import days
from microsoar_tools.train.flights import Flights

SECONDS, SEED = 1800, 2_000_000
PARTS = ("nothing", "map", "doubt", "mapping under power", "wind", "inflow", "speed", "charge")


def answers(inputs: np.ndarray) -> np.ndarray:
    flat, start = np.frombuffer(WEIGHTS, np.int8) * np.float32(at.WEIGHT_UNIT), 0
    for width in (at.WIDE, at.NARROW, at.OUTPUTS):
        layer = flat[start : start + inputs.shape[-1] * width].reshape(-1, width)
        inputs, start = (np.maximum(inputs, 0) if start else inputs) @ layer, start + layer.size
    return inputs


def fly(count: int, without: str) -> tuple[np.ndarray, np.ndarray]:
    """Each roaming flight's seconds of motor, and whether it went over the ceiling."""
    flights = Flights(count, np.random.default_rng(SEED), Convection())
    each, over = np.arange(count), np.zeros(count, bool)
    flights.renew(each, task=days.ROAMING, price=0, drawn=False)
    freshness = flights.maps.maps[:, at.FRESHNESS : at.FRESHNESS + at.SOUNDINGS]
    for _ in range(SECONDS):
        inputs, _ = flights.look()
        if without == "map":
            inputs[:, :, : at.STATIONS] = 0
        elif without == "doubt":
            doubts = inputs[:, :, at.DOUBTS_AT : at.TURN_AT]
            doubts[:] = doubts.mean(axis=1, keepdims=True)
        elif without in ("wind", "inflow"):
            inputs[:, :, at.BEARINGS_AT + (without == "inflow")] = 0
        merit, pace = np.moveaxis(answers(inputs), -1, 0)
        ray = (merit - flights.charges * (without != "charge")).argmax(axis=1)
        motor_s = flights.motor_s.copy()
        flights.fly(np.take(at.RAY_RAD, ray), pace[each, ray] * (without != "speed"))
        if without == "mapping under power":
            newest = (flights.motor_s > motor_s)[:, None] & (freshness > at.FRESHNESS_KEPT)
            freshness[newest] = flights.maps.maps[:, at.HEIGHT :][newest] = 0
        over |= flights.height_m > flights.day.ceiling_m
    return flights.motor_s, over


def main(count: int = 500) -> None:
    print("| Without | Motor | Flights over the ceiling |\n|---|---|---|")
    whole_s = None
    for part in PARTS:
        motor_s, over = fly(count, part)
        whole_s = motor_s if whole_s is None else whole_s
        share = text(ratio(motor_s, whole_s), ".0%")
        print(f"| {part} | {share} | {over.mean():.0%} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
