"""Random faults in a day's flying: motor climbs, loiters, hills, traffic, and no motor."""

import random
from cmath import rect
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from math import inf, radians, tau

from microsoar_tools.evaluate.campaign.faults import ENABLE_CHANNEL, SWITCHES, switch_on
from microsoar_tools.evaluate.campaign.flights import FLIGHT_S, harass
from microsoar_tools.evaluate.campaign.rules import Judge
from microsoar_tools.evaluate.day.sites import CLUB_FENCE, LANDING
from microsoar_tools.evaluate.rig import Rig
from microsoar_tools.sim import (
    FIELD,
    GLIDERS,
    Fence,
    Gaussian,
    Hill,
    Item,
    Mode,
    Start,
    Traffic,
    Weather,
)
from microsoar_tools.sim.course import LOITER, LOITER_TIME, WAYPOINT

SCENES = ("climbs", "loiter", "hill", "no motor", "traffic")

_STAY = Item(LOITER, 0, 1, 400)
_LOITER_S = 70
_ON_TIME_S = 45
_LAST_GLIDE_S = 400
_NEAR_HOME_M = 300
_BELOW_FLOOR_M = 10
_SETTLING_S = 10  # after the motor stops
_LEASE_S = 4  # for which a last thrust holds, and the throttle closes
_LEAVING_S = 10  # for a climb that began before the traffic was heard of
# These take the aircraft from the board, or leave ArduPlane flying by a false speed.
_NOT_OURS = ("takeover", "switch_off", "soaring_switch_off", "soaring_ordered_off", "disarmed")
_FALSE_SPEED = (
    "pitot_sticks", "pitot_freezes", "pitot_reads_high", "pitot_fails", "slow_airspeed",
    "unsafe_parameter",
)  # fmt: skip
_Breaches = Iterator[tuple[str, float]]


def scene_of(seed: int) -> str:
    return SCENES[seed % len(SCENES)]


def prepare(seed: int) -> tuple[Rig, random.Random]:
    rng, scene = random.Random(seed), scene_of(seed)
    wind_ms, from_deg = rng.uniform(0, 4.5), rng.uniform(0, 360)
    places = [rect(rng.uniform(0, 180), rng.uniform(0, tau)) for _ in range(3)]
    thermals = tuple(
        Gaussian(at.real, at.imag, rng.uniform(1.5, 3), 60, born_s=-100, life_s=260)
        for at in places
    )
    weather = Weather(wind_ms, from_deg, rng.uniform(0, 0.4), thermals)
    course = replace(FIELD, items=(_STAY,), fence=rng.choice([Fence(), FIELD.fence, CLUB_FENCE]))
    ms = {"MS_STRATEGY": rng.choice([0, 2, 2, 2]), "MS_ENABLE_CH": ENABLE_CHANNEL, "MS_VSPEED": 0.3}
    params: dict[str, float] = {**SWITCHES, "TECS_SYNAIRSPEED": 1}
    start, traffic, kit = Start(height_m=rng.uniform(75, 110)), (), GLIDERS["radian"]
    if scene == "climbs":
        weather, start = replace(weather, thermals=()), Start(height_m=rng.uniform(62, 75))
        course = replace(rng.choice([course, FIELD]), band_m=(50, rng.choice([80, 110]), 160))
        ms |= {"MS_STRATEGY": 2, "MS_VSPEED": 2}
    elif scene == "loiter":
        stay = Item(LOITER_TIME, 0, 1, 400, seconds=_LOITER_S)
        course = replace(course, items=(stay, Item(WAYPOINT, 100, 100, 400), _STAY))
    elif scene == "hill":
        hill = Hill(rng.choice(["slope", "ridge", "round"]), rng.uniform(50, 130), 120, 350)
        weather, course = replace(weather, hill=hill), replace(course, fence=Fence())
    elif scene == "no motor":
        away = rect(3000, radians(from_deg + 180))
        first = rng.choice([_STAY, Item(WAYPOINT, away.real, away.imag, 400)])
        items = (first, *rng.choice([(), LANDING]))
        course = replace(course, items=items, fence=Fence(), band_m=(30, 110, 400))
        kit = GLIDERS["dlg"] if seed // len(SCENES) % 4 == 3 else kit  # which floats
        params |= {**kit.params, "THR_MAX": 0, "FENCE_ENABLE": 0}
    else:
        course = replace(course, band_m=(50, 110, 500))
        traffic = tuple(  # type: ignore[assignment]
            Traffic(
                at.real, at.imag, rng.uniform(150, 260), rng.uniform(40, 120), rng.uniform(0, 360)
            )
            for at in places[:2]
        )
    rig = Rig(ms, params=params, seed=seed, weather=weather, course=course, start=start,
              airframe=kit.airframe, traffic=traffic, resume_after_breach=True,
              script=rng.random() < 0.7)  # fmt: skip
    rig.script = rig.world.script
    switch_on(rig)
    return rig, rng


