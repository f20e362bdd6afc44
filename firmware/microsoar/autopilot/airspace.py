"""How much room there is to thermal in: the altitude band, the fence and the drift limit."""

from math import atan2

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
from microsoar.maths import GRAVITY_MS2, length
from microsoar.params import Params

_UNION = const(2)  # of FENCE_OPTIONS

_ESCAPE_TAN_BANK = 0.5  # AUTO is trusted to turn away at 27 degrees
_HAND_BACK_S = 2.4  # to notice, change mode, and roll from one bank to the other
_PILOT_S = 3.0  # FBWB and CRUISE fly straight on, until the pilot turns
_ROLL_OUT_S = 6.0  # to turn on to the way out, before handing either of them back
_NEAR_FENCE_M = 120.0
# Without headway, AUTO never wins back the ground that a climb loses. The wind can read 1 m/s low.
_HEADWAY_MS = 1.5
_WIND_SAMPLES = const(300)  # averaged, so that neither a gust nor a lull decides
_VERTICAL_S = 2.0
_LEAVING_S = 14.0  # more climb after a hand-back, in the widest thermals
_FENCE_HEIGHT_MARGIN_M = 10.0
_ENTRY_HEIGHT_MARGIN_M = 10.0
_BELOW_FENCE_M = 10.0
_BELOW_CEILING_M = 3.0  # is where the glide takes the ceiling to be
_LAST_M = 1.5  # below it, and this long a climb, all steering ends
_LAST_S = 0.7
ENTRY_ROOM_M = 15.0
_LOITER_ABOVE_FLOOR_M = 5.0
_LOITER_BEYOND_TURN_M = 20.0  # less than the room at entry, so that the circle fits there
_BEFORE_LOITER_M = 250.0
_PROGRESS_M = 50.0


def turn_room(
    tas_ms: float, turn_ms2: float, wind_ms: float, late_s: float = 0.0
) -> "tuple[float, float, float]":
    """It flies on, then turns up to half a circle either way: all within a disc that drifts.

    Returns the radius of the turn, that of the disc, and how many seconds downwind its centre is.
    """
    turn_m = tas_ms * tas_ms / (min(turn_ms2, GRAVITY_MS2) * _ESCAPE_TAN_BANK)
    on_m = tas_ms * (_HAND_BACK_S + late_s)
    half_s = (on_m + 3.14 * turn_m) / tas_ms / 2
    return turn_m, turn_m + length(turn_m, on_m) + wind_ms * half_s, half_s


