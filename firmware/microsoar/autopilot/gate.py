"""The only way out. Nothing can move the aircraft until `take`, and stale input ends that."""

from math import cos, radians, sin

from microsoar.autopilot.claim import NO_MODE, Claim
from microsoar.autopilot.orders import Orders
from microsoar.autopilot.telemetry import AUTO, CRUISE, FBWB, GUIDED, RTL, Telemetry
from microsoar.compat import TYPE_CHECKING, const
from microsoar.link import messages
from microsoar.link.codec import Writer
from microsoar.link.retry import Retry
from microsoar.maths import clamp
from microsoar.params import Params

if TYPE_CHECKING:
    from typing import Any

SET_MESSAGE_INTERVAL = const(511)
REQUEST_MESSAGE = const(512)
_DO_SET_MODE = const(176)
_DO_CHANGE_SPEED = const(178)
_DO_REPOSITION = const(192)
_DO_SET_MISSION_CURRENT = const(224)

_HARMLESS_COMMANDS = (SET_MESSAGE_INTERVAL, REQUEST_MESSAGE)
_HARMLESS_MESSAGES = (
    messages.HEARTBEAT,
    messages.STATUSTEXT,
    messages.NAMED_VALUE_FLOAT,
    messages.PARAM_VALUE,
    messages.PARAM_REQUEST_READ,
    messages.MISSION_REQUEST_LIST,
    messages.MISSION_REQUEST_INT,
    messages.TERRAIN_CHECK,
)
# Each input, the age in ms at which it is stale, and its name.
FRESHNESS = (
    (messages.ATTITUDE, 600, "attitude"),
    (messages.GLOBAL_POSITION_INT, 600, "position"),
    (messages.VFR_HUD, 600, "airspeed"),
    (messages.HEARTBEAT, 1200, "heartbeat"),
    (messages.SYS_STATUS, 3000, "sensor status"),
    (messages.EKF_STATUS_REPORT, 3000, "EKF status"),
    (messages.WIND, 5000, "wind"),
)

_MODE_BITS = {AUTO: 1, FBWB: 2, CRUISE: 4}  # of MS_MODES
_AUTOPILOT = const(1)
_ROLL_AND_THRUST = const(0xBE)
_ABOVE_HOME = const(3)
_ABOVE_TERRAIN = const(10)
_ADVANCE_MS = const(2000)
_LOWEST_M = const(1.0)
_STEER_MS = const(100)
_PAUSE_MS = const(250)
_SILENT_MS = const(600)


