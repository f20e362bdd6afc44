"""Reading the autopilot's parameters, one at a time and over and over."""

from microsoar.autopilot import setup
from microsoar.autopilot.gate import Gate
from microsoar.compat import const
from microsoar.estimate.airframe import Airframe
from microsoar.link.codec import text_of
from microsoar.link.messages import PARAM_REQUEST_READ

_NAMES = tuple(rule[0] for rule in setup.REQUIRED) + tuple(setup.OPTIONAL) + tuple(setup.RENAMED)
# An unknown name gets no answer, so only repeated silence shows that one is absent.
_PASSES = const(6)
_WITNESS = "THR_MAX"  # asked for in every pass: silence on a dead link shows nothing
_FIRST_SPACING_MS = const(50)
_SPACING_MS = const(500)


class Settings:
    def __init__(self, gate: Gate, airframe: Airframe) -> None:
        self._gate = gate
        self._airframe = airframe
        self.found: dict[str, float] = {}
        self.reset()

    def reset(self) -> None:
        self.found.clear()
        self._at = self._passes = self._next_ms = 0
        self._changed = True
        self._old_names = self._answered = False
        self.complete = False
        self.problems: list[str] = []

    def __getitem__(self, name: str) -> float:
        return self.found[name] if name in self.found else setup.OPTIONAL[name]

    def handle(self, value: float, field: bytes) -> None:
        """An answer, or the broadcast that follows anyone's change."""
        name = text_of(field)
        if name in _NAMES and -1e9 < value < 1e9:
            name = _NAMES[_NAMES.index(name)]  # so that the decoded copy is not kept as a key
            self._answered = True
            self._old_names = self._old_names or name == "LIM_ROLL_CD"
            name, value = setup.current_name(name, value)
            if self.found.get(name) != value:
                self.found[name] = value
                self._changed = True

    def review(self) -> None:
        if self._changed:
            self._changed = False
            setup.fit_airframe(self._airframe, self.found)
            wrong = setup.problems(self.found, self._old_names)
            self.problems = [setup.describe(problem) for problem in wrong]

    def poll(self, now_ms: int) -> None:
        """At first ask quickly for what is missing; then slowly for everything."""
        while now_ms >= self._next_ms:
            name = _NAMES[self._at]
            self._at = (self._at + 1) % len(_NAMES)
            if not self._at and not self.complete and self._answered:
                self._passes, self._answered = self._passes + 1, False
                self.complete = self._passes == _PASSES
            if (
                self.complete
                or name == _WITNESS
                or setup.current_name(name, 0)[0] not in self.found
            ):
                self._next_ms = now_ms + (_SPACING_MS if self.complete else _FIRST_SPACING_MS)
                self._gate.send(PARAM_REQUEST_READ, -1, self._gate.system, 1, name.encode())