class Airspace:
    def __init__(self, params: Params, vehicle: Vehicle, flight: Flight) -> None:
        self._params = params
        self._vehicle = vehicle
        self._flight = flight
        self._entry = (0.0, 0.0)
        self._item = self._way = 0
        self._turn_m = self._needed_m = self._mean_wind_ms = 0.0
        self._goals = [(0, 0), (0, 0)]  # where it flies if we let go, and if we die
        self._goal_clear_m = [1e6, 1e6]
        self._rooms = [UNBOUNDED] * 3  # on the way to each goal, and around us
        self._boundary = self._area = UNBOUNDED
        self._drift_room_m = 1e6
        self._course_rad = 0.0
        self._to_go_m = self._allowed_m = 1e6  # to a timed item
        self.outward_wind_ms = 0.0  # towards the nearest limit
        self.cause = ""  # the parameter behind the limit
        self.ceiling = ""  # and behind the ceiling
        self.urgent = False  # it is at an end of the band, with no time to roll out

    def loiter(self) -> "tuple[tuple[int, int], float, float]":
        """Choose where an orphaned aircraft should circle: its point, height and radius.

        That is home, if the fence leaves room and a way there, and otherwise here. It is low, so
        that the aircraft does not race to climb.
        """
        self._allowed_m = self._to_go_m - _PROGRESS_M
        radius_m = self._turn_m + _LOITER_BEYOND_TURN_M
        spare_m = min(self._goal_clear_m[1] - radius_m, self._rooms[1][0] - self._needed_m)
        if spare_m < ENTRY_ROOM_M:
            self._goals[1] = self._vehicle.telemetry.fix[:2]
            self._goal_clear_m[1], self._rooms[1] = radius_m, UNBOUNDED
        return self._goals[1], self._flight.floor_m + _LOITER_ABOVE_FLOOR_M, radius_m

    def way_out_rad(self) -> float:
        """The course to give a pilot back: the one that they had, unless the fence is near."""
        clear_m, inward_n, inward_e = self._boundary
        if clear_m > self._needed_m + _NEAR_FENCE_M:
            return self._course_rad
        (goal_n, goal_e), flight = self._metres(self._goals[1]), self._flight
        return atan2(
            goal_e - flight.east_m + _NEAR_FENCE_M * inward_e,
            goal_n - flight.north_m + _NEAR_FENCE_M * inward_n,
        )

    def limit(self, now_ms: int, thermalling: bool, gliding: bool = False) -> str:
        """The limit that is too near to steer by, or to begin to. Tells the flight what is left."""
        telemetry, piloted = self._vehicle.telemetry, self._vehicle.gate.claim.piloted
        steering = thermalling or gliding
        if not thermalling:
            self._entry = (self._flight.north_m, self._flight.east_m)
        if not steering:
            self._course_rad = atan2(telemetry.sensors.east_ms, telemetry.sensors.north_ms)
            if self._item != telemetry.mission_item:
                self._item, self._allowed_m = telemetry.mission_item, 1e6
            home = telemetry.home or telemetry.fix[:2]
            self._goals = [home if piloted else telemetry.target, home]
        elif telemetry.mission_item != self._item:
            return "new waypoint"  # GUIDED does not show where it is
        fences = self._vehicle.fence_types(now_ms)
        sideways = self._sideways(fences, steering, thermalling)
        limit = self._vertical(fences, steering) or sideways
        return limit if limit or steering or piloted else self._timed()

    def cramped(self, thermalling: bool) -> str:
        """A limit that bars circling, though a glide may go on."""
        least_m = 0 if thermalling else ENTRY_ROOM_M
        # One climb after another must not carry it ever further from the leg.
        astray = not thermalling and self._drift_room_m < 1e6 and self._flight.stray_room_m < 0
        if astray or self._drift_room_m <= least_m:
            self.cause = "SOAR_MAX_DRIFT"
            return "drift limit"
        return "fence" if self._flight.room_m <= least_m else ""

    def _timed(self) -> str:
        """A hand-back restarts a timed item, so each thermal must be short of it, and nearer."""
        self._to_go_m, self.cause = 1e6, ""
        if not self._vehicle.mission.timed(self._item):
            return ""
        (goal_n, goal_e), (north_m, east_m) = self._metres(self._goals[0]), self._entry
        self._to_go_m = length(goal_n - north_m, goal_e - east_m)
        return "" if _BEFORE_LOITER_M < self._to_go_m < self._allowed_m else "timed mission item"

    def _vertical(self, fences: int, steering: bool) -> str:
        settings, flight = self._vehicle.settings, self._flight
        floor_m, ceiling_m = settings["SOAR_ALT_MIN"], settings["SOAR_ALT_MAX"]
        height_m, rise_ms = flight.height_m, max(flight.climb_ms, 0)
        # Steering sinks faster than AUTO does, so it is given up only at the last moment.
        highest_m = ceiling_m - _LAST_M - _LAST_S * rise_ms - 2 * (not steering)
        self.urgent, self.ceiling = height_m >= highest_m, "SOAR_ALT_MAX"
        ceiling_m -= _BELOW_CEILING_M
        if fences & FLOOR:
            floor_m = max(floor_m, settings["FENCE_ALT_MIN"] + _FENCE_HEIGHT_MARGIN_M)
        spare_m = 0 if steering else _ENTRY_HEIGHT_MARGIN_M
        if fences & CEILING:
            # AUTO goes on rising until it has flown out of the lift.
            rise_s = _LEAVING_S + _ROLL_OUT_S * self._vehicle.gate.claim.piloted
            fence_m = settings["FENCE_ALT_MAX"] - _FENCE_HEIGHT_MARGIN_M
            highest_m = min(highest_m, fence_m - rise_s * rise_ms - spare_m)
            if fence_m - _BELOW_FENCE_M < ceiling_m:
                ceiling_m, self.ceiling = fence_m - _BELOW_FENCE_M, "FENCE_ALT_MAX"
        flight.floor_m, flight.ceiling_m = floor_m, ceiling_m
        if height_m >= highest_m:
            self.cause = self.ceiling
            return "ceiling"
        if height_m - _VERTICAL_S * max(-flight.climb_ms, 1.0) - spare_m / 4 <= floor_m:
            self.cause = "SOAR_ALT_MIN" if floor_m == settings["SOAR_ALT_MIN"] else "FENCE_ALT_MIN"
            self.urgent = True
            return "floor"
        return ""

    def _sideways(self, fences: int, steering: bool, thermalling: bool) -> str:
        vehicle, flight = self._vehicle, self._flight
        settings, telemetry = vehicle.settings, vehicle.telemetry
        north_ms, east_ms = flight.wind_north_ms, flight.wind_east_ms
        wind_ms = length(north_ms, east_ms)
        late_s = _PILOT_S * vehicle.gate.claim.piloted
        turn_m, needed_m, half_s = turn_room(flight.tas_ms, flight.turn_ms2, wind_ms, late_s)
        # On the way in, the disc is put where it has flown on to: that holds the same turns.
        step_n, step_e = flight.step_north_m, flight.step_east_m
        inward_m = step_n * flight.inward_north + step_e * flight.inward_east
        coming_in = inward_m > 0 and flight.room_m < ENTRY_ROOM_M and not thermalling
        samples_ahead = coming_in * _HAND_BACK_S / flight.dt_s
        north_m = flight.north_m + north_ms * half_s + samples_ahead * step_n
        east_m = flight.east_m + east_ms * half_s + samples_ahead * step_e
        needed_m += self._params["MS_FENCE_MARGIN"]
        self._turn_m, self._needed_m = turn_m, needed_m

        nearest, area, self.cause = UNBOUNDED, UNBOUNDED, ""
        if fences & SHAPES:
            nearest, area = self._room_in_shapes(north_m, east_m, steering), self._area
        else:
            self._goal_clear_m[1], self._rooms[1] = 1e6, UNBOUNDED
        radius_m = settings["FENCE_RADIUS"] if fences & HOME_CIRCLE else 1e6
        name = "FENCE_RADIUS"
        if 0 < settings["SOAR_MAX_RADIUS"] < radius_m:
            radius_m, name = settings["SOAR_MAX_RADIUS"], "SOAR_MAX_RADIUS"
        if radius_m < 1e6:
            if not telemetry.home:
                return "home unknown"
            home_n, home_e = self._metres(telemetry.home)
            around = circle_clearance(home_n - north_m, home_e - east_m, radius_m)
            if around < nearest:
                nearest, self.cause = around, name
            area = min(area, (radius_m, home_n, home_e))
        flight.area_m, bounded = max(area[0], 1.0), area[0] < 1e6
        flight.middle_north_m = bounded * (area[1] - flight.north_m)
        flight.middle_east_m = bounded * (area[2] - flight.east_m)
        self._boundary = nearest
        room_m, self._drift_room_m = nearest[0] - needed_m, 1e6
        drift_m = settings["SOAR_MAX_DRIFT"]
        if drift_m > 0:
            entry_n, entry_e = self._entry
            drift = circle_clearance(entry_n - north_m, entry_e - east_m, drift_m)
            self._drift_room_m = drift[0] - needed_m
            if thermalling:
                nearest = min(nearest, drift)
        flight.room_m = nearest[0] - needed_m - samples_ahead * inward_m
        _, flight.inward_north, flight.inward_east = nearest
        self.outward_wind_ms = max(-north_ms * nearest[1] - east_ms * nearest[2], 0)
        mean_ms = self._mean_wind_ms or wind_ms
        self._mean_wind_ms = mean_ms + (wind_ms - mean_ms) / _WIND_SAMPLES
        if bounded and mean_ms > vehicle.airframe.cruise_eas_ms - _HEADWAY_MS:
            self.cause = "AIRSPEED_CRUISE"
            return "wind"
        return "fence" if room_m <= (0 if steering else ENTRY_ROOM_M) else ""

    def _room_in_shapes(
        self, north_m: float, east_m: float, steering: bool
    ) -> "tuple[float, float, float]":
        """The three rooms are measured in turn, since a big fence makes each a step's work."""
        fence, rooms = self._vehicle.fence, self._rooms
        union = bool(int(self._vehicle.settings["FENCE_OPTIONS"]) & _UNION)
        self._way = way = (self._way + 1) % (3 if steering else 4)
        if way == 3:
            self._area = fence.area(north_m, east_m, union)
        elif way == 2:
            rooms[2] = fence.clearance(north_m, east_m, union)
        else:
            goal_n, goal_e = self._metres(self._goals[way])
            if not steering:
                self._goal_clear_m[way] = fence.clearance(goal_n, goal_e, union)[0]
            # A waypoint beyond the fence leads to a breach from anywhere; that is not our doing.
            inside = self._goal_clear_m[way] > 0
            rooms[way] = fence.leeway(north_m, east_m, goal_n, goal_e) if inside else UNBOUNDED
        return min(rooms) if steering else min(rooms[0], rooms[2])

    def _metres(self, point: "tuple[int, int]") -> "tuple[float, float]":
        origin = self._vehicle.telemetry.origin
        assert origin  # there has been a sample
        return origin.metres(*point)
