"""The edge of the flying area: the fence, SOAR_MAX_RADIUS, and the area round a loiter."""

from math import atan2, cos, radians, sin, tan

from microsoar.compat import TYPE_CHECKING, const
from microsoar.envelope.leash import USUAL_STRAY_M
from microsoar.envelope.limits import FAR_M, Limit
from microsoar.envelope.shapes import UNBOUNDED, circle_clearance
from microsoar.envelope.turning import ENTRY_ROOM_M, roomiest_ms
from microsoar.maths import length

if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from microsoar.envelope.bounds import Bounds
    from microsoar.envelope.shapes import Clearance
    from microsoar.envelope.turning import Turning
    from microsoar.picture import Picture
    from microsoar.route.navigation import Navigation

FENCE = Limit("fence", routine=True)
FENCE_RADIUS = Limit("fence", "FENCE_RADIUS", routine=True)
MAX_RADIUS = Limit("fence", "SOAR_MAX_RADIUS", routine=True)
LOITER_AREA = Limit("edge of the loiter", "MS_MAX_STRAY", routine=True)
WIND = Limit("wind", "AIRSPEED_CRUISE")
NO_HOME = Limit("home unknown")

# Without headway, AUTO never wins back the ground that a climb loses. The wind can read 1 m/s low.
_HEADWAY_MS = const(1.5)
# AUTO creeps back from a downwind fence, rising all the way, so high up it leaves a climb sooner.
_TURN_BACK_S = const(8.0)  # of the wind's drift
_NEAR_M = const(170.0)
_FLEEING_M = const(250.0)  # further from a loiter, to escape the ceiling
_LOITER_BEYOND_TURN_M = const(20.0)
_FENCED_STRAY_M = const(1000.0)  # from a loiter, where the fence is further off still
_BEYOND_CIRCLE_M = const(120.0)  # the least that the area reaches past the loiter's own circle
_AHEAD_S = const(3.0)  # to the centres of the turns that may follow a death
_CORNERED_M = const(-8.0)  # of room, with which AUTO could no longer be trusted to turn away
_SWINGING_M = const(-25.0)  # the same, where AUTO has it, for so long after a hand-back:
_SWINGING_MS = const(20_000)
_TURNING_IN_MS = const(12_000)
_SAME_WALL = const(0.995)  # the cosine between two normals

# A big fence makes each of these a step's work, so they are measured in turn. Each is kept as a
# straight wall, from which the distance is known at every sample.
_TO_WAYPOINT = const(0)  # the room on the way that it flies if we let go
_TO_LOITER = const(1)  # and if we die
_LEFT = const(2)  # ahead, where a corner may be
_AROUND = const(3)
_RIGHT = const(4)
_AREA = const(5)


