"""The MAVLink parameter protocol, for the MS_ parameters."""

from microsoar.compat import TYPE_CHECKING, const
from microsoar.link.codec import COMPONENT, text_of
from microsoar.link.messages import PARAM_REQUEST_LIST, PARAM_SET, PARAM_VALUE
from microsoar.params import TABLE, Params, index_of

if TYPE_CHECKING:
    from typing import Any

    from microsoar.autopilot.gate import Gate
    from microsoar.link.announcer import Announcer

_REAL32 = const(9)
_SPACING_MS = const(60)  # a list must not flood the telemetry radio


class ParamServer:
    def __init__(self, params: Params, gate: "Gate", announcer: "Announcer") -> None:
        self._params = params
        self._gate = gate
        self._announcer = announcer
        self._owed: list[int] = []  # rows to send, each at most once
        self._next_ms = 0

    def handle(self, message: int, fields: "tuple[Any, ...]") -> None:
        system, component = fields if message == PARAM_REQUEST_LIST else fields[1:3]
        if system not in (0, self._gate.system) or component not in (0, COMPONENT):
            return
        if message == PARAM_REQUEST_LIST:
            self._owed = list(range(len(TABLE)))
            return
        name = text_of(fields[3])
        index = index_of(name)
        if message == PARAM_SET:
            if index >= 0:
                try:
                    self._params.set(name, fields[0])
                except ValueError as error:
                    self._announcer.warn(str(error))
        elif fields[0] >= 0:
            # A broadcast read by index is a ground station filling gaps in the autopilot's list.
            index = fields[0] if component else -1
        if 0 <= index < len(TABLE):
            if index in self._owed:
                self._owed.remove(index)
            self._owed.insert(0, index)

    def poll(self, now_ms: int) -> None:
        if self._owed and now_ms >= self._next_ms:
            self._next_ms = now_ms + _SPACING_MS
            index = self._owed.pop(0)
            name = TABLE[index][0]
            value = self._params[name]
            self._gate.send(PARAM_VALUE, value, len(TABLE), index, name.encode(), _REAL32)
