"""How a glider with no motor comes down.

TECS then holds only the airspeed, even on an approach, so the glider lands wherever its height runs
out. Any surplus is therefore spent before the landing begins, and before each of its waypoints.
"""

from math import acos, atan2, cos, sin

from microsoar.compat import TYPE_CHECKING, const
from microsoar.envelope.limits import Limit
from microsoar.maths import clamp, length, wrap_rad
from microsoar.route.final import Final
from microsoar.route.goal import GO_HOME, ROAM
from microsoar.route.itinerary import flying_s
from microsoar.route.mission import END, LAND, LEG

if TYPE_CHECKING:
    from microsoar.picture import Picture
    from microsoar.route.mission import Mission
    from microsoar.route.navigation import Navigation

LANDING = Limit("landing", routine=True)

_ALOFT_M = const(8.0)
_RELEASED_S = const(3.0)  # of climbing more slowly than any tow or winch
_LAUNCHING_MS = const(0.8)
_LONGEST_LAUNCH_S = const(60.0)  # in AUTO, where a longer climb is one in a thermal
_REPRIEVE_M = const(30.0)  # above the floor: lift has made a landing needless after all
_STRANDED_S = const(5.0)  # outside the cone, in AUTO
_OUTSIDE_M = const(-25.0)
_EDGE_M = const(60.0)  # of the cone, at which it gives up a leg

_LONGEST_APPROACH = const(12)  # items
_AFRESH_SAMPLES = const(10)
_RESERVE_MS = const(0.5)
_LONGEST_SINK_S = const(25.0)
_ARRIVING_S = const(5.0)  # before a waypoint, from which AUTO flies to it
# On the time of AUTO's quickest turn, for its slow landing speed and its sink.
_TURNING = const(1.6)
_CORNER_S = const(3.0)  # before a waypoint, at which AUTO begins to turn
_CIRCLING_DOWN_M = const(5.0)  # above a loiter of the approach's own, which spends the rest
# The surplus, in seconds of gliding.
_SHORT_S = const(3.0)  # too little, to fly the whole approach
_OVERSHOOT_S = const(25.0)  # at which it gives up a landing that it cannot steer
_SPENT_S = const(1.0)
_WORTH_TAKING_S = const(4.0)
_SQUARE_S = const(4.0)  # at which it flies square to the way
_PLENTY_S = const(25.0)  # which it spends over the landing point
_WEAVE_M = const(40.0)
_CUTTING_S = const(10.0)  # straight to the landing point, at which it leaves a hopeless approach
_LAST_TURN_RAD = const(2.5)  # for which there must still be height, as it nears the final leg
_FINAL_RESERVE_M = const(8.0)  # that is kept for the final leg to spend
_TAKING_M = const(3.0)  # above the lowest that it steers, to take control
_TAKING_S = const(3.0)  # after which AUTO must land, since something keeps us from steering
_HURRY_M = const(20.0)
_HURRIED = const(1.3)  # times the cruise speed


