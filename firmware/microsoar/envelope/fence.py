"""The edge of the flying area: the fence's shapes and circle, and SOAR_MAX_RADIUS."""

from math import atan2, radians, sqrt, tan

from microsoar.compat import TYPE_CHECKING, const
from microsoar.envelope.limits import FAR_M, Limit
from microsoar.envelope.shapes import UNBOUNDED, circle_clearance
from microsoar.envelope.turning import ENTRY_ROOM_M
from microsoar.maths import length

if TYPE_CHECKING:
    from microsoar.envelope.bounds import Bounds
    from microsoar.envelope.shapes import Clearance
    from microsoar.envelope.turning import Disc
    from microsoar.picture import Picture
    from microsoar.route.navigation import Navigation

FENCE = Limit("fence", routine=True)
FENCE_RADIUS = Limit("fence", "FENCE_RADIUS", routine=True)
MAX_RADIUS = Limit("fence", "SOAR_MAX_RADIUS", routine=True)
WIND = Limit("wind", "AIRSPEED_CRUISE")
NO_HOME = Limit("home unknown")

# Without headway, AUTO never wins back the ground that a climb loses. The wind can read 1 m/s low.
_HEADWAY_MS = const(1.5)
_TURN_BACK_M = const(20.0)  # a climb that a glide will follow ends this far short of a hand-back
# AUTO creeps back from a downwind fence, rising all the way, so high up it leaves sooner still.
_TURN_BACK_S = const(8.0)  # of the wind's drift
_NEAR_M = const(120.0)
_ROLLING_S = const(1.5)  # before a turn of our own takes effect
_TURNS_ACROSS = const(3.2)  # the radii of such a turn that the radius of the area must hold
_LOITER_BEYOND_TURN_M = const(20.0)  # less than the room at entry, so that the circle fits there

# A big fence makes each of these a step's work, so one is measured for each sample.
_TO_WAYPOINT = const(0)  # the room on the way that it flies if we let go
_TO_LOITER = const(1)  # and if we die
_AROUND = const(2)
_AREA = const(3)


