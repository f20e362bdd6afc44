"""An autopilot's parameters, by name."""

import math
import time
from collections.abc import Iterable

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools.errors import UserError
from microsoar_tools.live.station import AUTOPILOT, Station

_SPACING_S = 0.025
_ANSWER_S = 0.3
# An unknown name gets no answer, so only repeated silence on a live link shows that it is absent.
_PASSES = 5
_WITNESS = "SERIAL2_PROTOCOL"
_BOARD = mavlink.MAV_COMP_ID_ONBOARD_COMPUTER
_BOARD_TRIES = 10  # which spans three of its heartbeats


class LiveParameters:
    def __init__(self, station: Station) -> None:
        self._station = station
        self.values: dict[str, float] = {}
        self._board_heard = self._board_hears = False
        self.is_plane = station.vehicle_type == mavlink.MAV_TYPE_FIXED_WING
        if not self.is_plane:  # a QuadPlane can be told to call itself anything
            self.read(["Q_MAV_TYPE"])
            self.is_plane = self.values.pop("Q_MAV_TYPE", None) == station.vehicle_type

    def find_board(self) -> tuple[bool, bool]:
        """Whether the autopilot passes on what the board says, and whether the board answers."""
        for _ in range(_BOARD_TRIES):
            if not self._board_hears:
                self._station.mav.param_request_read_send(self._station.system, _BOARD, b"", 0)
                self._collect(_ANSWER_S)
        return self._board_heard, self._board_hears

    def read(self, names: Iterable[str]) -> None:
        """Add to `values` those of the names that the autopilot has."""
        station = self._station
        names, passes, heard_s = list(names), 0, time.monotonic()
        while passes < _PASSES and (missing := [n for n in names if n not in self.values]):
            answered = False
            for name in (*missing, _WITNESS):
                station.mav.param_request_read_send(station.system, AUTOPILOT, name.encode(), -1)
                answered |= self._collect(_SPACING_S)
            if self._collect(_ANSWER_S) or answered:
                passes, heard_s = passes + 1, time.monotonic()
            elif time.monotonic() > heard_s + station.timeout_s:
                raise station.unanswered()

    def write(self, name: str, value: float) -> None:
        station = self._station
        fields = station.system, AUTOPILOT, name.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32
        echo = station.ask(
            lambda: station.mav.param_set_send(*fields),
            "PARAM_VALUE",
            lambda m: m.param_id == name and math.isclose(m.param_value, value, rel_tol=1e-6),
        )
        if not echo:
            raise UserError(f"{station.port.name}: the autopilot did not set {name} to {value:g}")
        self.values[name] = echo.param_value

    def _collect(self, seconds: float) -> bool:
        """True if the autopilot gave any value."""
        station, answered = self._station, False
        for message in station.listen(seconds):
            is_value = message.get_type() == "PARAM_VALUE"
            if (message.get_srcSystem(), message.get_srcComponent()) == (station.system, _BOARD):
                self._board_heard = True
                # What it offers unasked has no index.
                self._board_hears |= is_value and message.param_index == 0
            elif is_value and station.is_autopilots(message):
                answered = True
                if math.isfinite(message.param_value):
                    self.values[message.param_id] = message.param_value
        return answered