class Descent:
    """Writes the goal of a glider with no motor, over what the mission has made of it."""

    def __init__(self, picture: "Picture", mission: "Mission", navigation: "Navigation") -> None:
        self._picture = picture
        self._mission = mission
        self._navigation = navigation
        self._final = Final(picture)
        self._permitted = True
        self._free_s = self._in_auto_s = self._stranded_s = self._waited_s = 0.0
        self._due = self._roaming = self._spending = False
        self._samples = self._index = 0
        self._turned_at = END  # the waypoint of the approach that we have left for the final leg
        self._start = (0.0, 0.0)  # of the way to that item

    def watch_launch(self) -> None:
        """Call for each sample, in any mode. Selecting our mode aloft says that it is released."""
        flight, navigation = self._picture.flight, self._navigation
        selected, self._permitted = navigation.permitted > self._permitted, navigation.permitted
        aloft = flight.height_m > _ALOFT_M
        in_auto = aloft and navigation.permitted and not navigation.piloted
        self._in_auto_s = (self._in_auto_s + flight.dt_s) * in_auto
        if not navigation.armed or flight.eas_ms < self._picture.airframe.min_eas_ms / 2:
            self._free_s, self._in_auto_s, self._due = 0.0, 0.0, False
        elif (aloft and selected) or self._in_auto_s > _LONGEST_LAUNCH_S:
            self._free_s = _RELEASED_S
        elif self._free_s < _RELEASED_S:
            free = aloft and flight.climb_ms < _LAUNCHING_MS
            self._free_s = (self._free_s + flight.dt_s) * free
        self._picture.goal.launching = self._free_s < _RELEASED_S

    def update(self, steering: bool, may_roam: bool) -> None:
        """Call for each sample in AUTO, or in our GUIDED from it."""
        picture, mission, navigation = self._picture, self._mission, self._navigation
        flight, goal, limits, item = picture.flight, picture.goal, picture.limits, navigation.item
        if goal.launching or not navigation.home:
            return
        first = mission.following(mission.landing - 1, {}, []) if mission.touchdown else END
        if not self._samples:
            goal.landing_m = self._needed_m(navigation.home, None, first, True) if first else 0.0
        self._samples = (self._samples + 1) % _AFRESH_SAMPLES
        self._due = flight.height_m <= limits.floor_m + _REPRIEVE_M * self._due
        astray = limits.cone_room_m < _OUTSIDE_M or self._due
        if mission.approaching(item):
            astray = flight.height_m > 3 * _ALOFT_M and self._surplus_s(item, True) > _OVERSHOOT_S
        self._stranded_s = (self._stranded_s + flight.dt_s) * (astray and not steering)

        following = mission.following(item, {}, []) if goal.overdue else END
        self._turned_at *= self._turned_at == item
        timed_out = mission.approaching(following)
        if mission.approaching(item):
            if mission.kind(item) == LEG:
                self._approach(item, steering)
        elif self._due or timed_out:
            index, goal.overdue = following if timed_out else first, False
            if not index or self._surplus_s(index, False) < -_SHORT_S:
                goal.roaming, goal.task, goal.held, goal.come_down = False, "", LANDING, GO_HOME
            elif not self._spend(index, steering):
                goal.overdue, goal.come_down = timed_out, 0 if timed_out else mission.landing
        elif may_roam and goal.tethered and not goal.held:
            edge_m = _EDGE_M + goal.to_go_m * self._roaming
            self._roaming = limits.cone_room_m < edge_m
            if self._roaming:
                goal.roaming, goal.task = True, ROAM
                goal.tethered = goal.on_leg = goal.errand = goal.gated = False
        # Something keeps us from steering, and AUTO would fly on out of reach.
        if self._stranded_s > _STRANDED_S and not goal.come_down:
            goal.come_down = GO_HOME

    def _approach(self, item: int, steering: bool) -> None:
        """Lift on the final leg cannot be spent in AUTO, so we turn on to it and fly most of it."""
        mission, picture = self._mission, self._picture
        flight, goal, touchdown = picture.flight, picture.goal, mission.touchdown
        last = mission.following(item, {}, []) == touchdown
        point = mission.place(touchdown)
        high = self._final.ours_m() > (0 if steering else _TAKING_M)
        spare_s = self._surplus_s(item, False)
        if last:
            late = spare_s < 0 or self._final.widest_rad() < _LAST_TURN_RAD
            turns = late or goal.to_go_m < _ARRIVING_S * flight.tas_ms
        else:  # an approach that would end on the ground is left for the landing point, in time
            turns = spare_s < -_SHORT_S and self._surplus_s(touchdown, False) < _CUTTING_S
        if point and item < touchdown and (turns or self._turned_at == item):
            self._turned_at, goal.touchdown = item, touchdown
            self._waited_s = (self._waited_s + flight.dt_s) * (not steering)
            high = high and not self._final.overshoots(point)
            self._own(high and self._waited_s < _TAKING_S)
            if high:
                self._final.steer(mission.place(item) or point, point, mission.height_m(touchdown))
            if not goal.descending:
                goal.come_down = touchdown
            return
        # The reserve is spent on the way, so a spell of control lasts for the leg.
        near, held = goal.to_go_m < _ARRIVING_S * flight.tas_ms, steering and self._spending
        self._spend(item, steering, spare_s > -_SHORT_S and (last or (held and not near)))

    def _own(self, steers: bool) -> None:
        goal = self._picture.goal
        self._spending = goal.descending = steers
        goal.roaming = goal.errand = goal.gated = False
        goal.task, goal.held = "", LANDING

    def _spend(self, index: int, steering: bool, hold: bool = False) -> bool:
        """Steer so as to reach this item at its right height.

        False once AUTO can fly straight, unless it is to `hold` on.
        """
        picture, mission = self._picture, self._mission
        airframe, flight, goal = picture.airframe, picture.flight, picture.goal
        here = flight.north_m, flight.east_m
        field = mission.place(mission.touchdown) or self._navigation.home or here
        if index != self._index:
            self._index, self._start = index, here if goal.approaching else field
        surplus_s = self._surplus_s(index, True)
        least_s = _SPENT_S if steering and self._spending else _WORTH_TAKING_S
        self._own(hold or surplus_s > least_s)
        if not self._spending:
            return False
        # It weaves across the line to the waypoint, and so stays near that.
        bearing_rad = _bearing_rad(here, mission.place(index) or here)
        back_m = length(self._start[0] - here[0], self._start[1] - here[1])
        side = back_m * sin(_bearing_rad(here, self._start) - bearing_rad)
        off_rad = wrap_rad(flight.track_rad - bearing_rad)
        if abs(side) < _WEAVE_M and abs(off_rad) > 0.3:
            side = off_rad
        aside_rad = acos(1 - clamp((surplus_s - _SPENT_S * hold) / _SQUARE_S, 0, 1.1))
        goal.course_rad = bearing_rad + (aside_rad if side > 0 else -aside_rad)
        if surplus_s > _PLENTY_S * (1 + goal.approaching):
            goal.course_rad = _bearing_rad(here, field)
        hurry_m = _HURRY_M * (1 if flight.eas_ms > airframe.cruise_eas_ms + 1 else 1.5)
        hurried = surplus_s * airframe.cruise_sink_ms > hurry_m
        goal.course_eas_ms = airframe.cruise_eas_ms * (_HURRIED if hurried else 1)
        return True

    def _surplus_s(self, index: int, reserved: bool) -> float:
        """The gliding that would be left over, by way of this item. Speed counts as height."""
        airframe, flight = self._picture.airframe, self._picture.flight
        here = flight.north_m, flight.east_m
        needed_m = self._needed_m(here, flight.track_rad, index, reserved)
        return (self._final.energy_m() - needed_m) / airframe.cruise_sink_ms

    def _needed_m(
        self, place: "tuple[float, float]", track_rad: "float | None", index: int, reserved: bool
    ) -> float:
        """To glide from this place through the approach, from this item of it on."""
        picture, mission, airframe = self._picture, self._mission, self._picture.airframe
        seconds = end_m = reserve_m = 0.0
        for count in range(_LONGEST_APPROACH):
            kind, to = mission.kind(index), mission.place(index) or place
            bearing_rad = _bearing_rad(place, to)
            turn_rad = 0.0 if track_rad is None else abs(wrap_rad(bearing_rad - track_rad))
            seconds += flying_s(picture, to[0] - place[0], to[1] - place[1])
            seconds += _TURNING * (turn_rad - sin(turn_rad)) / airframe.auto_turn_rads
            seconds -= _CORNER_S * (1 - cos(turn_rad)) * (count > 0)
            if kind != LEG:
                end_m = mission.height_m(index) + _CIRCLING_DOWN_M * (kind != LAND)
                break
            if reserved:  # for sink, as far as the last waypoint
                sinking_s = clamp(seconds - _ARRIVING_S, 0, _LONGEST_SINK_S)
                reserve_m = _FINAL_RESERVE_M + _RESERVE_MS * sinking_s
            place, track_rad, index = to, bearing_rad, mission.following(index, {}, [])
        return end_m + reserve_m + seconds * airframe.cruise_sink_ms


def _bearing_rad(start: "tuple[float, float]", end: "tuple[float, float]") -> float:
    return atan2(end[1] - start[1], end[0] - start[0])
