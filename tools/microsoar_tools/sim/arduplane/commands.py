"""What the autopilot does with the messages that it receives."""

from collections.abc import Callable
from math import asin, atan2, isfinite
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools.sim.arduplane.autopilot import Autopilot
from microsoar_tools.sim.arduplane.control import clamp
from microsoar_tools.sim.arduplane.messages import BUILDERS, DEFAULT_INTERVALS_MS
from microsoar_tools.sim.arduplane.modes import Mode
from microsoar_tools.sim.arduplane.telemetry import Telemetry
from microsoar_tools.sim.course import WAYPOINT, Item

ACCEPTED, DENIED = mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_DENIED
FAILED, UNSUPPORTED = mavlink.MAV_RESULT_FAILED, mavlink.MAV_RESULT_UNSUPPORTED

_FASTEST_INTERVAL_MS = 25  # 80% of the loop rate
_RELATIVE_FRAMES = (
    mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT,
    mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT,
)
_ABSOLUTE_FRAMES = (mavlink.MAV_FRAME_GLOBAL, mavlink.MAV_FRAME_GLOBAL_INT)
_MISSION, _FENCE = mavlink.MAV_MISSION_TYPE_MISSION, mavlink.MAV_MISSION_TYPE_FENCE
_GCS_BLOCK_BITS = {
    Mode.MANUAL: 0, Mode.CIRCLE: 1, Mode.FBWA: 5, Mode.FBWB: 6, Mode.CRUISE: 7, Mode.AUTO: 9,
    Mode.LOITER: 10, Mode.GUIDED: 13,
}  # fmt: skip

Received = Any  # pymavlink's messages have no common typed fields
Three = tuple[float, float, float]


