"""The MAVLink parameter protocol, for the MS_ parameters."""

from microsoar.compat import TYPE_CHECKING, const
from microsoar.link.codec import COMPONENT, text_of
from microsoar.link.messages import PARAM_REQUEST_LIST, PARAM_SET, PARAM_VALUE
from microsoar.params import TABLE, Params, index_of

if TYPE_CHECKING:
    from typing import Any

    from microsoar.link.announcer import Announcer, Outlet

_REAL32 = const(9)
_SPACING_MS = const(60)  # a list must not flood the telemetry radio
_ADVERTISE_MS = const(10_000)
_UNASKED = const(0xFFFF)


class ParamServer:
    def __init__(self, params: Params, gate: "Outlet", announcer: "Announcer") -> None:
        self._params = params
        self._gate = gate
        self._announcer = announcer
        self._owed: list[int] = []  # rows to send, each at most once
        self._next_ms = 0
        self._advertise_ms = _ADVERTISE_MS

    def handle(self, message: int, fields: "tuple[Any, ...]", vouched: bool = True) -> None:
        """A change that is not `vouched` for by a signature is answered with the old value."""
        system, component = fields if message == PARAM_REQUEST_LIST else fields[1:3]
        if system not in (0, self._gate.system) or component not in (0, COMPONENT):
            return
        if message == PARAM_REQUEST_LIST:
            self._owed = list(range(len(TABLE)))
            return
        name = text_of(fields[3])
        index = index_of(name)
        if message == PARAM_SET:
            if index >= 0 and not vouched:
                self._announcer.warn("%s: not signed, so not changed" % name)
            elif index >= 0:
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
            # QGroundControl keeps a batch of reads by index open, and each one times out.
            by_index = message != PARAM_SET and fields[0] >= 0
            self._owed.insert(len(self._owed) if by_index else 0, index)

    def poll(self, now_ms: int) -> None:
        """QGroundControl lists only a component that it has had a value from, so one is offered.

        That has no index, or it would pass for an answer from the autopilot and end the retries.
        """
        if now_ms >= (self._next_ms if self._owed else self._advertise_ms):
            self._next_ms, self._advertise_ms = now_ms + _SPACING_MS, now_ms + _ADVERTISE_MS
            index = self._owed.pop(0) if self._owed else _UNASKED
            name = TABLE[0 if index == _UNASKED else index][0]
            value = self._params[name]
            self._gate.send(PARAM_VALUE, value, len(TABLE), index, name.encode(), _REAL32)
