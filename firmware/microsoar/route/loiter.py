"""A loiter as a place to soar, and the end of any item that is timed."""

from math import atan2

from microsoar.compat import TYPE_CHECKING, const
from microsoar.envelope.limits import Limit
from microsoar.maths import length
from microsoar.route.goal import ROAM
from microsoar.route.itinerary import flying_s
from microsoar.route.mission import LOITER, TIMED
from microsoar.route.stopwatch import Stopwatch

if TYPE_CHECKING:
    from microsoar.picture import Picture
    from microsoar.route.itinerary import Itinerary
    from microsoar.route.mission import Mission
    from microsoar.route.navigation import Navigation

TIMED_ITEM = Limit("timed mission item")
TIME_UP = Limit("loiter ending", routine=True)
BATTERY_SPENT = Limit("battery needed after the loiter", grave=True)
LEFT_ALONE = Limit("MS_GLIDE is 0")

_SHORTEST_S = const(60)  # any less is a pause, with no time to find lift and come back
_JOINING_S = const(4.0)  # before its circle, ArduPlane counts a loiter as reached
_ARRIVED_M = const(120.0)  # likewise, where the radius is not known
_SPARE_S = const(3.0)  # in which ArduPlane may still end such an item by itself
_EARLY_S = const(5.0)  # it starts back so much sooner than it must
LATEST_S = 25.0  # past its time, for coming back or coming down
_TOO_HIGH_M = const(5.0)
_NEAR_M = const(60.0)  # outside the circle


class Loiter:
    """Writes the goal's part that concerns the present item, if that is a loiter or a delay."""

    def __init__(
        self, picture: "Picture", mission: "Mission", navigation: "Navigation", rest: "Itinerary"
    ) -> None:
        self._picture = picture
        self._mission = mission
        self._navigation = navigation
        self._itinerary = rest
        self._stopwatch = Stopwatch()
        self._which: tuple[object, ...] = ()
        self.begun = self._ending = False
        self.place: tuple[float, float] | None = None  # of one that has none in the mission

    def begin(self, item: int, anew: bool) -> None:
        """A change elsewhere in the mission must not start the time again."""
        mission = self._mission
        which = item, mission.kind(item), mission.kind(item) == TIMED and mission.extents[item]
        if anew or which != self._which:
            self._which, self.begun, self._ending, self.place = which, False, False, None
            self._stopwatch.restart(which[2], self._picture.flight.time_ms)

    def update(self, steering: bool, finds_lift: bool) -> None:
        """Call for each sample of such an item, once the way to it is in the goal."""
        picture, mission, item = self._picture, self._mission, self._navigation.item
        flight, goal, stopwatch = picture.flight, picture.goal, self._stopwatch
        endless = mission.kind(item) == LOITER
        soared = endless or (mission.by_the_clock(item) and stopwatch.seconds >= _SHORTEST_S)
        radius_m = (endless and mission.extents[item]) or self._navigation.loiter_radius_m
        radius_m *= (flight.tas_ms / flight.eas_ms) ** 2
        arrived = goal.to_go_m < _ARRIVED_M and not steering
        if endless or mission.by_the_clock(item):
            arrived = goal.to_go_m < 1.1 * radius_m + _JOINING_S * flight.tas_ms
        place = mission.place(item)
        target = flight.north_m + goal.north_m, flight.east_m + goal.east_m
        if place and length(place[0] - target[0], place[1] - target[1]) > _NEAR_M:
            arrived = False  # the autopilot has yet to report the new item's target
        if arrived and not (self.place or place):  # it would move at each hand-back
            self.place = target
        left_s = None
        if not endless:
            told_s = self._navigation.script_left_s
            # The script must have the time before the first change of mode, which may be our last.
            ours = steering or (soared and self._navigation.free and picture.params["MS_GLIDE"] > 0)
            left_s = stopwatch.left_s(flight.time_ms, arrived, ours, told_s)
        self.begun = self.begun or arrived or left_s is not None
        goal.loitering, goal.circle_m, goal.circles_here = self.begun, radius_m, bool(self.place)

        if soared and picture.params["MS_GLIDE"]:
            if self.begun and finds_lift and not goal.held:
                goal.roaming, goal.task, goal.round_loiter = True, ROAM, not goal.roaming
            if left_s is not None:
                self._end_in_time(left_s, radius_m)
        else:
            if self.begun or stopwatch.near(goal.to_go_m, steering):
                goal.held = goal.held or (LEFT_ALONE if soared else TIMED_ITEM)
            # The ceiling may have taken it off the circle, from which the next items should run.
            wait_s = LATEST_S if place and goal.to_go_m > radius_m + _NEAR_M else _SPARE_S
            goal.overdue = left_s is not None and left_s < -wait_s and stopwatch.interrupted
        goal.left_s = left_s if stopwatch.interrupted else None

    def _end_in_time(self, left_s: float, radius_m: float) -> None:
        """Near the point, and at a height that the rest of the mission can use."""
        picture, rest, stopwatch = self._picture, self._itinerary, self._stopwatch
        goal, limits = picture.goal, picture.limits
        back_s = flying_s(picture, goal.north_m, goal.east_m)
        if limits.loiter_spent:
            stopwatch.shorten(picture.flight.time_ms, back_s + 2 * _EARLY_S)
        goal.timed, goal.gated, goal.gate_height_m = True, rest.ends, rest.gate_height_m
        goal.to_gate_s = max(left_s, 0) + rest.to_gate_s - stopwatch.seconds
        goal.to_end_s = back_s + (rest.to_end_s - stopwatch.seconds if rest.ends else 0)
        self._ending = left_s <= back_s + _EARLY_S or (self._ending and left_s < stopwatch.seconds)
        if not self._ending:
            goal.task_m = (left_s - back_s - _EARLY_S) * picture.flight.tas_ms
            return
        in_time, near = left_s > -LATEST_S, goal.to_go_m < radius_m + _NEAR_M
        # AUTO would not come back to a loiter that has no place of its own.
        astray = goal.circles_here and not near
        if goal.task and in_time and (astray or limits.surplus_m > _TOO_HIGH_M):
            goal.course_rad = None if near else atan2(goal.east_m, goal.north_m)
        else:
            goal.roaming, goal.task = False, ""
            goal.held = goal.held or (BATTERY_SPENT if limits.loiter_spent else TIME_UP)
            goal.overdue = stopwatch.interrupted and left_s <= 0 and (near or astray or not in_time)