class Fence:
    def __init__(
        self, picture: "Picture", bounds: "Bounds", navigation: "Navigation", disc: "Disc"
    ) -> None:
        self._picture = picture
        self._bounds = bounds
        self._navigation = navigation
        self._disc = disc
        self._limit = FENCE
        self._measured = 0
        self._rooms = [UNBOUNDED] * 3
        self._area = UNBOUNDED
        self._goals = [(0.0, 0.0), (0.0, 0.0)]  # the waypoint and the loiter point
        self._goal_clear_m = [FAR_M, FAR_M]
        self._here = (0.0, 0.0)  # where it last was before we steered
        self._course_rad = 0.0
        self.nearest: Clearance = UNBOUNDED  # from the disc's centre

    def update(self, steering: bool) -> "Limit | None":
        """Find the nearest boundary, and write the area. Returns any limit that bars steering."""
        bounds, navigation, disc = self._bounds, self._navigation, self._disc
        flight, limits = self._picture.flight, self._picture.limits
        if not steering:
            self._here, self._course_rad = (flight.north_m, flight.east_m), flight.track_rad
            home = self._goals[_TO_LOITER] = navigation.home or self._here
            self._goals[_TO_WAYPOINT] = home if navigation.piloted else navigation.target

        nearest, area, self._limit = UNBOUNDED, UNBOUNDED, FENCE
        if bounds.shaped:
            nearest, area = self._room_in_shapes(steering), self._area
        else:
            self._goal_clear_m[_TO_LOITER], self._rooms[_TO_LOITER] = FAR_M, UNBOUNDED
        radius_m, circle = bounds.fence_radius_m, FENCE_RADIUS
        if bounds.radius_m is not None and (radius_m is None or bounds.radius_m < radius_m):
            radius_m, circle = bounds.radius_m, MAX_RADIUS
        if radius_m is not None:
            if not navigation.home:
                return NO_HOME
            north_m, east_m = navigation.home
            around = circle_clearance(north_m - disc.north_m, east_m - disc.east_m, radius_m)
            if around < nearest:
                nearest, self._limit = around, circle
            area = min(area, (radius_m, north_m, east_m))
        self.nearest = nearest
        limits.area_m, limits.enclosed = max(area[0], 1.0), area[0] < FAR_M
        limits.middle_north_m = area[1] - flight.north_m if limits.enclosed else 0.0
        limits.middle_east_m = area[2] - flight.east_m if limits.enclosed else 0.0
        if not steering:
            self._choose_loiter()
        if navigation.piloted:
            limits.way_out_rad = self._way_out_rad()
        self._guide_escape()

        wind_ms = length(flight.mean_wind_north_ms, flight.mean_wind_east_ms)
        if limits.enclosed and wind_ms > self._picture.airframe.cruise_eas_ms - _HEADWAY_MS:
            return WIND
        # We turn in more tightly than AUTO, so an escape from the ceiling needs less room.
        return (
            self._limit if nearest[0] <= disc.turn_m + (0 if steering else ENTRY_ROOM_M) else None
        )

    def bars_soaring(self, steering: bool) -> "Limit | None":
        room_m = self.nearest[0] - self._disc.radius_m
        return self._limit if room_m <= (0 if steering else ENTRY_ROOM_M) else None

    def taken(self) -> None:
        """We have taken control, with the loiter point that was last chosen."""
        limits = self._picture.limits
        if not limits.loiter_at_home:
            self._goals[_TO_LOITER], self._rooms[_TO_LOITER] = self._here, UNBOUNDED
            self._goal_clear_m[_TO_LOITER] = limits.loiter_radius_m

    def bars_circling(self, circling: bool, finds_lift: bool) -> "Limit | None":
        flight, limits = self._picture.flight, self._picture.limits
        least_m = 0.0 if circling else ENTRY_ROOM_M
        if self._picture.goal.roaming or (limits.near_ceiling and not finds_lift):
            least_m += _TURN_BACK_M
            if limits.near_ceiling:
                inward_ms = flight.wind_north_ms * limits.inward_north
                inward_ms += flight.wind_east_ms * limits.inward_east
                least_m += _TURN_BACK_S * max(-inward_ms, 0)
        return self._limit if limits.room_m <= least_m else None

    def _guide_escape(self) -> None:
        flight, limits = self._picture.flight, self._picture.limits
        clear_m, north, east = self.nearest
        closing_ms = -(flight.step_north_m * north + flight.step_east_m * east) / flight.dt_s
        room_m = clear_m - self._disc.radius_m - _ROLLING_S * max(closing_ms, 0)
        limits.turn_in = room_m < 0 and not limits.clear_of_ceiling
        turn_ms2 = flight.turn_ms2 * tan(radians(self._picture.params["MS_MAX_BANK"]))
        roomiest_ms = sqrt(turn_ms2 * limits.area_m / _TURNS_ACROSS)
        limits.roomiest_eas_ms = max(roomiest_ms, self._picture.airframe.cruise_eas_ms)

    def _choose_loiter(self) -> None:
        """It is home, if the fence leaves room there and a way to it."""
        limits, disc = self._picture.limits, self._disc
        limits.loiter_radius_m = disc.turn_m + _LOITER_BEYOND_TURN_M
        there_m = self._goal_clear_m[_TO_LOITER] - limits.loiter_radius_m
        on_the_way_m = self._rooms[_TO_LOITER][0] - disc.radius_m
        limits.loiter_at_home = min(there_m, on_the_way_m) >= ENTRY_ROOM_M

    def _way_out_rad(self) -> float:
        """The course that the pilot had, unless the fence is near."""
        clear_m, inward_north, inward_east = self.nearest
        if clear_m > self._disc.radius_m + _NEAR_M:
            return self._course_rad
        (north_m, east_m), flight = self._goals[_TO_LOITER], self._picture.flight
        return atan2(
            east_m - flight.east_m + _NEAR_M * inward_east,
            north_m - flight.north_m + _NEAR_M * inward_north,
        )

    def _room_in_shapes(self, steering: bool) -> "Clearance":
        shapes, united, rooms = self._bounds.shapes, self._bounds.united, self._rooms
        north_m, east_m = self._disc.north_m, self._disc.east_m
        self._measured = turn = (self._measured + 1) % (_AREA if steering else _AREA + 1)
        if turn == _AREA:
            self._area = shapes.area(north_m, east_m, united)
        elif turn == _AROUND:
            rooms[turn] = shapes.clearance(north_m, east_m, united)
        else:
            goal = self._goals[turn]
            if not steering:
                self._goal_clear_m[turn] = shapes.clearance(goal[0], goal[1], united)[0]
            # A waypoint beyond the fence leads to a breach from anywhere; that is not our doing.
            inside = self._goal_clear_m[turn] > 0
            rooms[turn] = shapes.leeway(north_m, east_m, goal[0], goal[1]) if inside else UNBOUNDED
        return min(rooms) if steering else min(rooms[_TO_WAYPOINT], rooms[_AROUND])
