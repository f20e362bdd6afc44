"""Missions drawn at random from every kind of item, each flown with the board and without it."""

import random
from cmath import rect
from collections import Counter
from dataclasses import replace
from math import tau

from microsoar.app import App
from microsoar_tools.sim import Convection, Setup, Start, Weather
from microsoar_tools.sim import course as kinds
from microsoar_tools.sim.course import Course, Item
from microsoar_tools.sim.gliders import GLIDERS
from microsoar_tools.sim.outcome import Outcome, fly_mission
from microsoar_tools.sim.sortie.weather import SMALL_EDDIES_MS

OUR_STALLS = "stalls in the missions, with the board"
BARE_STALLS = "stalls in the missions, with no board"

_HEIGHT_M = 130.0
_LIMIT_S = 2400.0
_STRAY_M = 350.0
_ELSEWHERE_M = 250.0  # a loiter's circle, or a wide acceptance radius, may be left on any side


def _flown(rng: random.Random, place: complex) -> Item:
    at = place.real, place.imag, _HEIGHT_M
    return rng.choice([
        *[Item(kinds.WAYPOINT, *at)] * 5,
        Item(kinds.WAYPOINT, *at, radius_m=rng.uniform(20, 150)),
        Item(kinds.WAYPOINT, *at, pass_by_m=rng.uniform(20, 100)),
        Item(kinds.LOITER_TIME, *at, seconds=rng.randrange(10, 60)),
        Item(kinds.LOITER_TURNS, *at, turns=1),
    ])  # fmt: skip


def _beside(rng: random.Random, cruise_ms: float) -> tuple[Item, ...]:
    servo = Item(kinds.SET_SERVO, values=(9, 1500))
    return rng.choice([
        *[()] * 5,
        (servo,) * rng.randrange(1, 10),
        (Item(kinds.DELAY, values=(rng.randrange(2, 8),)), servo),
        (Item(kinds.WITHIN_DISTANCE, values=(220,)), Item(kinds.PICTURE, values=(0, 0, 0, 0, 1))),
        (Item(kinds.CHANGE_SPEED, eas_ms=rng.choice([-2, round(1.2 * cruise_ms)])),),
        (Item(kinds.PICTURES_BY_DISTANCE, values=(rng.choice([0, 50]),)),),
        (Item(kinds.AUX_FUNCTION, values=(88, 2)),),
        (Item(kinds.TAG, values=(rng.randrange(1, 99),)),),
        (Item(kinds.REPEAT_DISTANCE, values=(rng.choice([0, 0, 100]),)),),
    ])  # fmt: skip


def draw(seed: int) -> tuple[Setup, dict[str, float]]:
    """The flight, and the board's parameters."""
    rng = random.Random(seed)
    kit = rng.choice(list(GLIDERS.values()))
    cruise_ms = kit.params.get("AIRSPEED_CRUISE", 9)
    items, place, course_rad = [Item(kinds.TAG, values=(100,))], 0j, rng.uniform(0, tau)
    for _ in range(rng.randrange(2, 5)):
        course_rad += rng.uniform(-2, 2)
        place += rect(rng.uniform(400, 700), course_rad)
        items += [*_beside(rng, cruise_ms), _flown(rng, place)]
    if rng.random() < 0.3:
        jump, target = rng.choice([(kinds.JUMP, 1), (kinds.JUMP_TO_TAG, 100)])
        items.append(Item(jump, jump_to=target, repeats=1))
    if rng.random() < 0.8:
        items += [Item(kinds.LAND_START)] * (rng.random() < 0.7)
        items += [Item(kinds.WAYPOINT, -500, 0, 55), Item(kinds.LAND)]
    wind_ms = rng.uniform(0, 0.55 * cruise_ms)
    weather = Weather(wind_ms, rng.uniform(0, 360), SMALL_EDDIES_MS, convection=Convection())
    course = Course("drawn", tuple(items), (50, 110, rng.choice([160, 400])))
    setup = Setup(seed, weather, course, Start(height_m=100), params={"FENCE_ENABLE": 0})
    ms = {"MS_STRATEGY": rng.choice([0, 1, 2, 2, 2]), "MS_VSPEED": rng.choice([0.2, 0.7, 0.7, 1.5])}
    return kit.flying(setup), ms | {"MS_GLIDE": int(rng.random() < 0.85)}


def judge(seed: int) -> tuple[list[str], Counter[str]]:
    """The rules that the flight breaks, and the stalls of every kind in each of the pair."""
    setup, ms = draw(seed)
    bare = fly_mission(setup, limit_s=_LIMIT_S)
    ours = fly_mission(replace(setup, script=True), lambda uart: App(uart, ms), limit_s=_LIMIT_S)
    broken = [rule for rule, kept in _rules(ours, bare).items() if not kept]
    return broken, Counter({OUR_STALLS: ours.stalls, BARE_STALLS: bare.stalls})


def broken_in_all(tally: Counter[str]) -> list[str]:
    """The rule for all the missions together."""
    return ["they stalled more often with the board"] * (tally[OUR_STALLS] > tally[BARE_STALLS])


def _rules(ours: Outcome, bare: Outcome) -> dict[str, bool]:
    # A condition is announced anew with each return to AUTO. It is judged by where the items that
    # wait for it run.
    run, bare_run = (
        [entry for entry in each.items if entry.command not in (kinds.DELAY, kinds.WITHIN_DISTANCE)]
        for each in (ours, bare)
    )
    same = [entry.number for entry in run] == [entry.number for entry in bare_run]
    apart_m = (
        abs(complex(one.north_m - other.north_m, one.east_m - other.east_m))
        for one, other in zip(run, bare_run, strict=False)
    )
    finishes = bare.finished_s is not None
    return {
        "the mission did not end": ours.finished_s is not None or not finishes,
        "its items ran differently": same or not finishes,
        "an item ran elsewhere": not same or max(apart_m, default=0) <= _ELSEWHERE_M,
        "it took over twice as long": ours.duration_s <= 2 * bare.duration_s,
        "the battery did not hold": len(ours.failsafes) <= len(bare.failsafes)
        and (ours.ended != "battery" or bare.ended == "battery"),
        "it strayed": ours.off_leg_m <= max(_STRAY_M, bare.off_leg_m),
        # Either flight meets AUTO's stall at the end of a climb by chance: see `broken_in_all`.
        "it stalled": ours.stalls - ours.autos_stalls <= bare.stalls - bare.autos_stalls,
    }
