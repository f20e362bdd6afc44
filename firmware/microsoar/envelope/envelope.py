"""Gathers the limits into one record, and ranks them.

First come the ground and the fence, then the ceiling, then the mission's items, and last soaring.
"""

from math import atan2

from microsoar.compat import TYPE_CHECKING, const
from microsoar.envelope.approach import keep_approach, last_climb_m
from microsoar.envelope.ceiling import Ceiling
from microsoar.envelope.cone import CONE, Cone
from microsoar.envelope.fence import FENCE, Fence
from microsoar.envelope.floor import Floor
from microsoar.envelope.guard import Guard
from microsoar.envelope.leash import Leash
from microsoar.envelope.limits import FAR_M, Limit
from microsoar.envelope.reserve import LATE, NOT_PAYING, Reserve
from microsoar.envelope.separation import TRAFFIC, keep_separation
from microsoar.envelope.shapes import UNBOUNDED
from microsoar.envelope.spiral import Spiral
from microsoar.envelope.terrain import GROUND, LEVEL_M, TOO_HIGH, Terrain
from microsoar.envelope.turning import ENTRY_ROOM_M, Turning
from microsoar.route.loiter import TIME_UP

if TYPE_CHECKING:
    from collections.abc import Iterator

    from microsoar.envelope.bounds import Bounds
    from microsoar.envelope.shapes import Clearance
    from microsoar.picture import Picture
    from microsoar.route.navigation import Navigation

NEW_WAYPOINT = Limit("new waypoint")
LAUNCH = Limit("launch")
SPENDING = Limit("spending height to land")

_SETTLING_S = const(8.0)
_LEG_INSIDE_M = const(30.0)  # the room that there would be back on the leg
_TAKING_S = const(1.5)  # to take control
# The room, to the cone or to high ground, at which it takes control from AUTO, and gives it back.
_TAKE_M = const(45.0)
_GIVE_M = const(110.0)


