"""The pilot and the ground station: all that is known of SITL, and done to it, over MAVLink."""

from collections.abc import Sequence
from math import cos, radians, sin
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools.sim.arduplane.geofence import Geofence
from microsoar_tools.sim.arduplane.params import Parameters
from microsoar_tools.sim.course import Course

_MISSION, _FENCE = mavlink.MAV_MISSION_TYPE_MISSION, mavlink.MAV_MISSION_TYPE_FENCE
_STREAMS = ("FENCE_STATUS", "WIND", "MISSION_CURRENT", "EKF_STATUS_REPORT")
_STREAM_US = 500_000

# The command, three parameters, north, east and height.
Row = tuple[int, float, float, float, float, float, float]


class Station:
    """What it sends waits in `outgoing`. `latest` has the autopilot's last message of each type."""

    def __init__(self, params: Parameters, course: Course, mission: Sequence[Row]) -> None:
        self.params = params
        self.geofence = Geofence(params, course.fence)
        self.rc_us = [1500, 1500, 1000, 1500] + [1000] * 8  # channel 1 is first
        self.latest: dict[str, Any] = {}
        self.outgoing = bytearray()
        self.mav = mavlink.MAVLink(self, 255, mavlink.MAV_COMP_ID_MISSIONPLANNER)
        self.mav.robust_parsing = True
        self._home = course.home
        self._system = int(params["SYSID_THISMAV"])
        fence = [(kind, size, 0, 0, *point, 0) for kind, size, *point in self.geofence.items]
        self._lists: dict[int, Sequence[Any]] = {_MISSION: mission, _FENCE: fence}

    def write(self, frame: bytes) -> None:
        self.outgoing += frame

    @property
    def mode(self) -> int:
        return self.latest["HEARTBEAT"].custom_mode

    @property
    def armed(self) -> bool:
        return bool(self.latest["HEARTBEAT"].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    def wind(self) -> tuple[float, float]:
        """The autopilot's estimate of the way the air moves, north and east (m/s)."""
        if not (wind := self.latest.get("WIND")):
            return 0.0, 0.0
        source_rad = radians(wind.direction)
        return -wind.speed * cos(source_rad), -wind.speed * sin(source_rad)

    def command(self, number: int, *values: float) -> None:
        self.mav.command_long_send(self._system, 1, number, 0, *values, *[0] * (7 - len(values)))

    def set_mode(self, mode: int) -> None:
        self.command(mavlink.MAV_CMD_DO_SET_MODE, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, mode)

    def set_param(self, name: str, value: float) -> None:
        self.params.change(name, value)
        self.mav.param_set_send(
            self._system, 1, name.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32
        )

    def ask_for_streams(self) -> None:
        for name in _STREAMS:
            number = getattr(mavlink, "MAVLINK_MSG_ID_" + name)
            self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, _STREAM_US)

    def upload(self, kind: int) -> None:
        """Offer the mission or the fence. A MISSION_ACK ends it."""
        self.latest.pop("MISSION_ACK", None)
        self.mav.mission_count_send(self._system, 1, len(self._lists[kind]), kind)

    def receive(self, data: bytes) -> list[Any]:
        """Returns the messages, the companion's among them."""
        messages = self.mav.parse_buffer(data) or []
        for message in messages:
            if message.get_srcComponent() != mavlink.MAV_COMP_ID_AUTOPILOT1:
                continue
            kind = message.get_type()
            self.latest[kind] = message
            if kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
                self._send_item(message.mission_type, message.seq)
            elif kind == "FENCE_STATUS":
                self.geofence.breaches = message.breach_status
                self.geofence.breach_count = message.breach_count
        return messages

    def _send_item(self, kind: int, number: int) -> None:
        command, *parameters, north_m, east_m, height_m = self._lists[kind][number]
        frame = (
            mavlink.MAV_FRAME_GLOBAL if kind == _FENCE else mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT
        )
        self.mav.mission_item_int_send(
            self._system, 1, number, frame, command, 0, 1, *parameters, 0,
            *self._home.to_e7(north_m, east_m), height_m, kind,
        )  # fmt: skip
