"""Follows the mission, and chooses the goal: glide the leg, roam, or leave it to AUTO."""

from math import atan2

from microsoar.compat import TYPE_CHECKING, const
from microsoar.maths import clamp, length, wrap_rad
from microsoar.route.goal import GLIDE_THE_LEG, ROAM

if TYPE_CHECKING:
    from microsoar.picture import Picture
    from microsoar.route.mission import Mission
    from microsoar.route.navigation import Navigation

ARRIVING_S = 5.0  # AUTO flies the last of each leg, and so decides when the waypoint is reached
RETAKE_M = 20.0
AIM_AHEAD_M = 80.0

_OVERHEAD_S = const(1.5)
_REACHED_M = const(120.0)  # a waypoint that is dropped from further off was dropped by the pilot
_LATELY_MS = const(1500)
_NO_ITEM = const(0)


class Route:
    """The writer of `picture.goal`."""

    def __init__(self, picture: "Picture", mission: "Mission", navigation: "Navigation") -> None:
        self._picture = picture
        self._mission = mission
        self._navigation = navigation
        self._item = self._item_in_auto = _NO_ITEM
        self._start = self._waypoint = self._near = (0.0, 0.0)
        self._near_ms = 0
        self._sent = False  # the pilot chose this waypoint, so it is flown to

    def update(self, steering: bool, finds_lift: bool, eager: bool) -> None:
        """Call for each sample that is flown in a mode that we soar from, or in our GUIDED.

        The last two arguments are the strategy's glide's: see `Glide`.
        """
        picture, navigation, mission = self._picture, self._navigation, self._mission
        flight, goal, item = picture.flight, picture.goal, navigation.item
        if not steering:  # GUIDED does not show where the waypoint is
            self._item_in_auto, self._waypoint = item, navigation.target
        goal.redirected, goal.timed = item != self._item_in_auto, mission.timed(item)
        goal.task = goal.complaint = ""
        goal.roaming = goal.overhead = goal.on_leg = False
        if not mission.ready or navigation.piloted:
            return
        if item != self._item:
            self._next(item)
        goal.north_m = self._waypoint[0] - flight.north_m
        goal.east_m = self._waypoint[1] - flight.east_m
        goal.to_go_m = to_go_m = length(goal.north_m, goal.east_m)
        if to_go_m < _REACHED_M:
            self._near, self._near_ms = self._waypoint, flight.time_ms

        may_glide = picture.params["MS_GLIDE"]
        if picture.params["MS_ROAM"]:
            if not (finds_lift and may_glide):
                goal.complaint = "it needs rollout and MS_GLIDE"
            elif not picture.limits.enclosed:
                goal.complaint = "no fence or SOAR_MAX_RADIUS"
            else:
                goal.roaming = not (self._sent or goal.timed)
        if goal.roaming:
            goal.task = ROAM
        elif mission.leg(item):
            self._follow_leg()
            arriving_m = ARRIVING_S * picture.airframe.cruise_eas_ms + (0 if steering else RETAKE_M)
            if to_go_m > arriving_m and eager and may_glide:
                goal.task = GLIDE_THE_LEG

    def _next(self, item: int) -> None:
        flight, goal, mission = self._picture.flight, self._picture.goal, self._mission
        far = flight.time_ms - self._near_ms > _LATELY_MS  # the new target may have come first
        known = self._item != _NO_ITEM and mission.leg(self._item)
        eas_ms = mission.speed_ms(self._item, item, goal.eas_ms)
        # Not twice running, or a wide acceptance radius would pass for the pilot at every waypoint.
        self._sent = self._navigation.claimed or (known and far and not self._sent)
        if eas_ms < 0:  # the pilot's choice, or a new start
            self._sent, eas_ms = self._item != _NO_ITEM, mission.speed_ms(_NO_ITEM, item, 0)
        self._start = self._near if known and not far else (flight.north_m, flight.east_m)
        if eas_ms >= 0:
            goal.eas_ms = eas_ms
        self._item = item

    def _follow_leg(self) -> None:
        flight, goal = self._picture.flight, self._picture.goal
        goal.on_leg, goal.overhead = True, goal.to_go_m < _OVERHEAD_S * flight.tas_ms
        leg_north, leg_east = self._waypoint[0] - self._start[0], self._waypoint[1] - self._start[1]
        leg_m = length(leg_north, leg_east) + 1e-3
        leg_north, leg_east = leg_north / leg_m, leg_east / leg_m
        left_m = clamp(goal.north_m * leg_north + goal.east_m * leg_east, 0, leg_m)
        # From the aircraft to the nearest point of the leg.
        north_m, east_m = goal.north_m - left_m * leg_north, goal.east_m - left_m * leg_east
        goal.off_leg_m = off_m = length(north_m, east_m) + 1e-3
        goal.legward_north, goal.legward_east = north_m / off_m, east_m / off_m
        ahead_m = min(left_m, AIM_AHEAD_M)
        wanted_rad = atan2(east_m + ahead_m * leg_east, north_m + ahead_m * leg_north)
        goal.back_to_leg_rad = wrap_rad(wanted_rad - flight.track_rad)
