"""What the pilot and the autopilot's log are told: a heartbeat, short texts and named values."""

from microsoar.compat import TYPE_CHECKING, const
from microsoar.link.messages import HEARTBEAT, NAMED_VALUE_FLOAT, STATUSTEXT

if TYPE_CHECKING:
    from typing import Any, Protocol

    class Outlet(Protocol):
        """What the link needs of the gate."""

        system: int
        claim: Any  # whose `steering` is true while the aircraft is being steered

        def send(self, message: int, *fields: Any) -> None: ...


_WARNING = const(4)
_INFO = const(6)
_ONBOARD_CONTROLLER = const(18)
_NOT_AN_AUTOPILOT = const(8)
_STANDBY = const(3)
_ACTIVE = const(4)
_HEARTBEAT_MS = const(1000)
_TEXT_SPACING_MS = const(200)
_MOST_TEXTS = const(8)


class Announcer:
    def __init__(self, gate: "Outlet") -> None:
        self._gate = gate
        self._texts: list[tuple[int, bytes]] = []
        self._values: dict[bytes, tuple[int, float]] = {}
        self._heartbeat_ms = 0
        self._text_ms = 0

    def say(self, text: str, severity: int = _INFO) -> None:
        entry = (severity, ("MS: " + text).encode()[:50])
        if entry not in self._texts:
            if len(self._texts) == _MOST_TEXTS:
                self._texts.pop(0)
            self._texts.append(entry)

    def warn(self, text: str) -> None:
        self.say(text, _WARNING)

    def value(self, name: bytes, time_ms: int, value: float) -> None:
        if -1e9 < value < 1e9:
            self._values[name] = (time_ms, value)

    def poll(self, now_ms: int) -> None:
        """Send at most one frame."""
        gate = self._gate
        if now_ms >= self._heartbeat_ms:
            self._heartbeat_ms = now_ms + _HEARTBEAT_MS
            state = _ACTIVE if gate.claim.steering else _STANDBY
            gate.send(HEARTBEAT, 0, _ONBOARD_CONTROLLER, _NOT_AN_AUTOPILOT, state, 3)
        elif self._texts and now_ms >= self._text_ms:
            self._text_ms = now_ms + _TEXT_SPACING_MS
            gate.send(STATUSTEXT, *self._texts.pop(0))
        elif self._values:
            name, (time_ms, value) = self._values.popitem()
            gate.send(NAMED_VALUE_FLOAT, time_ms, value, name)