class Commands:
    def __init__(self, plane: Autopilot, telemetry: Telemetry) -> None:
        self._plane = plane
        self._telemetry = telemetry
        self._handlers: dict[str, Callable[[Received], None]] = {
            "SET_ATTITUDE_TARGET": self._attitude_target,
            "COMMAND_LONG": self._command,
            "COMMAND_INT": self._command,
            "PARAM_REQUEST_READ": self._read_parameter,
            "PARAM_SET": self._write_parameter,
            "MISSION_REQUEST_LIST": self._count_items,
            "MISSION_REQUEST_INT": self._send_item,
            "MISSION_REQUEST": self._send_item,
        }
        self._commands: dict[int, Callable[[Received], int]] = {
            mavlink.MAV_CMD_DO_SET_MODE: self._set_mode,
            mavlink.MAV_CMD_DO_REPOSITION: self._reposition,
            mavlink.MAV_CMD_DO_CHANGE_SPEED: self._change_speed,
            mavlink.MAV_CMD_SET_MESSAGE_INTERVAL: self._set_interval,
            mavlink.MAV_CMD_REQUEST_MESSAGE: self._request_message,
        }

    def handle(self, message: Received) -> None:
        handler, ours = self._handlers.get(message.get_type()), self._telemetry.system_id
        if (
            handler
            and message.target_system in (0, ours)
            and message.target_component in (0, mavlink.MAV_COMP_ID_AUTOPILOT1)
            and _sender(message) != (ours, mavlink.MAV_COMP_ID_AUTOPILOT1)
        ):
            handler(message)

    def set_parameter(self, name: str, value: float | None) -> None:
        """Change it and tell every link, as a ground station's PARAM_SET does."""
        params = self._plane.params
        self._telemetry.send_parameter(params.shown_name(params.change(name, value)))

    def _attitude_target(self, message: Received) -> None:
        plane = self._plane
        if plane.mode != Mode.GUIDED or not all(map(isfinite, (*message.q, message.thrust))):
            return
        # An axis is forced if either its rate or the attitude is not marked "ignore".
        used = ~message.type_mask
        attitude = used & mavlink.ATTITUDE_TARGET_TYPEMASK_ATTITUDE_IGNORE
        w, x, y, z = message.q
        if attitude or used & mavlink.ATTITUDE_TARGET_TYPEMASK_BODY_ROLL_RATE_IGNORE:
            plane.force("roll", atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)))
        if attitude or used & mavlink.ATTITUDE_TARGET_TYPEMASK_BODY_PITCH_RATE_IGNORE:
            plane.force("pitch", asin(clamp(2 * (w * y - z * x), -1, 1)))
        if used & mavlink.ATTITUDE_TARGET_TYPEMASK_THROTTLE_IGNORE:
            plane.force("throttle", message.thrust)

    def _command(self, message: Received) -> None:
        result = UNSUPPORTED
        if command := self._commands.get(message.command):
            result = command(message) if isfinite(message.param1 + message.param2) else DENIED
        self._telemetry.send(
            mavlink.MAVLink_command_ack_message(message.command, result, 0, 0, *_sender(message))
        )

    def _set_mode(self, message: Received) -> int:
        custom = int(message.param1) & mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        if not custom or message.param2 not in set(Mode):
            return FAILED
        mode, plane = Mode(int(message.param2)), self._plane
        if int(plane.params["FLTMODE_GCSBLOCK"]) >> _GCS_BLOCK_BITS.get(mode, 31) & 1:
            return FAILED
        return ACCEPTED if plane.set_mode(mode, "command") else FAILED

    def _reposition(self, message: Received) -> int:
        plane = self._plane
        if message.get_type() != "COMMAND_INT":
            return mavlink.MAV_RESULT_COMMAND_INT_ONLY
        if (
            message.frame not in _RELATIVE_FRAMES + _ABSOLUTE_FRAMES
            or not isfinite(message.z)
            or not (message.x or message.y)
            or abs(message.x) > 90e7
            or abs(message.y) > 180e7
        ):
            return DENIED
        north_m, east_m = plane.home.to_metres(message.x, message.y)
        height_m = message.z - plane.home.altitude_m * (message.frame in _ABSOLUTE_FRAMES)
        if plane.params.release >= "4.6" and plane.geofence.outside(north_m, east_m, height_m):
            return DENIED
        if int(message.param2) & mavlink.MAV_DO_REPOSITION_FLAGS_CHANGE_MODE:
            plane.set_mode(Mode.GUIDED, "command")
        if plane.mode != Mode.GUIDED:
            return FAILED
        plane.reposition(complex(north_m, east_m), height_m)
        if message.param3 > 0:
            plane.loiter_radius_m = -message.param3 if abs(message.param4) > 0 else message.param3
        return ACCEPTED

    def _change_speed(self, message: Received) -> int:
        plane, params = self._plane, self._plane.params
        if plane.mode not in (Mode.GUIDED, Mode.AUTO):
            return FAILED
        if message.param1 == 0 and plane.change_speed(message.param2):
            return ACCEPTED
        if not 0 < message.param3 <= 100:
            return FAILED
        params["TRIM_THROTTLE"] = message.param3
        return ACCEPTED

    def _set_interval(self, message: Received) -> int:
        message_id, interval_us = int(message.param1), message.param2
        if message_id not in BUILDERS or message.param3:
            return DENIED
        if interval_us == 0:
            interval_ms = DEFAULT_INTERVALS_MS.get(message_id, 0)
        elif interval_us == -1:
            interval_ms = 0
        elif (interval_ms := min(int(interval_us / 1000), 60_000)) < _FASTEST_INTERVAL_MS:
            return DENIED
        self._telemetry.set_interval(message_id, interval_ms)
        return ACCEPTED

    def _request_message(self, message: Received) -> int:
        if message.param1 not in BUILDERS:
            return FAILED
        self._telemetry.report(int(message.param1))
        return ACCEPTED

    def _read_parameter(self, message: Received) -> None:
        name = message.param_id
        if message.param_index != -1:
            name = dict(enumerate(self._plane.params.shown())).get(message.param_index)
        self._telemetry.send_parameter(name)

    def _write_parameter(self, message: Received) -> None:
        if message.param_id in self._plane.params.shown() and isfinite(message.param_value):
            self.set_parameter(message.param_id, message.param_value)

    def _listed(self, mission_type: int) -> list[tuple[int, Three, Three]]:
        """Each item's command, its first three parameters, and its north, east and height."""
        if mission_type == _FENCE:
            points = self._plane.geofence.items
            return [(kind, (size, 0, 0), (north, east, 0)) for kind, size, north, east in points]
        items = self._plane.mission.items if mission_type == _MISSION else ()
        return [
            (item.command, item.parameters, (item.north_m, item.east_m, item.height_m))
            for item in ((Item(WAYPOINT), *items) if items else ())  # home comes first
        ]

    def _refused(self, message: Received) -> bool:
        """MAVLink 1 has no way to say which list an item is from."""
        kind, telemetry = message.mission_type, self._telemetry
        if kind == _MISSION or not telemetry.mavlink_1:
            return False
        telemetry.warn("Need mavlink2 for item transfer")
        refusal = mavlink.MAV_MISSION_UNSUPPORTED
        telemetry.send(mavlink.MAVLink_mission_ack_message(*_sender(message), refusal, kind))
        return True

    def _count_items(self, message: Received) -> None:
        if self._refused(message):
            return
        kind = message.mission_type
        self._telemetry.send(
            mavlink.MAVLink_mission_count_message(*_sender(message), len(self._listed(kind)), kind)
        )

    def _send_item(self, message: Received) -> None:
        if self._refused(message):
            return
        kind, sender = message.mission_type, _sender(message)
        items = self._listed(kind)
        if message.seq >= len(items):
            refusal = mavlink.MAV_MISSION_INVALID_SEQUENCE
            self._telemetry.send(mavlink.MAVLink_mission_ack_message(*sender, refusal, kind))
            return
        command, parameters, (north_m, east_m, height_m) = items[message.seq]
        frame = _ABSOLUTE_FRAMES[0] if kind == _FENCE else _RELATIVE_FRAMES[0]
        self._telemetry.send(
            mavlink.MAVLink_mission_item_int_message(
                *sender, message.seq, frame, command, 0, 0, *parameters, 0,
                *self._plane.home.to_e7(north_m, east_m), height_m, kind,
            )
        )  # fmt: skip


def _sender(message: Received) -> tuple[int, int]:
    return message.get_srcSystem(), message.get_srcComponent()
