"""A weave along a line of lift, fed straight to the glide's kernels. Runs on MicroPython too."""

from math import cos, exp, sin

from microsoar import kernels
from microsoar.kernels.glide_layout import (
    ANSWER,
    AT_EAST,
    AT_NORTH,
    FAST_MS,
    FAST_SINK_MS,
    FELT,
    FLOWN_EAST,
    FLOWN_NORTH,
    HEADROOM_M,
    ODD,
    TURN_M,
)
from microsoar.plan.glide_weights import WEIGHTS

SECONDS = 80


def ridge_ms(east_m):
    return 2.5 * exp(-((east_m / 35) ** 2)) - 0.6


def place(second):
    return 3.0 * second, 60 * sin(second / 5)


def surveyed(backend):
    flown = kernels.load("glide", backend).Kernels()
    sounding = flown.sounding
    for second in range(1, SECONDS + 1):
        (north_m, east_m), before = place(second), place(second - 1)
        sounding[FLOWN_NORTH], sounding[FLOWN_EAST] = north_m - before[0], east_m - before[1]
        sounding[AT_NORTH] = sounding[AT_EAST] = 0.0
        sounding[FELT], sounding[ODD] = ridge_ms(east_m), float(second % 2)
        list(flown.sound())
    for index in range(ANSWER):
        flown.situation[index] = cos(0.9 + 4.7124 * index) * (0.5 + 0.5 * (index < 2))
    for index, value in ((TURN_M, 12.0), (FAST_MS, 13.0), (FAST_SINK_MS, 0.7), (HEADROOM_M, 2.0)):
        flown.situation[index] = value
    list(flown.judge(WEIGHTS))
    return flown


def tables(backend):
    flown = surveyed(backend)
    return list(flown.map) + list(flown.situation)
