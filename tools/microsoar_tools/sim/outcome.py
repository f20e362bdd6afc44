"""Flying a mission to its end, with the board or without, and what that flight came to."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path

from microsoar_tools.sim import orders
from microsoar_tools.sim.arduplane.modes import Mode
from microsoar_tools.sim.arduplane.sequence import approaches
from microsoar_tools.sim.clock import SLOW_S, SLOW_TICKS
from microsoar_tools.sim.course import LAND, LAND_START, PLACED, TAKEOFF
from microsoar_tools.sim.link import Uart
from microsoar_tools.sim.logbook import Entry
from microsoar_tools.sim.runner import Companion, Runner
from microsoar_tools.sim.sitl import open_world
from microsoar_tools.sim.traffic import Separation
from microsoar_tools.sim.world import Setup, World

_HOME_RADII = 1.5  # of the loiter, within which a return counts as over
_AFTERMATH_S = 15  # a stall this soon after GUIDED is the board's
_SETTLING_S = 10  # after the motor stops


@dataclass(frozen=True)
class Outcome:
    ended: str  # "finished" in the air, "landed", "time", "battery" or "ground"
    duration_s: float
    finished_s: float | None  # None unless the mission was flown to its end, with no failsafe
    motor_wh: float
    battery_wh: float  # used, by the motor and the avionics
    off_leg_m: float  # the furthest, between the take-off and the last leg of a landing
    over_ceiling_m: float  # the most over SOAR_ALT_MAX; negative if it stayed below
    landing_miss_m: float | None
    fence_breaches: int
    stalls: int
    landing_stalls: int  # those of them on the last leg of a landing, or in the flare
    failsafes: tuple[str, ...]  # the autopilot's words for each
    items: tuple[Entry, ...]  # as Logbook.items_run
    pictures: tuple[Entry, ...]
    # Above the ground, from the first climb past SOAR_ALT_MIN until an approach.
    least_clearance_m: float | None = None
    down_m: float | None = None  # from where it came down to a landing point, or else to home
    nearest_traffic: Separation | None = None
    battery_pct: float = 100.0  # that is left
    near_traffic_s: float = 0.0  # within 300 m across and 100 m in height
    autos_stalls: int = 0  # those stalls that ended AUTO's own motor run, long after any GUIDED


class Judge:
    """Call `tick` after each tick of the world. It returns True once the mission is over."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._highest_m = -inf
        self._off_leg_m = 0.0
        self._stalls_aloft = self._stalls = self._autos_stalls = 0
        self._guided_s = self._powered_s = -inf
        self._number = 0  # of the item whose leg this is
        self._leg = (complex(world.glider.north_m, world.glider.east_m),) * 2
        self._over_s: float | None = None
        items = world.setup.course.items
        self._landings = {n: item.place for n, item in enumerate(items, 1) if item.command == LAND}
        self._approaches = approaches(items) | self._landings.keys()
        self._clearance_m: float | None = None
        self._nearest: Separation | None = None
        self._near_s = 0.0

    def tick(self) -> bool:
        world = self._world
        if not world.ticks % SLOW_TICKS:
            place = complex(world.glider.north_m, world.glider.east_m)
            self._highest_m = max(self._highest_m, world.glider.height_m)
            if self._over_s is None:
                self._follow(place)
            self._look_out()
            self._note_stalls()
        return self._over_s is not None

    def outcome(self) -> Outcome:
        world, glider = self._world, self._world.glider
        landed, breaches = world.ended == "landed", world.autopilot.geofence.breach_count
        finished_s = world.time_s if landed else self._over_s
        cut_short = any(text.startswith("Landing sequence start") for _, text in world.texts)
        if cut_short and world.logbook.completed_s is None:
            finished_s = None
        return Outcome(
            ended=world.ended or ("time" if self._over_s is None else "finished"),
            duration_s=world.time_s,
            finished_s=finished_s,
            motor_wh=glider.motor_wh,
            battery_wh=glider.airframe.battery_wh - glider.battery_wh,
            off_leg_m=self._off_leg_m,
            over_ceiling_m=self._highest_m - world.autopilot.params["SOAR_ALT_MAX"],
            landing_miss_m=abs(complex(glider.north_m, glider.east_m) - self._leg[1])
            if landed
            else None,
            fence_breaches=breaches,
            stalls=glider.stalls,
            landing_stalls=glider.stalls - self._stalls_aloft if landed else 0,
            failsafes=self._failsafes(),
            items=tuple(world.logbook.items_run),
            pictures=tuple(world.logbook.pictures),
            least_clearance_m=self._clearance_m,
            down_m=min(abs(world.place - point) for point in self._landings.values() or [0j])
            if world.ended in ("landed", "ground")
            else None,
            battery_pct=max(0, 100 * glider.battery_wh / glider.airframe.battery_wh),
            nearest_traffic=self._nearest,
            near_traffic_s=self._near_s,
            autos_stalls=self._autos_stalls,
        )

    def _failsafes(self) -> tuple[str, ...]:
        texts = (text for _, text in self._world.texts)
        return tuple(t for t in texts if t.startswith("Battery 1 is") or "Failsafe On" in t)

    def _note_stalls(self) -> None:
        glider, time_s, mode = self._world.glider, self._world.time_s, self._world.modes[-1][1]
        self._guided_s = time_s if mode == Mode.GUIDED else self._guided_s
        self._powered_s = time_s if glider.throttle else self._powered_s
        unsteered = mode == Mode.AUTO and time_s - self._guided_s > _AFTERMATH_S
        if unsteered and time_s - self._powered_s < _SETTLING_S:
            self._autos_stalls += glider.stalls - self._stalls
        self._stalls = glider.stalls

    def _look_out(self) -> None:
        world, least_m = self._world, self._clearance_m
        aloft = least_m is not None or world.clearance_m > world.autopilot.params["SOAR_ALT_MIN"]
        if aloft and not (
            world.logbook.flying in self._approaches and world.modes[-1][1] == Mode.AUTO
        ):
            self._clearance_m = max(min(world.clearance_m, inf if least_m is None else least_m), 0)
        if apart := world.separation():
            self._nearest = min(self._nearest or apart, apart, key=lambda each: each.share)
            self._near_s += SLOW_S * (apart.share < 1)

    def _follow(self, place: complex) -> None:
        world, logbook = self._world, self._world.logbook
        if not logbook.flying:
            return
        items, params = world.setup.course.items, world.autopilot.params
        item = items[logbook.flying - 1]
        if logbook.flying != self._number:
            self._stalls_aloft = world.glider.stalls
            self._number = logbook.flying
            goes_on = item.command == TAKEOFF or item.command not in PLACED
            end = self._leg[1] if goes_on else place if item.here else item.place
            self._leg = self._leg[1], end
        since_s, mode, cause = world.modes[-1]
        ordered = mode == Mode.RTL and cause in ("command", "script")
        if ordered and world.time_s - since_s < 1 and not self._failsafes():
            logbook.return_ordered(world.time_s, (place.real, place.imag, world.glider.height_m))
        if mode == Mode.RTL and logbook.completed_s is not None:
            lands = params["RTL_AUTOLAND"] in (1, 2) and any(i.command == LAND_START for i in items)
            home = abs(place) < _HOME_RADII * abs(params["RTL_RADIUS"] or params["WP_LOITER_RAD"])
            if not lands and (home or item.command in PLACED):  # only an RTL item is a leg home
                self._over_s = world.time_s
        elif mode in (Mode.AUTO, Mode.GUIDED) and item.command in PLACED - {TAKEOFF, LAND}:
            start, end = self._leg
            share = min(max(((place - start) / (end - start)).real, 0), 1) if end != start else 0
            self._off_leg_m = max(self._off_leg_m, abs(place - start - share * (end - start)))


def fly_mission(setup: Setup, board: Callable[[Uart], Companion] | None = None,
                autopilot: Path | None = None, limit_s: float = 5400) -> Outcome:  # fmt: skip
    """Until the mission is over, the flight ends or the time is up.

    `board` makes the companion from its UART, and None flies without one. `autopilot` is the path
    of ArduPlane's SITL binary, in place of our model.
    """
    with open_world(replace(setup, keep_sent=False), autopilot) as world:
        if world.autopilot.params["FS_GCS_ENABL"]:
            world.keep_telling(orders.heartbeat, limit_s)
        judge = Judge(world)
        Runner(world, board).run(limit_s, stop=judge.tick)
        return judge.outcome()