class Envelope:
    """The writer of `picture.limits`."""

    def __init__(self, picture: "Picture", bounds: "Bounds", navigation: "Navigation") -> None:
        self._picture = picture
        self._navigation = navigation
        turning = Turning(picture, navigation)
        self._floor = Floor(picture, bounds, navigation)
        self._terrain = Terrain(picture, turning)
        self._cone = Cone(picture, turning)
        self._guard = Guard(picture)
        self._spiral = Spiral(picture)
        self.ceiling = Ceiling(picture, bounds)
        self._fence = Fence(picture, bounds, navigation, turning)
        self._leash = Leash(picture, bounds, turning)
        self._reserve = Reserve(picture, bounds, navigation)
        self._steering = False
        self._looking: Iterator[None] | None = None

    def update(self, steering: bool, circling: bool, finds_lift: bool) -> None:
        """All of `survey` at once."""
        for _ in self.survey(steering, circling, finds_lift):
            pass

    def survey(self, steering: bool, circling: bool, finds_lift: bool) -> "Iterator[None]":
        """Run for each sample in flight, once the goal is written. It pauses between steps."""
        picture, goal, limits = self._picture, self._picture.goal, self._picture.limits
        ceiling, fence, leash, floor = self.ceiling, self._fence, self._leash, self._floor
        terrain, cone = self._terrain, self._cone
        while self.work():  # whatever the steps since the last sample have left
            yield
        if steering and not self._steering:
            fence.taken()
        self._steering = steering

        floor.update()
        beyond = yield from fence.survey(steering)
        terrain.update(floor.band_m, circling)
        floor.place(terrain.floor_m)
        cone.update(self._navigation.home)
        leash.update(circling)
        traffic, above = keep_separation(picture)
        room = min(fence.room, terrain.room, cone.room, traffic)
        limits.room_m, limits.inward_north, limits.inward_east = (
            min(room, leash.drift) if circling else room
        )
        learnt = finds_lift and bool(picture.params["MS_GLIDE"]) and not goal.held
        ceiling.update(
            steering, steering and not circling, learnt and (goal.roaming or goal.on_leg)
        )
        enough = keep_approach(picture, circling)
        poor = self._reserve.bars_circling(circling)
        spent = self._reserve.update()

        # The nose must have come down from a climb by the time that AUTO takes over, and turns.
        soon_m = _SETTLING_S * picture.flight.tas_ms
        short_m = None if circling else last_climb_m(picture, soon_m)
        if short_m is not None and (steering or short_m > 0) and spent in (NOT_PAYING, LATE):
            poor, spent = spent, None  # it glides on, but does not circle

        # A hand-back in a climb could stall it. So it first eases the motor off, and at the fence
        # it turns in as an escape from the ceiling does.
        nose_up = steering and picture.controls.settling
        fenced = None if nose_up and self._turns_at_fence() else fence.bars_soaring(steering)
        held = fenced or goal.held or (None if nose_up else spent)
        tasked = bool(goal.task) and not held
        limits.duty = duty = self._duty(steering) or (FENCE if fence.cornered else None)
        lasts = min(goal.task_m, FAR_M if self._turns_at_fence() else 2 * fence.room[0]) > soon_m
        wanted = (tasked and lasts and not spent) or bool(duty)
        below = floor.keep(steering, wanted, above and traffic[0] < 0, short_m or 0.0)
        self._steer(steering, circling, tasked, traffic)

        limits.urgent = bool(below)
        limits.bars_steering = (
            (NEW_WAYPOINT if goal.redirected else None)
            or (LAUNCH if goal.launching else None)
            or below
            or beyond
        )
        limits.bars_soaring = limits.bars_steering or held
        least_m = ENTRY_ROOM_M * (1 if circling else 2)
        limits.bars_circling = (
            limits.bars_soaring
            or (GROUND if terrain.room[0] < least_m or (terrain.blocked and goal.roaming) else None)
            or (CONE if cone.room[0] < least_m else None)
            or (TRAFFIC if traffic[0] < least_m else None)
            or ceiling.bars_circling(circling)
            or enough
            or (None if goal.course_rad is None else TIME_UP)
            or leash.bars_circling(circling)
            or fence.bars_circling(circling, finds_lift)
            or poor
        )
        self._looking = self._look(steering)

    def work(self) -> bool:
        """One bounded slice of the measuring that the next sample needs. True if more waits."""
        for _ in self._looking or ():
            return True
        self._looking = None
        return False

    def _look(self, steering: bool) -> "Iterator[None]":
        yield from self._fence.look(steering)
        yield from self._terrain.look(self._floor.band_m, self._fence.way_back)

    def _turns_at_fence(self) -> bool:
        """Otherwise AUTO takes over there, since the leg or its waypoint may lie beside it."""
        goal, (room_m, north, east) = self._picture.goal, self._fence.room
        if not (goal.task and goal.on_leg):
            return goal.roaming
        inward_m = goal.off_leg_m * (north * goal.legward_north + east * goal.legward_east)
        return room_m + inward_m > _LEG_INSIDE_M

    def _duty(self, steering: bool) -> "Limit | None":
        """Why it must steer, whether or not there is a task. Writes whether AUTO would be safe."""
        picture, terrain, limits = self._picture, self._terrain, self._picture.limits
        goal, has_motor = picture.goal, picture.airframe.has_motor
        limits.auto_unsafe = terrain.blocked or terrain.doubtful
        if not has_motor:
            landing = goal.approaching or goal.come_down
            limits.auto_unsafe = goal.descending or not (landing or goal.launching)
            if goal.descending or landing or goal.overdue:
                return SPENDING if goal.descending else None
        near_m = _GIVE_M if steering else _TAKE_M
        if limits.duty is GROUND and steering and picture.controls.settling and not terrain.blocked:
            return GROUND  # a hand-back would cut the climb
        if terrain.blocked or terrain.room[0] < near_m:
            return TOO_HIGH if terrain.impassable and goal.on_leg else GROUND
        if has_motor and limits.floor_m > self._floor.band_m + LEVEL_M:
            return GROUND if picture.controls.climbing or self._floor.low(_TAKING_S) else None
        # A pilot keeps the aircraft in reach by themselves, once it is pointing home.
        return CONE if self._cone.room[0] < near_m and not self._navigation.piloted else None

    def _steer(self, steering: bool, circling: bool, tasked: bool, traffic: "Clearance") -> None:
        """Write any course that is forced on the glide, and any airspeed."""
        picture, terrain, cone = self._picture, self._terrain, self._cone
        flight, goal, limits = picture.flight, picture.goal, picture.limits
        course_rad, limits.course_eas_ms = goal.course_rad, goal.course_eas_ms
        if limits.auto_unsafe and self._navigation.piloted:  # so the pilot gets it pointing home
            north_m, east_m = self._fence.way_back
            limits.way_out_rad = atan2(east_m - flight.east_m, north_m - flight.north_m)
        spiral = self._spiral.update(steering and not (circling or picture.controls.settling))
        if not steering:
            self._guard.update(None, ())
            return
        if course_rad is None and (
            (limits.duty and not tasked) or (terrain.blocked and goal.roaming)
        ):
            north_m, east_m = self._fence.way_back
            course_rad = atan2(east_m - flight.east_m, north_m - flight.north_m)
        if spiral and course_rad is None:
            course_rad, limits.course_eas_ms = spiral
        if limits.duty is FENCE and not limits.too_high:  # a slow turn is a tight one
            limits.course_eas_ms = picture.airframe.cruise_eas_ms
        homing = cone.room[0] < 0 and not goal.descending
        if homing:
            course_rad, limits.course_eas_ms = cone.home_rad, cone.eas_ms
        turns_in = limits.duty or traffic[0] < 0 or not limits.clear_of_ceiling
        rooms = (
            traffic,
            UNBOUNDED if homing or goal.descending else cone.room,
            UNBOUNDED if goal.descending else terrain.room,
            self._fence.room if turns_in or self._turns_at_fence() else UNBOUNDED,
        )
        self._guard.update(course_rad, rooms)
