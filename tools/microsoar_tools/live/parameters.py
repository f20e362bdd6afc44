"""Reading an autopilot's parameters by name. Nothing is ever written."""

import math
import time
from collections.abc import Iterable, Iterator
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools.errors import UserError
from microsoar_tools.live.port import Port, no_heartbeat

_US = 254, mavlink.MAV_COMP_ID_MISSIONPLANNER  # not 255, which the GCS failsafe watches
_ROLL_CALL_S = 1.2  # for every other vehicle to send a heartbeat
_SPACING_S = 0.025
_ANSWER_S = 0.3
# An unknown name gets no answer, so only repeated silence on a live link shows that it is absent.
_PASSES = 5
_WITNESS = "SERIAL2_PROTOCOL"
_BOARD = mavlink.MAV_COMP_ID_ONBOARD_COMPUTER
_BOARD_TRIES = 10  # which spans three of its heartbeats


class ParameterReader:
    def __init__(self, port: Port, timeout_s: float, system: int | None) -> None:
        self._port = port
        self._timeout_s = timeout_s
        self._link = mavlink.MAVLink(port, *_US)
        self._link.robust_parsing = True
        self.values: dict[str, float] = {}
        self._boards_heard: set[int] = set()
        self._boards_hearing: set[int] = set()
        self.system, vehicle_type = self._find(system)
        self.is_plane = vehicle_type == mavlink.MAV_TYPE_FIXED_WING
        if not self.is_plane:  # a QuadPlane can be told to call itself anything
            self.read(["Q_MAV_TYPE"])
            self.is_plane = self.values.pop("Q_MAV_TYPE", None) == vehicle_type

    def find_board(self) -> tuple[bool, bool]:
        """Whether the autopilot passes on what the board says, and whether the board answers."""
        for _ in range(_BOARD_TRIES):
            if self.system not in self._boards_hearing:
                self._link.param_request_read_send(self.system, _BOARD, b"", 0)
                self._collect(_ANSWER_S)
        return self.system in self._boards_heard, self.system in self._boards_hearing

    def read(self, names: Iterable[str]) -> None:
        """Add to `values` those of the names that the autopilot has."""
        names, passes, heard_s = list(names), 0, time.monotonic()
        while passes < _PASSES and (missing := [n for n in names if n not in self.values]):
            answered = False
            for name in (*missing, _WITNESS):
                self._link.param_request_read_send(self.system, 1, name.encode(), -1)
                answered |= self._collect(_SPACING_S)
            if self._collect(_ANSWER_S) or answered:
                passes, heard_s = passes + 1, time.monotonic()
            elif time.monotonic() > heard_s + self._timeout_s:
                raise UserError(
                    f"{self._port.name}: the autopilot does not answer; check the wire to its RX"
                )

    def _collect(self, seconds: float) -> bool:
        answers = [
            m for m in self._listen("PARAM_VALUE", seconds) if m.get_srcSystem() == self.system
        ]
        self.values |= {m.param_id: m.param_value for m in answers if math.isfinite(m.param_value)}
        return bool(answers)

    def _find(self, wanted: int | None) -> tuple[int, int]:
        vehicles: dict[int, int] = {}
        end_s = time.monotonic() + self._timeout_s
        while time.monotonic() < end_s:
            for beat in self._listen("HEARTBEAT", _SPACING_S):
                ardupilot = beat.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
                system = beat.get_srcSystem()
                if ardupilot and beat.type != mavlink.MAV_TYPE_GCS and wanted in (None, system):
                    end_s = end_s if vehicles else time.monotonic() + _ROLL_CALL_S
                    vehicles[system] = beat.type
        if not vehicles:
            raise no_heartbeat(self._port, self._timeout_s)
        if len(vehicles) > 1:
            ids = " and ".join(map(str, sorted(vehicles)))
            raise UserError(f"{self._port.name}: vehicles {ids} are here; choose with --system-id")
        return vehicles.popitem()

    def _listen(self, kind: str, seconds: float) -> Iterator[Any]:
        end_s = time.monotonic() + seconds
        while (left_s := end_s - time.monotonic()) > 0:
            self._port.wait(left_s)
            messages = self._link.parse_buffer(self._port.received) or ()
            self._port.received.clear()
            for message in messages:
                if message.get_msgId() < 0:  # damaged
                    continue
                if message.get_srcComponent() == _BOARD:
                    self._boards_heard.add(message.get_srcSystem())
                    # What it offers unasked has no index.
                    if message.get_type() == "PARAM_VALUE" and message.param_index == 0:
                        self._boards_hearing.add(message.get_srcSystem())
                elif message.get_type() == kind and message.get_srcComponent() == 1:
                    yield message
