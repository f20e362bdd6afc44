"""How much room there is to thermal in: the altitude band, the fence and the drift limit."""

from math import sqrt

from microsoar.autopilot.fence import (
    CEILING,
    FLOOR,
    HOME_CIRCLE,
    SHAPES,
    UNBOUNDED,
    circle_clearance,
)
from microsoar.autopilot.vehicle import Vehicle
from microsoar.compat import const
from microsoar.estimate.flight import Flight
from microsoar.maths import GRAVITY_MS2
from microsoar.params import Params

_UNION = const(2)  # of FENCE_OPTIONS

_ESCAPE_TAN_BANK = 0.5  # AUTO is trusted to turn away at 27 degrees
_HAND_BACK_S = 2.4  # to notice, change mode, and roll from one bank to the other
_VERTICAL_S = 2.0
_LEAVING_S = 10.0  # more climb after a hand-back, in the widest thermals
_FENCE_HEIGHT_MARGIN_M = 10.0
_ENTRY_HEIGHT_MARGIN_M = 10.0
_ENTRY_ROOM_M = 15.0
_LOITER_ABOVE_FLOOR_M = 5.0
_LOITER_BEYOND_TURN_M = 20.0  # less than the room at entry, so that the circle fits there


class Airspace:
    def __init__(self, params: Params, vehicle: Vehicle, flight: Flight) -> None:
        self._params = params
        self._vehicle = vehicle
        self._flight = flight
        self._entry = (0.0, 0.0)
        self._item = self._way = 0
        self._turn_m = self._needed_m = 0.0
        self._goals = [(0, 0), (0, 0)]  # where it flies if we let go, and if we die
        self._goal_clear_m = [1e6, 1e6]
        self._rooms = [UNBOUNDED] * 3  # on the way to each goal, and around us

    def loiter(self) -> "tuple[tuple[int, int], float, float]":
        """Choose where an orphaned aircraft should circle: its point, height and radius.

        That is home, if the fence leaves room and a way there, and otherwise here. It is low, so
        that the aircraft does not race to climb.
        """
        radius_m = self._turn_m + _LOITER_BEYOND_TURN_M
        spare_m = min(self._goal_clear_m[1] - radius_m, self._rooms[1][0] - self._needed_m)
        if spare_m < _ENTRY_ROOM_M:
            self._goals[1] = self._vehicle.telemetry.fix[:2]
            self._goal_clear_m[1], self._rooms[1] = radius_m, UNBOUNDED
        return self._goals[1], self._flight.floor_m + _LOITER_ABOVE_FLOOR_M, radius_m

    def limit(self, now_ms: int, thermalling: bool) -> str:
        """The limit that is too near, if any. Also tells the flight how much room is left."""
        telemetry = self._vehicle.telemetry
        if not thermalling:
            self._entry = (self._flight.north_m, self._flight.east_m)
            self._item = telemetry.mission_item
            self._goals = [telemetry.target, telemetry.home or telemetry.fix[:2]]
        elif telemetry.mission_item != self._item:
            return "new waypoint"  # GUIDED does not show where it is
        fences = self._vehicle.fence_types(now_ms)
        sideways = self._sideways(fences, thermalling)
        return self._vertical(fences, thermalling) or sideways

    def _vertical(self, fences: int, thermalling: bool) -> str:
        settings, flight = self._vehicle.settings, self._flight
        floor_m, ceiling_m = settings["SOAR_ALT_MIN"], settings["SOAR_ALT_MAX"]
        if fences & FLOOR:
            floor_m = max(floor_m, settings["FENCE_ALT_MIN"] + _FENCE_HEIGHT_MARGIN_M)
        if fences & CEILING:
            margin_m = _FENCE_HEIGHT_MARGIN_M + _LEAVING_S * max(flight.climb_ms, 0)
            ceiling_m = min(ceiling_m, settings["FENCE_ALT_MAX"] - margin_m)
        flight.floor_m = floor_m
        spare_m = 0 if thermalling else _ENTRY_HEIGHT_MARGIN_M
        # AUTO goes on rising until it has flown out of the lift.
        rise_m = 2 * _VERTICAL_S * max(flight.climb_ms, 0.5)
        if flight.height_m + rise_m + spare_m >= ceiling_m:
            return "ceiling"
        fall_m = _VERTICAL_S * max(-flight.climb_ms, 1.0)
        return "floor" if flight.height_m - fall_m - spare_m / 4 <= floor_m else ""

    def _sideways(self, fences: int, thermalling: bool) -> str:
        vehicle, flight = self._vehicle, self._flight
        settings, telemetry = vehicle.settings, vehicle.telemetry
        # It flies on, then turns up to half a circle either way: all within a disc that drifts.
        turn_m = (
            flight.tas_ms * flight.tas_ms / (min(flight.turn_ms2, GRAVITY_MS2) * _ESCAPE_TAN_BANK)
        )
        half_s = (_HAND_BACK_S + 3.14 * turn_m / flight.tas_ms) / 2
        north_ms, east_ms = flight.wind_north_ms, flight.wind_east_ms
        north_m, east_m = flight.north_m + north_ms * half_s, flight.east_m + east_ms * half_s
        on_m = flight.tas_ms * _HAND_BACK_S
        needed_m = self._params["MS_FENCE_MARGIN"] + turn_m + sqrt(turn_m * turn_m + on_m * on_m)
        needed_m += sqrt(north_ms * north_ms + east_ms * east_ms) * half_s
        self._turn_m, self._needed_m = turn_m, needed_m

        nearest, reason = UNBOUNDED, "fence"
        if fences & SHAPES:
            nearest = self._room_in_shapes(north_m, east_m, thermalling)
        else:
            self._goal_clear_m[1], self._rooms[1] = 1e6, UNBOUNDED
        radius_m = settings["FENCE_RADIUS"] if fences & HOME_CIRCLE else 1e6
        if settings["SOAR_MAX_RADIUS"] > 0:
            radius_m = min(radius_m, settings["SOAR_MAX_RADIUS"])
        if radius_m < 1e6:
            if not telemetry.home:
                return "home unknown"
            home_n, home_e = self._metres(telemetry.home)
            nearest = min(nearest, circle_clearance(home_n - north_m, home_e - east_m, radius_m))
        if settings["SOAR_MAX_DRIFT"] > 0:
            entry_n, entry_e = self._entry
            drift = circle_clearance(
                entry_n - north_m, entry_e - east_m, settings["SOAR_MAX_DRIFT"]
            )
            if drift < nearest:
                nearest, reason = drift, "drift limit"
        flight.room_m = nearest[0] - needed_m
        _, flight.inward_north, flight.inward_east = nearest
        return reason if flight.room_m <= (0 if thermalling else _ENTRY_ROOM_M) else ""

    def _room_in_shapes(
        self, north_m: float, east_m: float, thermalling: bool
    ) -> "tuple[float, float, float]":
        """The three rooms are measured in turn, since a big fence makes each a step's work."""
        fence, rooms = self._vehicle.fence, self._rooms
        union = bool(int(self._vehicle.settings["FENCE_OPTIONS"]) & _UNION)
        self._way = way = (self._way + 1) % 3
        if way == 2:
            rooms[2] = fence.clearance(north_m, east_m, union)
        else:
            goal_n, goal_e = self._metres(self._goals[way])
            if not thermalling:
                self._goal_clear_m[way] = fence.clearance(goal_n, goal_e, union)[0]
            # A waypoint beyond the fence leads to a breach from anywhere; that is not our doing.
            inside = self._goal_clear_m[way] > 0
            rooms[way] = fence.leeway(north_m, east_m, goal_n, goal_e) if inside else UNBOUNDED
        return min(rooms) if thermalling else min(rooms[0], rooms[2])

    def _metres(self, point: "tuple[int, int]") -> "tuple[float, float]":
        origin = self._vehicle.telemetry.origin
        assert origin  # there has been a sample
        return origin.metres(*point)
