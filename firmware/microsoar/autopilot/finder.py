"""Which system on the link is the autopilot at the other end of our wire."""

from microsoar.autopilot.gate import REQUEST_MESSAGE, Gate
from microsoar.compat import const
from microsoar.link.messages import HEARTBEAT

_ARDUPILOT = const(3)
_GROUND_STATION = const(6)
_MOST_CLAIMANTS = const(8)
_ROUND_MS = const(400)
_WINNING_LEAD = const(3)


class Finder:
    """The first to claim it, unless another does too.

    Then all are asked a harmless question at once. A request for any other system has to pass
    through ours, so ours answers first; it takes several rounds, as frames get lost.
    """

    def __init__(self, gate: Gate) -> None:
        self._gate = gate
        self._points: dict[int, int] = {}
        self._round_ms = 0
        self._answered = True
        self._flying = 0  # the only claimant that sent attitude this round; -1 if several did
        self.contested = False

    def heartbeat(self, system: int, vehicle_type: int, autopilot: int) -> None:
        points = self._points
        if autopilot != _ARDUPILOT or vehicle_type == _GROUND_STATION or not system:
            return
        if system not in points and len(points) < _MOST_CLAIMANTS:
            points[system] = 0
            self.contested = len(points) > 1
            self._gate.system = self._gate.system or system

    def attitude(self, system: int) -> None:
        if self.contested and system in self._points:
            self._flying = system if self._flying in (0, system) else -1

    def answer(self, system: int) -> None:
        if not self._answered and system in self._points:
            self._answered = True
            self._points[system] += 1

    def poll(self, now_ms: int) -> bool:
        """Run a contest. True if it has changed which system is ours."""
        if now_ms < self._round_ms:
            return False
        self._round_ms = now_ms + _ROUND_MS
        self.answer(self._flying)  # a recording answers no questions
        points, gate = self._points, self._gate
        ranked = sorted(points, key=lambda system: -points[system])
        if points[ranked[0]] - points[ranked[1]] < _WINNING_LEAD:
            self._answered, self._flying = False, 0
            for system in ranked:
                gate.request(REQUEST_MESSAGE, HEARTBEAT, 0, system)
            return False
        self.contested = False
        for system in ranked:
            points[system] = 0
        changed, gate.system = gate.system != ranked[0], ranked[0]
        return changed