class Fence:
    def __init__(
        self, picture: "Picture", bounds: "Bounds", navigation: "Navigation", turning: "Turning"
    ) -> None:
        self._picture = picture
        self._bounds = bounds
        self._navigation = navigation
        self._turning = turning
        self._limit = FENCE
        self._measured = 0
        self._walls = [UNBOUNDED] * _AREA  # each as its clearance at the origin
        self._area = UNBOUNDED
        self._goals = [(0.0, 0.0), (0.0, 0.0)]  # the waypoint and the loiter point
        self._goal_clear_m = [FAR_M, FAR_M]
        self._here = (0.0, 0.0)  # where it last was before we steered
        self._course_rad = 0.0
        self._nearest: Clearance = UNBOUNDED
        self.room: Clearance = UNBOUNDED  # to where it must hand back
        self._fleeing = False
        self._cornered_ms = 0  # when it last had room
        self._item = self._ours_ms = 0  # of the last hand-back, and until when that may tell
        self.cornered = False  # so our own turn away from the fence must be finished
        self.way_back = (0.0, 0.0)  # where the aircraft must be able to glide to

    def survey(self, steering: bool) -> "Generator[None, None, Limit | None]":
        """Find the room that is left, and write the area. Returns any limit that bars steering."""
        bounds, navigation, turning = self._bounds, self._navigation, self._turning
        flight, limits = self._picture.flight, self._picture.limits
        if not steering:
            self._here, self._course_rad = (flight.north_m, flight.east_m), flight.track_rad
            home = self._goals[_TO_LOITER] = navigation.home or self._here
            self._goals[_TO_WAYPOINT] = home if navigation.piloted else navigation.target
        turning.update(self._goals[_TO_WAYPOINT], self._goals[_TO_LOITER])
        self.way_back = self._goals[
            _TO_WAYPOINT if self._picture.airframe.has_motor else _TO_LOITER
        ]

        self._nearest = self.room = area = UNBOUNDED
        cornered, self.cornered = self.cornered, False
        if bounds.shaped:
            yield from self._keep_shapes(steering)
            area = self._area
        else:
            self._goal_clear_m[_TO_LOITER], self._walls[_TO_LOITER] = FAR_M, UNBOUNDED
        radius_m, circle = bounds.fence_radius_m, FENCE_RADIUS
        if bounds.radius_m is not None and (radius_m is None or bounds.radius_m < radius_m):
            radius_m, circle = bounds.radius_m, MAX_RADIUS
        if radius_m is not None:
            if not navigation.home:
                return NO_HOME
            yield
            area = min(area, self._keep_circle(radius_m, navigation.home, circle))
        if self._picture.goal.round_loiter:
            area = min(area, self._keep_loiter(area[0] < FAR_M))
        if area[0] < FAR_M or bounds.shaped:
            yield
        limits.area_m, limits.enclosed = max(area[0], 1.0), area[0] < FAR_M
        limits.middle_north_m = area[1] - flight.north_m if limits.enclosed else 0.0
        limits.middle_east_m = area[2] - flight.east_m if limits.enclosed else 0.0
        if not steering:
            self._choose_loiter()
        if navigation.piloted:
            limits.way_out_rad = self._way_out_rad()
        turn_ms2 = flight.turn_ms2 * tan(radians(self._picture.params["MS_MAX_BANK"]))
        cruise_ms = self._picture.airframe.cruise_eas_ms
        limits.roomiest_eas_ms = roomiest_ms(limits.area_m, cruise_ms, turn_ms2)

        wind_ms = length(flight.mean_wind_north_ms, flight.mean_wind_east_ms)
        if limits.enclosed and wind_ms > cruise_ms - _HEADWAY_MS:
            return WIND
        least_m = _CORNERED_M * (not cornered) if steering else _SWINGING_M
        if self._ours_to_turn(steering) and self.room[0] < least_m:
            self.cornered = flight.time_ms - self._cornered_ms < _TURNING_IN_MS
        else:
            self._cornered_ms = flight.time_ms
        # We turn in sooner and more tightly than AUTO, so an escape needs less room.
        room_m = FAR_M if self.cornered else self.room[0] + 2 * turning.turn_m
        spare_m = min(room_m, self._nearest[0] - turning.margin_m)
        return self._limit if spare_m <= (0 if steering else ENTRY_ROOM_M) else None

    def look(self, steering: bool) -> "Iterator[None]":
        """Measure two more walls, a step each."""
        for _ in range(2 * self._bounds.shaped):
            self._measured = (self._measured + 1) % (_AREA if steering else _AREA + 1)
            what, shapes = self._measured, self._bounds.shapes
            if what <= _TO_LOITER and not steering:
                north_m, east_m = self._goals[what]
                found = yield from shapes.measure(north_m, east_m, self._bounds.united)
                self._goal_clear_m[what] = found[0]
                yield
            yield from self._measure(what)
            yield

    def bars_soaring(self, steering: bool) -> "Limit | None":
        return self._limit if self.room[0] <= (0 if steering else ENTRY_ROOM_M) else None

    def taken(self) -> None:
        """We have taken control, with the loiter point that was last chosen."""
        limits = self._picture.limits
        if not limits.loiter_at_home:
            self._goals[_TO_LOITER], self._walls[_TO_LOITER] = self._here, UNBOUNDED
            self._goal_clear_m[_TO_LOITER] = limits.loiter_radius_m

    def bars_circling(self, circling: bool, finds_lift: bool) -> "Limit | None":
        flight, limits = self._picture.flight, self._picture.limits
        room_m, north, east = self.room
        least_m = 0.0 if circling else ENTRY_ROOM_M
        if self._picture.goal.roaming or (limits.near_ceiling and not finds_lift):
            least_m += ENTRY_ROOM_M  # a glide is to follow
            if limits.near_ceiling:
                inward_ms = flight.wind_north_ms * north + flight.wind_east_ms * east
                least_m += _TURN_BACK_S * max(-inward_ms, 0)
        if not circling:
            room_m = min(room_m, self._turning.circle_m(self._nearest))
        return self._limit if room_m <= least_m else None

    def _ours_to_turn(self, steering: bool) -> bool:
        """A hand-back can bring AUTO to a waypoint from a side on which it then turns outwards."""
        navigation, time_ms = self._navigation, self._picture.flight.time_ms
        if steering:
            self._item, self._ours_ms = navigation.item, time_ms + _SWINGING_MS
        passed = navigation.item != self._item and time_ms < self._ours_ms
        return not navigation.piloted and (steering or (passed and self._limit is not LOITER_AREA))

    def _keep(self, clearance: "Clearance", limit: Limit) -> None:
        room = self._turning.room(clearance, self.room[0])
        goal = self._picture.goal
        if goal.circles_here and limit is not LOITER_AREA:  # wherever a hand-back leaves it
            circle_m = self._turning.circle_m(clearance) - goal.circle_m + self._turning.turn_m
            room = min(room, (circle_m, clearance[1], clearance[2]))
        self._nearest = min(self._nearest, clearance)
        if room < self.room:
            self.room, self._limit = room, limit

    def _keep_circle(
        self, radius_m: float, centre: "tuple[float, float]", limit: Limit
    ) -> "tuple[float, float, float]":
        """Returns it as an area."""
        walls = []
        for side in (_AROUND, _LEFT, _RIGHT):
            north_m, east_m = self._probe(side)
            found = circle_clearance(centre[0] - north_m, centre[1] - east_m, radius_m)
            walls.append((found[0], self._from_here(_wall(found, north_m, east_m))))
        self._keep(walls[0][1], limit)
        self._keep(min(walls[1:])[1], limit)  # where the curve comes in ahead
        return radius_m, centre[0], centre[1]

    def _keep_loiter(self, fenced: bool) -> "tuple[float, float, float]":
        flight, goal = self._picture.flight, self._picture.goal
        usual_m = _FENCED_STRAY_M if fenced else USUAL_STRAY_M
        radius_m = self._picture.params["MS_MAX_STRAY"] or usual_m
        centre = flight.north_m + goal.north_m, flight.east_m + goal.east_m
        # Lift can fill the whole of that area, which is no fence.
        limits = self._picture.limits
        self._fleeing = limits.must_steer or (self._fleeing and not limits.clear_of_ceiling)
        radius_m = max(radius_m, goal.circle_m + _BEYOND_CIRCLE_M) + _FLEEING_M * self._fleeing
        return self._keep_circle(radius_m, centre, LOITER_AREA)

    def _keep_shapes(self, steering: bool) -> "Iterator[None]":
        yield
        around = self._from_here(self._walls[_AROUND])
        self._keep(around, FENCE)
        for side in (_LEFT, _RIGHT):
            clear_m, north, east = self._from_here(self._walls[side])
            if north * around[1] + east * around[2] < _SAME_WALL:
                # A wall runs on beyond the corner or the circle that it stands for.
                self._keep((max(clear_m, around[0]), north, east), FENCE)
        yield
        for way in range(1 + steering):
            self._keep(self._from_here(self._walls[way]), FENCE)

    def _measure(self, what: int) -> "Iterator[None]":
        shapes, united = self._bounds.shapes, self._bounds.united
        north_m, east_m = self._probe(what)
        if what == _AREA:
            self._area = shapes.area(north_m, east_m, united)
            return
        if what > _TO_LOITER:
            found = yield from shapes.measure(north_m, east_m, united)
        else:
            goal = self._goals[what]
            # A waypoint beyond the fence leads to a breach from anywhere; that is not our doing.
            found = UNBOUNDED
            if self._goal_clear_m[what] > 0:
                found = yield from shapes.leeway(north_m, east_m, goal[0], goal[1])
        self._walls[what] = _wall(found, north_m, east_m)

    def _probe(self, what: int) -> "tuple[float, float]":
        flight = self._picture.flight
        if what not in (_LEFT, _RIGHT):
            return flight.north_m, flight.east_m
        north, east = cos(flight.heading_rad), sin(flight.heading_rad)
        ahead_m, right_m = _AHEAD_S * flight.tas_ms, (what - _AROUND) * self._turning.turn_m
        return (
            flight.north_m + _AHEAD_S * flight.wind_north_ms + ahead_m * north - right_m * east,
            flight.east_m + _AHEAD_S * flight.wind_east_ms + ahead_m * east + right_m * north,
        )

    def _from_here(self, wall: "Clearance") -> "Clearance":
        return _wall(wall, -self._picture.flight.north_m, -self._picture.flight.east_m)

    def _choose_loiter(self) -> None:
        """It is home, if the fence leaves room there and a way to it."""
        limits, turning = self._picture.limits, self._turning
        limits.loiter_radius_m = turning.turn_m + _LOITER_BEYOND_TURN_M
        there_m = self._goal_clear_m[_TO_LOITER] - limits.loiter_radius_m
        on_the_way_m = turning.circle_m(self._from_here(self._walls[_TO_LOITER]))
        limits.loiter_at_home = min(there_m, on_the_way_m) >= ENTRY_ROOM_M

    def _way_out_rad(self) -> float:
        """The course that the pilot had, unless the fence is near."""
        clear_m, inward_north, inward_east = self._nearest
        if clear_m > _NEAR_M + 2 * self._turning.turn_m:
            return self._course_rad
        (north_m, east_m), flight = self._goals[_TO_LOITER], self._picture.flight
        return atan2(
            east_m - flight.east_m + _NEAR_M * inward_east,
            north_m - flight.north_m + _NEAR_M * inward_north,
        )


def _wall(clearance: "Clearance", north_m: float, east_m: float) -> "Clearance":
    """The same clearance from the origin, if it was measured from this place."""
    clear_m, north, east = clearance
    return clear_m - north * north_m - east * east_m, north, east
