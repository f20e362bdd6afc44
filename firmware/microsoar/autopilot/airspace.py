"""How much room there is to thermal in: the altitude band, the fence and the drift limit."""

from math import sqrt

from microsoar.autopilot.fence import MOST_ITEMS, UNBOUNDED, circle_clearance
from microsoar.autopilot.vehicle import Vehicle
from microsoar.compat import const
from microsoar.estimate.flight import Flight
from microsoar.link.messages import FENCE_STATUS
from microsoar.maths import GRAVITY_MS2
from microsoar.params import Params

_CEILING = const(1)  # bits of FENCE_TYPE
_HOME_CIRCLE = const(2)
_SHAPES = const(4)
_FLOOR = const(8)
_UNION = const(2)  # of FENCE_OPTIONS

_ESCAPE_TAN_BANK = 0.5  # AUTO is trusted to turn away at 27 degrees
_HAND_BACK_S = 1.0
_VERTICAL_S = 2.0
_FENCE_HEIGHT_MARGIN_M = 10.0
_ENTRY_HEIGHT_MARGIN_M = 10.0
_ENTRY_ROOM_M = 15.0
_LOITER_ABOVE_FLOOR_M = 5.0


class Airspace:
    def __init__(self, params: Params, vehicle: Vehicle, flight: Flight) -> None:
        self._params = params
        self._vehicle = vehicle
        self._flight = flight
        self._entry = (0.0, 0.0)
        self._shapes = UNBOUNDED  # the last clearance, and where it was measured
        self._measured_at = (1e9, 1e9)

    def mark_entry(self) -> None:
        self._entry = (self._flight.north_m, self._flight.east_m)

    def loiter(self, now_ms: int) -> "tuple[tuple[int, int], float]":
        """Where an orphaned aircraft should circle: low, so that it does not race to climb."""
        telemetry = self._vehicle.telemetry
        point = telemetry.fix[:2]
        if telemetry.home and telemetry.origin:
            north_m, east_m = telemetry.origin.metres(*telemetry.home)
            if not self._fences(now_ms) & _SHAPES or self._measure(north_m, east_m)[0] > 0:
                point = telemetry.home
        return point, self._flight.floor_m + _LOITER_ABOVE_FLOOR_M

    def limit(self, now_ms: int, thermalling: bool) -> str:
        """The limit that is too near, if any. Also tells the flight how much room is left."""
        fences = self._fences(now_ms)
        sideways = self._sideways(fences, thermalling)
        return self._vertical(fences, thermalling) or sideways

    def _fences(self, now_ms: int) -> int:
        settings = self._vehicle.settings
        # A switch can enable the fence without any parameter showing it.
        reporting = self._vehicle.telemetry.age_ms(FENCE_STATUS, now_ms) < 5000
        enabled = reporting or settings["FENCE_ENABLE"] or settings["FENCE_AUTOENABLE"]
        return int(settings["FENCE_TYPE"]) if enabled else 0

    def _vertical(self, fences: int, thermalling: bool) -> str:
        settings, flight = self._vehicle.settings, self._flight
        floor_m, ceiling_m = settings["SOAR_ALT_MIN"], settings["SOAR_ALT_MAX"]
        if fences & _FLOOR:
            floor_m = max(floor_m, settings["FENCE_ALT_MIN"] + _FENCE_HEIGHT_MARGIN_M)
        if fences & _CEILING:
            ceiling_m = min(ceiling_m, settings["FENCE_ALT_MAX"] - _FENCE_HEIGHT_MARGIN_M)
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
        # Whichever way AUTO turns, half a circle stays inside a disc that drifts with the wind.
        turn_m = flight.tas_ms * flight.tas_ms / (GRAVITY_MS2 * _ESCAPE_TAN_BANK)
        half_s = (_HAND_BACK_S + 3.14 * turn_m / flight.tas_ms) / 2
        north_ms, east_ms = flight.wind_north_ms, flight.wind_east_ms
        north_m, east_m = flight.north_m + north_ms * half_s, flight.east_m + east_ms * half_s
        needed_m = self._params["MS_FENCE_MARGIN"] + turn_m + flight.tas_ms * _HAND_BACK_S
        needed_m += sqrt(north_ms * north_ms + east_ms * east_ms) * half_s

        nearest, reason = UNBOUNDED, "fence"
        if fences & _SHAPES:
            if not vehicle.fence.ready or vehicle.fence.count > MOST_ITEMS:
                self._measured_at = (1e9, 1e9)
                return "fence too big" if vehicle.fence.count > MOST_ITEMS else "reading fence"
            nearest = self._shapes_clearance(north_m, east_m, needed_m)
        radius_m = settings["FENCE_RADIUS"] if fences & _HOME_CIRCLE else 1e6
        if settings["SOAR_MAX_RADIUS"] > 0:
            radius_m = min(radius_m, settings["SOAR_MAX_RADIUS"])
        if radius_m < 1e6:
            if not (telemetry.home and telemetry.origin):
                return "home unknown"
            home_n, home_e = telemetry.origin.metres(*telemetry.home)
            nearest = min(nearest, circle_clearance(home_n - north_m, home_e - east_m, radius_m))
        if settings["SOAR_MAX_DRIFT"] > 0:
            entry_n, entry_e = self._entry if thermalling else (flight.north_m, flight.east_m)
            drift = circle_clearance(
                entry_n - north_m, entry_e - east_m, settings["SOAR_MAX_DRIFT"]
            )
            if drift < nearest:
                nearest, reason = drift, "drift limit"
        flight.room_m = nearest[0] - needed_m
        _, flight.inward_north, flight.inward_east = nearest
        return reason if flight.room_m <= (0 if thermalling else _ENTRY_ROOM_M) else ""

    def _shapes_clearance(
        self, north_m: float, east_m: float, needed_m: float
    ) -> "tuple[float, float, float]":
        """Clearance shrinks no faster than we move, so far from an edge it is seldom measured."""
        moved_m = abs(north_m - self._measured_at[0]) + abs(east_m - self._measured_at[1])
        if moved_m > (self._shapes[0] - needed_m) / 4:
            self._shapes, self._measured_at = self._measure(north_m, east_m), (north_m, east_m)
        return self._shapes

    def _measure(self, north_m: float, east_m: float) -> "tuple[float, float, float]":
        union = bool(int(self._vehicle.settings["FENCE_OPTIONS"]) & _UNION)
        return self._vehicle.fence.clearance(north_m, east_m, union)
