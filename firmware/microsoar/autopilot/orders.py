"""What the operator has ordered. The autopilot passes no order on, so its effects are read."""

from microsoar.autopilot.telemetry import AUTO, GUIDED
from microsoar.compat import const
from microsoar.envelope.limits import FAR_M
from microsoar.link.codec import text_of

_SPEED_TEXT = b"Set airspeed "
_GROUND_TEXT = b"Set groundspeed "
_OFFSET_TEXT = b"Change alt to"
_ITEM_TEXT = b"Mission: "
_SOARING_TEXT = b"Soaring: "
_AUTOMATIC = const(2)  # the soaring switch's high position
_ECHO_MS = const(2000)  # for the text that answers a speed of our own
_ITEM_MS = const(300)  # and one of the mission's
_LATELY_MS = const(1500)
_SCRIPT_MS = const(4500)
_UNSEEN_MS = const(1100)  # three readings of the switch, all lost
_LONG_AGO_MS = const(-(1 << 28))
# While soaring is on, VFR_HUD gives the air's rise in place of the climb, which is never the same.
_SAME_CLIMB_MS = const(0.12)
_SURE_READINGS = const(14)


class Orders:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.eas_ms = 0.0  # 0 for none
        self.took_over = False  # the script has heard an order that shows in no telemetry
        self.ordered_off = False  # soaring, as the script heard it. A landing hides that order
        self.started = (0, 0)  # the mission's last two items, the later first
        self.ground_station_ms = 0  # when it was last heard
        self._echoes: list[tuple[int, int]] = []  # that our own speeds still await, and until when
        self._kept_in = AUTO  # the mode that our GUIDED came from
        self._refusing = False
        self._item_ms = self._offset_ms = self._script_ms = _LONG_AGO_MS
        self._left_s, self._left_ms = 0.0, _LONG_AGO_MS
        self.ground_station_lost = False  # by the autopilot's word
        self._manual = self._disabled = False
        self._switch_high = True
        self._read_ms = self._manual_ms = 0
        self._true_climbs = 0

    def soaring_off(self) -> bool:
        """By a switch, a command or a mission item."""
        return self._manual or self._disabled

    def switch_seen(self, high: bool, read_ms: int) -> None:
        """Raising the soaring switch undoes any order, even if the text that says so is lost.

        If the link failed between a text and the next reading, the switch moved unseen.
        """
        unseen = self._read_ms <= self._manual_ms < read_ms - _UNSEEN_MS
        self._manual = self._manual and not (high and (unseen or not self._switch_high))
        self._switch_high, self._read_ms = high, read_ms

    def by_offset(self, now_ms: int) -> bool:
        """Whether a height has just been ordered as a step from the target's."""
        return now_ms - self._offset_ms < _LATELY_MS

    def script_runs(self, now_ms: int) -> bool:
        return now_ms - self._script_ms < _SCRIPT_MS

    def script_left_s(self, now_ms: int) -> float:
        """Of the present item's time, if the script holds it."""
        return self._left_s if now_ms - self._left_ms < _LATELY_MS else FAR_M

    def note_own(self, eas_ms: float, now_ms: int) -> None:
        self._echoes = [echo for echo in self._echoes if now_ms < echo[1]]
        self._echoes.append((int(eas_ms + 1e-5), now_ms + _ECHO_MS))

    def heartbeat(self, mode: int, origin: int) -> None:
        """Any change of mode makes ArduPlane forget a speed, but the operator did not ask for ours.

        `origin` is the claim's.
        """
        self._refusing = mode not in (AUTO, GUIDED)
        if mode == GUIDED:
            self._kept_in = origin
            return
        self.took_over = False
        if mode not in (AUTO, self._kept_in):
            self.eas_ms = 0.0

    def text(self, text: bytes, now_ms: int) -> None:
        """Take in one of the autopilot's texts."""
        if text.startswith(_SPEED_TEXT):
            whole = _number(text, _SPEED_TEXT)
            ours = self._echoed(whole, now_ms)
            if not ours and now_ms - self._item_ms > _ITEM_MS and whole != int(self.eas_ms):
                self.eas_ms = whole
        elif text.startswith(_ITEM_TEXT):
            self.started = _number(text, _ITEM_TEXT), self.started[0]
            if b"ChangeSpeed" in text:
                self.eas_ms, self._item_ms = 0.0, now_ms
        elif text.startswith(_OFFSET_TEXT):
            self._offset_ms = now_ms
        elif text.startswith(b"GCS Failsafe O"):
            self.ground_station_lost = text.startswith(b"GCS Failsafe On")
        elif text.startswith(_SOARING_TEXT) and b"abled" in text:
            self._manual, self._disabled = b"manual" in text, b"Disabled" in text
            self._true_climbs, self._manual_ms = _SURE_READINGS * self._disabled, now_ms

    def value(self, field: bytes, value: float, now_ms: int) -> None:
        """Take in a named value, in case it is the resume script's."""
        name = text_of(field)
        if name == "MSR_ORDER":
            self.took_over, self._script_ms = value > 0, now_ms
        elif name == "MSR_SOAR":
            self.ordered_off = value < _AUTOMATIC
        elif name == "MSR_LOITER" and 0 <= value < 1e5:
            self._left_s, self._left_ms = value, now_ms
        elif name == "MSR_SPEED" and 0 <= value < 100 and not self._refusing:
            self.eas_ms = value

    def climb(self, shown_ms: float, true_ms: float) -> None:
        """A text can be lost, or come before the board has started."""
        step = 1 if abs(shown_ms - true_ms) < _SAME_CLIMB_MS else -2
        self._true_climbs = count = min(max(self._true_climbs + step, 0), _SURE_READINGS)
        if count in (0, _SURE_READINGS):
            self._disabled = count > 0
            self.ordered_off = self.ordered_off and self._disabled

    def _echoed(self, whole: int, now_ms: int) -> bool:
        """Each speed of ours accounts for one text, so a second one like it is the operator's."""
        for echo in self._echoes:
            if echo[0] == whole and now_ms < echo[1]:
                self._echoes.remove(echo)
                return True
        return False


def least_ground_ms(text: bytes) -> "int | None":
    """The ground speed that this text of the autopilot's announces, if it does."""
    return _number(text, _GROUND_TEXT) if text.startswith(_GROUND_TEXT) else None


def _number(text: bytes, opening: bytes) -> int:
    digits = text[len(opening) :].split(b"\0")[0].split(b" ")[0]
    return int(digits) if digits.isdigit() else 0
