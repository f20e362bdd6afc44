"""The mission's progress as the autopilot reports it, and the items that we owe it."""

from microsoar.autopilot import failsafes
from microsoar.autopilot.pilot import switched_off
from microsoar.autopilot.vehicle import Vehicle
from microsoar.compat import const
from microsoar.picture import Picture
from microsoar.route.loiter import LATEST_S
from microsoar.route.mission import LEG, TAKE_OFF
from microsoar.route.navigation import Navigation

# By so much, the word that soaring is off may come before the landing's item.
_SWITCHING_MS = const(2000)
_BATTERY_LOW = const(2)  # of charge_state


class Sequencer:
    """The writer of `navigation`."""

    def __init__(self, vehicle: Vehicle, picture: Picture) -> None:
        self._vehicle = vehicle
        self._picture = picture
        self._on_ms = 0  # when soaring was last seen switched on, outside a landing
        self._landing_ms = 0  # and when the last landing began
        self.wanted = False  # with no motor: the pilot has not switched us off
        self.navigation = Navigation()

    def navigate(self, now_ms: int) -> None:
        """Call for each sample."""
        vehicle, navigation = self._vehicle, self.navigation
        telemetry, origin = vehicle.telemetry, vehicle.telemetry.origin
        navigation.item, navigation.armed = telemetry.mission_item, telemetry.armed
        navigation.piloted = vehicle.gate.claim.piloted
        navigation.claimed = vehicle.gate.claim.active
        navigation.ordered_eas_ms = vehicle.orders.eas_ms
        navigation.started = vehicle.orders.started
        navigation.advances = vehicle.gate.advances
        navigation.camera_running = vehicle.settings["CAM1_TRIGG_DIST"] > 0
        navigation.loiter_radius_m = abs(vehicle.settings["WP_LOITER_RAD"])
        navigation.script_left_s = vehicle.orders.script_left_s(now_ms)
        navigation.battery_low = telemetry.charge_state >= _BATTERY_LOW
        navigation.resumed = vehicle.orders.script_runs(now_ms) and vehicle.airframe.has_motor
        navigation.rtl_lands = failsafes.rtl_lands(vehicle)
        if origin:
            if not telemetry.target_is_guided:
                navigation.target = origin.metres(*telemetry.target)
            navigation.home = origin.metres(*telemetry.home) if telemetry.home else None

    def descends(self, now_ms: int) -> bool:
        """Whether a glider with no motor may still be steered, though its landing has begun."""
        vehicle, item = self._vehicle, self._vehicle.telemetry.mission_item
        if vehicle.airframe.has_motor:
            return False
        landing = vehicle.mission.approaching(item)
        if not landing:
            self._landing_ms = now_ms
            self._on_ms = self._on_ms if vehicle.orders.soaring_off() else now_ms
        self.wanted = self._landing_ms - self._on_ms < _SWITCHING_MS
        self.wanted = self.wanted and not (landing and vehicle.orders.ordered_off)
        self.wanted = self.wanted and not switched_off(vehicle, self._picture.params, now_ms)
        return self.wanted and landing and vehicle.mission.kind(item) == LEG

    def move_on(self, now_ms: int, rescuing: bool) -> None:
        """These are owed to the mission even where a hazard bars steering."""
        vehicle, goal = self._vehicle, self._picture.goal
        gate, telemetry = vehicle.gate, vehicle.telemetry
        if gate.refusal(now_ms) or not (telemetry.armed and self._picture.params["MS_ENABLE"]):
            return
        if goal.come_down:
            if (
                self.wanted
                and telemetry.ekf_healthy
                and vehicle.mission.kind(telemetry.mission_item) != TAKE_OFF
            ):
                gate.come_down(now_ms, goal.come_down)
        # The next items would only be cut short by the ceiling.
        elif goal.overdue and not (rescuing and (goal.left_s or 0) > -LATEST_S):
            gate.advance(now_ms, vehicle.mission_download.count)

    def finish(self) -> None:
        """Call ahead of each hand-back."""
        goal = self._picture.goal
        if goal.touchdown and self.wanted and not goal.redirected:
            self._vehicle.gate.touch_down(goal.touchdown)