class Gate:
    def __init__(
        self, writer: Writer, params: Params, telemetry: Telemetry, orders: Orders
    ) -> None:
        self._writer = writer
        self._params = params
        self._telemetry = telemetry
        self._orders = orders
        self._loiter = Retry(8)
        self._resuming = Retry(3)
        self._speed = Retry(5)
        self._keeping = Retry(3)
        self._kept = False  # this spell has asked for the mission's place to be kept
        self._place = (0.0, 0, 0, 0.0)
        self._frame = _ABOVE_HOME
        self._correcting = False
        self._eas_ms = self._thrust = 0.0
        self._steered_ms = self._advance_ms = 0
        self.advances = 0  # that the autopilot has accepted
        self.system = 0  # the autopilot's id, which we share; 0 until it is found
        self.claim = Claim()
        self.bank_rad = 0.0  # as last sent
        self.mission_eas_ms = 0.0  # for AUTO to go on with; 0 if the mission sets none

    def send(self, message: int, *fields: "Any") -> None:
        if message not in _HARMLESS_MESSAGES:
            raise ValueError("message %d is not allowed" % message)
        self._put(message, *fields)

    def request(self, command: int, first: int, second: int, system: int = 0) -> None:
        if command not in _HARMLESS_COMMANDS:
            raise ValueError("command %d is not allowed" % command)
        self._put(
            messages.COMMAND_LONG, first, second, 0, command, system or self.system, _AUTOPILOT
        )

    def refusal(self, now_ms: int) -> str:
        """Why the gate will not steer; empty if it will."""
        age_ms = self._telemetry.age_ms
        for message, limit_ms, name in FRESHNESS:
            if age_ms(message, now_ms) > limit_ms:
                return name + " stale"
        return "no loiter point" if self.claim.steering and self._loiter.gave_up else ""

    def permitted(self) -> bool:
        """Whether the pilot lets us soar from this mode, or from the one that we left."""
        return bool(_MODE_BITS.get(self.claim.origin, 0) & int(self._params["MS_MODES"]))

    def take(
        self,
        now_ms: int,
        point: "tuple[int, int]",
        height_m: float,
        radius_m: float,
        thrust: float = 0.0,
    ) -> bool:
        """Ask for GUIDED, leaving the aircraft a place to loiter should this board die."""
        sane = 0 < height_m < 1e4 and 0 < radius_m < 1e4 and 0 <= thrust <= 1 and self.permitted()
        # Unlike RTL, GUIDED follows the ground only if its point is above terrain.
        now, terrain = self._telemetry.sensors, self._telemetry.terrain_known
        base_m = self._telemetry.surveyed.get(point) if terrain else now.altitude_m - now.height_m
        altitude_m = None if base_m is None else base_m + height_m
        if self.refusal(now_ms) or not sane or not self.claim.ask(now_ms, point, altitude_m):
            return False
        self._frame = _ABOVE_TERRAIN if terrain else _ABOVE_HOME
        self._correcting = self._kept = False
        self._command(_DO_SET_MODE, 1, GUIDED, 0)
        # Straight behind it, or the motor blips.
        self.bank_rad, self._steered_ms = self._telemetry.sensors.bank_rad, now_ms
        self._attitude(now_ms, 0.0, thrust)
        self._place, self._eas_ms = (radius_m, point[0], point[1], height_m), 0.0
        self._loiter.start()
        self._speed.stop()
        self._resuming.stop()
        self._repeat(now_ms)
        return True

    def steer(self, now_ms: int, bank_rad: float, eas_ms: float, thrust: float = 0.0) -> None:
        """The autopilot obeys for 3 s, so this must keep coming.

        A thrust above zero runs the motor, and one below zero opens the airbrakes.
        """
        if not self.claim.steering or now_ms - self._steered_ms < _STEER_MS:
            return
        if self.refusal(now_ms) or not (
            -2 < bank_rad < 2 and 0 < eas_ms < 100 and -1 <= thrust <= 1
        ):
            self.release(now_ms)
            return
        if self._telemetry.age_ms(messages.ATTITUDE, now_ms) > _PAUSE_MS:
            bank_rad = 0.0  # bad news may have been lost in the pause
        self._attitude(now_ms, bank_rad, thrust)
        unheard = eas_ms != self._eas_ms or self._speed.gave_up
        if unheard and self.claim.held():  # AUTO would keep the speed
            self._eas_ms = eas_ms
            self._speed.start()
        self._repeat(now_ms)

    def release(self, now_ms: int) -> None:
        if self.claim.steering:
            self.claim.release(now_ms)
            # A "fly to here" since the last report must show before the hand-back overrules it.
            self.request(REQUEST_MESSAGE, messages.POSITION_TARGET_GLOBAL_INT, 0)

    def release_to_rtl(self, now_ms: int) -> None:
        """For a failsafe that would have chosen it from the mode that we left."""
        if self.claim.active:
            self.claim.origin = RTL
            self.release(now_ms)

    def resume(self, now_ms: int, mode: int) -> None:
        """After avoiding traffic ArduPlane would go back to our GUIDED, and not to its origin."""
        claim, retry = self.claim, self._resuming
        if not retry.active:
            retry.start()
        if claim.avoided != NO_MODE and claim.just_heard(mode, now_ms) and retry.due(now_ms):
            self._command(_DO_SET_MODE, 1, claim.avoided, 0)
        if retry.gave_up:
            claim.avoided = NO_MODE

    def advance(self, now_ms: int, count: int) -> None:
        """End the present item, whose time is up. The mission goes on to the next, and no other.

        After the last of the mission's `count` items comes RTL, as it would have.
        """
        item = self._telemetry.mission_item + 1
        self._select(now_ms, item if item < count else 0)

    def come_down(self, now_ms: int, landing: int) -> None:
        """For a glider with no motor: begin the landing at this item, or with none select RTL."""
        self._select(now_ms, landing)

    def touch_down(self, landing: int) -> None:
        """Ahead of a hand-back on the final leg, or AUTO would turn to the waypoint behind it."""
        if self.claim.held() and self.claim.marked() and self.claim.origin == AUTO:
            self._command(_DO_SET_MISSION_CURRENT, landing, 0, 0)

    def keep_place(self, now_ms: int, item: int, index: int) -> None:
        """Select the mission's place anew, so that the return to AUTO does not rewind it."""
        telemetry = self._telemetry
        fresh = telemetry.age_ms(messages.MISSION_CURRENT, now_ms) < _STEER_MS
        if not (fresh and telemetry.mission_item == item and self.claim.marked()):
            return
        if not self._kept:
            self._kept = True
            self._keeping.start()
        if self.claim.origin == AUTO and self._keeping.due(now_ms):
            self._command(_DO_SET_MISSION_CURRENT, index, 0, 0)

    def target_seen(self, now_ms: int) -> None:
        """An order by offset is meant from the aircraft's height, and not from our low point's."""
        telemetry = self._telemetry
        raised_m = self.claim.target(telemetry.target, telemetry.target_altitude_m)
        if raised_m and self._orders.by_offset(now_ms):
            height_m = max(telemetry.sensors.height_m + raised_m, _LOWEST_M)
            self._place, self._frame = self._place[:3] + (height_m,), _ABOVE_HOME
            self._correcting = True
            self._loiter.start()
            self._speed.stop()

    def poll(self, now_ms: int) -> None:
        """Carry a hand-back through, levelling the wings in case the mode is slow to come."""
        claim = self.claim
        if self._correcting:
            self._correcting = self._loiter.active and self._telemetry.mode == GUIDED
            if self._correcting:
                self._repeat(now_ms)
        if not (claim.active or claim.restoring()):
            return
        returning = claim.active and not claim.steering
        unsettled = returning and (self.bank_rad or self._thrust)
        if unsettled and _STEER_MS <= now_ms - self._steered_ms < _SILENT_MS:
            self._attitude(now_ms, 0.0, 0.0)
        age_ms = self._telemetry.age_ms
        quiet_ms = min(age_ms(messages.ATTITUDE, now_ms), age_ms(messages.HEARTBEAT, now_ms))
        mode = claim.mode_to_send(now_ms, quiet_ms > _SILENT_MS)
        if mode != NO_MODE:
            self._command(_DO_SET_MODE, 1, mode, 0)
            if mode == AUTO and claim.active and self.mission_eas_ms:  # any change of mode loses it
                self._change_speed(now_ms, self.mission_eas_ms)

    def acknowledged(self, command: int, accepted: bool) -> None:
        if command == _DO_SET_MODE:
            self.claim.acknowledged(accepted)
        elif command == _DO_REPOSITION:
            self._loiter.stop(failed=not accepted)
            if accepted:
                self.claim.placed()
        elif command == _DO_CHANGE_SPEED:
            self._speed.stop()
        elif command == _DO_SET_MISSION_CURRENT:
            self._keeping.stop()
            self.advances += accepted and not self._kept

    def _select(self, now_ms: int, item: int) -> None:
        sure = self._telemetry.age_ms(messages.MISSION_CURRENT, now_ms) < _STEER_MS
        if sure and self.claim.just_heard(AUTO, now_ms) and now_ms >= self._advance_ms:
            self._advance_ms, self._kept = now_ms + _ADVANCE_MS, False
            if item > 0:
                self._command(_DO_SET_MISSION_CURRENT, item, 0, 0)
            else:
                self._command(_DO_SET_MODE, 1, RTL, 0)

    def _change_speed(self, now_ms: int, eas_ms: float) -> None:
        self._orders.note_own(eas_ms, now_ms)
        self._command(_DO_CHANGE_SPEED, 0, eas_ms, -1)

    def _repeat(self, now_ms: int) -> None:
        if self._loiter.due(now_ms):
            # With no flags this cannot change the mode, however late it comes.
            fields = self._place + (_DO_REPOSITION, self.system, _AUTOPILOT, self._frame)
            self._put(messages.COMMAND_INT, -1, *fields)
        elif self._speed.due(now_ms):
            self._change_speed(now_ms, self._eas_ms)

    def _attitude(self, now_ms: int, bank_rad: float, thrust: float) -> None:
        self._thrust = thrust
        elapsed_s = min(now_ms - self._steered_ms, 2 * _STEER_MS) / 1000
        reach_rad = radians(self._params["MS_BANK_RATE"]) * elapsed_s
        limit_rad = radians(self._params["MS_MAX_BANK"])
        bank_rad = clamp(bank_rad, self.bank_rad - reach_rad, self.bank_rad + reach_rad)
        self.bank_rad, self._steered_ms = clamp(bank_rad, -limit_rad, limit_rad), now_ms
        half_rad, time_ms = self.bank_rad / 2, self._telemetry.sensors.attitude_ms
        fields = (cos(half_rad), sin(half_rad), 0, 0, thrust)
        self._put(
            messages.SET_ATTITUDE_TARGET,
            time_ms,
            *(fields + (self.system, _AUTOPILOT, _ROLL_AND_THRUST)),
        )

    def _command(self, command: int, first: float, second: float, third: float) -> None:
        self._put(messages.COMMAND_LONG, first, second, third, command, self.system, _AUTOPILOT)

    def _put(self, message: int, *fields: "Any") -> None:
        if self.system:
            self._writer.put(self.system, message, *fields)
