"""Our Lua script on real Lua, bound to the simulated autopilot as ArduPlane binds it."""

import struct
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools import script
from microsoar_tools.sim.arduplane.modes import REASONS, Mode
from microsoar_tools.sim.stage import STATION

if TYPE_CHECKING:
    from microsoar_tools.sim.world import World

_BINDINGS = b"""
local host = ...
local function object(methods)
  local bound = {}
  for name, method in pairs(methods) do bound[name] = function(_, ...) return method(...) end end
  return bound
end
millis = host.millis
gcs = object { send_text = host.send_text }
rc = object { has_valid_input = host.has_valid_input }
param = object { add_table = host.add_table, add_param = host.add_param, get = host.get }
mavlink = object {
  init = host.init, register_rx_msgid = host.register, receive_chan = host.receive,
}
vehicle = object {
  get_mode = host.get_mode, set_mode = host.set_mode, get_control_mode_reason = host.get_reason,
  get_target_location = function()
    local lat, lng, alt = host.get_target()
    return object {
      lat = function() return lat end, lng = function() return lng end,
      alt = function() return alt end,
    }
  end,
}
"""


class Scripting:
    def __init__(self, world: "World") -> None:
        from lupa.lua53 import LuaRuntime

        self._world, self._plane = world, world.autopilot
        world.script = self
        self._queue: list[Any] = []
        self._ids: set[int] = set()
        self.texts: list[str] = []
        lua = LuaRuntime(encoding=None, unpack_returned_tuples=True)
        lua.execute(_BINDINGS, self)
        self._schedule(*lua.execute(script.source().encode()))

    def _schedule(self, update: Callable, period_ms: float) -> None:
        self._world.at(self._world.time_s + period_ms / 1000, lambda: self._run(update))

    def _run(self, update: Callable) -> None:
        self._schedule(*update())

    def hear(self, message: Any) -> None:
        """Whatever reaches the autopilot, on any port. A full queue drops the newest."""
        if message.get_msgId() in self._ids and len(self._queue) < self._depth:
            self._queue.append(message)

    def overhear(self, message: Any) -> None:
        """From a ground station, without the autopilot acting on it."""
        message.pack(mavlink.MAVLink(None, *STATION))
        self.hear(message)

    def millis(self) -> int:
        return self._plane.now_ms

    def send_text(self, severity: int, text: bytes) -> None:
        self.texts.append(text.decode())
        self._plane.on_text(text.decode(), severity <= mavlink.MAV_SEVERITY_WARNING)

    def has_valid_input(self) -> bool:
        return not self._plane.radio_lost

    def add_table(self, key: int, prefix: bytes, _: int) -> bool:
        self._prefix = prefix.decode()
        return True

    def add_param(self, key: int, index: int, name: bytes, default: float) -> None:
        self._plane.params.setdefault(self._prefix + name.decode(), default)

    def get(self, name: bytes) -> float | None:
        return self._plane.params.get(name.decode())

    def init(self, depth: int, _: int) -> None:
        self._depth = depth

    def register(self, message_id: int) -> None:
        self._ids.add(message_id)

    def receive(self) -> bytes | None:
        """A mavlink_message_t is the checksum, the frame's header and the whole payload."""
        if not self._queue:
            return None
        frame = bytes(self._queue.pop(0).get_msgbuf())
        return struct.pack("<2s10s279s", frame[-2:], frame[:10], frame[10:-2])

    def get_mode(self) -> int:
        return int(self._plane.mode)

    def get_reason(self) -> int:
        return REASONS.get(self._plane.mode_cause, 0)

    def set_mode(self, mode: int) -> bool:
        return self._plane.set_mode(Mode(mode), "script")

    def get_target(self) -> tuple[int, int, int]:
        plane = self._plane
        lat, lng = plane.home.to_e7(plane.target.real, plane.target.imag)
        return lat, lng, round(100 * plane.target_height_m)