def fly(seed: int) -> Rig:
    """A glider with no motor is then left in peace until it is down."""
    rig, rng = prepare(seed)
    harass(rig, rng, ["climbing"] if scene_of(seed) == "climbs" else [])
    if scene_of(seed) == "no motor":
        rig.fly(_LAST_GLIDE_S)
    return rig


class DayJudge(Judge):
    """The usual rules, and one for each scene."""

    def more_rules(self) -> tuple[_Breaches, ...]:
        return (
            *(self._stops_the_motor_safely(), self._ends_the_loiter(), self._clears_the_ground()),
            *(self._comes_home(), self._keeps_from_traffic()),
        )

    def _stops_the_motor_safely(self) -> _Breaches:
        """ArduPlane can stall the glider when a climb of its own is stopped, board or no board."""
        powered_s = -inf
        for now in self._rig.truth:
            time_s = now.time_s
            powered_s = time_s if now.throttle else powered_s
            stopped = now.stalled and time_s - powered_s < _SETTLING_S
            ours = stopped and any(0 <= powered_s - t < _LEASE_S for t in self._thrusts_s)
            flown = now.mode not in (Mode.MANUAL, Mode.FBWA, Mode.INITIALISING)
            if (
                ours
                and flown
                and not self._during([*_FALSE_SPEED, "disarmed"], time_s - 20, time_s)
            ):
                yield "stalled after a motor climb", time_s

    def _ends_the_loiter(self) -> _Breaches:
        """It starts over the point. Only the script can keep the time through a restart."""
        rig = self._rig
        if rig.world.setup.course.items[0].command != LOITER_TIME:
            return
        ended_s = next((now.time_s for now in rig.truth if now.item > 1), inf)
        forgetful = ["disarmed", "autopilot_reboot"] + ["board_reboots"] * (not rig.script)
        kept = not self._during(forgetful, 0, inf)
        free = not self._during(["takeover", "dead", "deaf", "mute"], _LOITER_S, FLIGHT_S)
        if ended_s < _LOITER_S - 1:
            yield "the loiter ended early", ended_s
        elif ended_s > _LOITER_S + _ON_TIME_S and kept and free and self._spells:
            yield "the loiter ran on", _LOITER_S + _ON_TIME_S

    def _clears_the_ground(self) -> _Breaches:
        """By nearly the whole floor while it steers, and by half of it whatever has failed."""
        floor_m = self._rig.autopilot.params["SOAR_ALT_MIN"]
        for now in self._rig.truth if self._rig.world.ground.hilly else ():
            time_s = now.time_s
            if self._during(["takeover", *_FALSE_SPEED, "disarmed"], time_s - 60, time_s):
                continue
            failed = self._during(["hazard", "dead", "deaf", "mute"], time_s - 60, time_s)
            if now.clearance_m < (floor_m / 2 if failed else floor_m - _BELOW_FLOOR_M):
                yield "too near the ground", time_s

    def _comes_home(self) -> _Breaches:
        """Without the script, nothing can turn an AUTO in which the board has died."""
        rig = self._rig
        alone = [] if rig.script else ["dead"]
        if rig.autopilot.params["THR_MAX"] or self._during(
            [*_NOT_OURS, *_FALSE_SPEED, *alone], 0, inf
        ):
            return
        if abs(rig.world.place) > _NEAR_HOME_M:
            yield "came down far from home", rig.time_s

    def _keeps_from_traffic(self) -> _Breaches:
        since_s = inf
        for before, now in pairwise(self._rig.truth):
            circles = abs(now.bank_rad) > 0.3 and now.height_m > before.height_m
            ours = circles and now.near_traffic and self._steered(now.time_s - 0.15, now.time_s)
            since_s = min(since_s, now.time_s) if ours else inf
            if now.time_s - since_s > _LEAVING_S:
                yield "climbed near traffic", now.time_s
