"""What there is to do between thermals: glide the mission's leg, roam, or leave it to AUTO."""

from math import atan2

from microsoar.autopilot.vehicle import Vehicle
from microsoar.compat import const
from microsoar.estimate.flight import Flight
from microsoar.maths import clamp, length, wrap_rad
from microsoar.params import Params

ARRIVING_S = 5.0  # AUTO flies the last of each leg, and so decides when the waypoint is reached
RETAKE_M = 20.0
USUAL_STRAY_M = 300.0
TURNING_BACK_S = 4.0
AIM_AHEAD_M = 80.0

_OVERHEAD_S = 1.5  # so near that a moment of AUTO will do, even under the ceiling
_REACHED_M = 120.0  # a waypoint that is dropped from further off was dropped by the pilot
_LATELY_MS = const(1500)
_NO_ITEM = const(0)


class Route:
    """Fills in the flight's goal. `task` is what to tell the pilot, or empty if AUTO must fly."""

    def __init__(self, params: Params, vehicle: Vehicle, flight: Flight) -> None:
        self._params = params
        self._vehicle = vehicle
        self._flight = flight
        self._item = _NO_ITEM
        self._start = self._goal = self._near = (0.0, 0.0)
        self._near_ms = 0
        self._sent = False  # the pilot chose this waypoint, so it is flown to
        self.task = self.complaint = ""
        self.roaming = self.strayed = self.overhead = False

    def update(self, steering: bool, finds_lift: bool, eager: bool) -> None:
        """Call for each sample that is flown in AUTO, or in our GUIDED."""
        vehicle, flight, params = self._vehicle, self._flight, self._params
        telemetry, mission = vehicle.telemetry, vehicle.mission
        self.task = self.complaint = ""
        self.roaming = self.strayed = self.overhead = flight.on_leg = flight.may_glide = False
        flight.stray_room_m = 1e6
        if not mission.ready or vehicle.gate.claim.piloted:
            vehicle.gate.mission_eas_ms = flight.leg_eas_ms * (not vehicle.gate.claim.piloted)
            return
        item = telemetry.mission_item
        if item != self._item:
            self._next(item)
        if not steering and telemetry.origin:
            self._goal = telemetry.origin.metres(*telemetry.target)
        flight.goal_north_m = self._goal[0] - flight.north_m
        flight.goal_east_m = self._goal[1] - flight.east_m
        flight.to_go_m = to_go_m = length(flight.goal_north_m, flight.goal_east_m)
        if to_go_m < _REACHED_M:
            self._near, self._near_ms = self._goal, flight.time_ms

        if params["MS_ROAM"]:
            if not (finds_lift and params["MS_GLIDE"]):
                self.complaint = "it needs rollout and MS_GLIDE"
            elif flight.area_m >= 1e6:
                self.complaint = "no fence or SOAR_MAX_RADIUS"
            else:
                self.roaming = not (self._sent or mission.timed(item))
        if self.roaming:
            self.task = "roaming"
            flight.goal_north_m, flight.goal_east_m = flight.middle_north_m, flight.middle_east_m
            flight.to_go_m = length(flight.goal_north_m, flight.goal_east_m)
        elif mission.leg(item):
            arriving_m = ARRIVING_S * vehicle.airframe.cruise_eas_ms + RETAKE_M * (not steering)
            self._follow_leg()
            self.overhead = to_go_m < _OVERHEAD_S * flight.tas_ms
            if to_go_m > arriving_m and eager and params["MS_GLIDE"]:
                self.task = "gliding the leg"
        flight.may_glide = bool(self.task)

    def _next(self, item: int) -> None:
        vehicle, flight = self._vehicle, self._flight
        far = flight.time_ms - self._near_ms > _LATELY_MS  # the new target may have come first
        known = self._item != _NO_ITEM and vehicle.mission.leg(self._item)
        eas_ms = vehicle.mission.speed_ms(self._item, item, flight.leg_eas_ms)
        # Not twice running, or a wide acceptance radius would pass for the pilot at every waypoint.
        self._sent = vehicle.gate.claim.active or (known and far and not self._sent)
        if eas_ms < 0:  # the pilot's choice, or a new start
            self._sent, eas_ms = self._item != _NO_ITEM, vehicle.mission.speed_ms(_NO_ITEM, item, 0)
        self._start = self._near if known and not far else (flight.north_m, flight.east_m)
        if eas_ms >= 0:
            flight.leg_eas_ms = eas_ms
        vehicle.gate.mission_eas_ms, self._item = flight.leg_eas_ms, item

    def _follow_leg(self) -> None:
        flight, now = self._flight, self._vehicle.telemetry.sensors
        flight.on_leg = True
        to_north, to_east = flight.goal_north_m, flight.goal_east_m
        # From the aircraft to the nearest point of the leg.
        leg_north, leg_east = self._goal[0] - self._start[0], self._goal[1] - self._start[1]
        leg_m = length(leg_north, leg_east) + 1e-3
        leg_north, leg_east = leg_north / leg_m, leg_east / leg_m
        left_m = clamp(to_north * leg_north + to_east * leg_east, 0, leg_m)
        north_m, east_m = to_north - left_m * leg_north, to_east - left_m * leg_east
        off_m = length(north_m, east_m) + 1e-3
        flight.legward_north, flight.legward_east = north_m / off_m, east_m / off_m

        most_m, drift_m = self._params["MS_MAX_STRAY"], self._vehicle.settings["SOAR_MAX_DRIFT"]
        usual_m = drift_m if 0 < drift_m < USUAL_STRAY_M else USUAL_STRAY_M
        blown_ms = -(flight.wind_north_ms * north_m + flight.wind_east_ms * east_m) / off_m
        turning_m = TURNING_BACK_S * (flight.tas_ms + max(blown_ms, 0))
        flight.stray_room_m = (most_m or usual_m) - off_m - turning_m
        self.strayed = most_m > 0 and flight.stray_room_m < 0
        ahead_m = min(left_m, AIM_AHEAD_M)
        wanted_rad = atan2(east_m + ahead_m * leg_east, north_m + ahead_m * leg_north)
        flight.back_to_leg_rad = wrap_rad(wanted_rad - atan2(now.east_ms, now.north_ms))
