"""A ground station's end of the link to one autopilot."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar.link.signing import NO_KEY, WRONG_KEY, Signer
from microsoar_tools.errors import UserError
from microsoar_tools.live.port import Port, no_heartbeat
from microsoar_tools.options import DEFAULT_BAUD, SIGNED_BAUD

AUTOPILOT = mavlink.MAV_COMP_ID_AUTOPILOT1
US = 254, mavlink.MAV_COMP_ID_MISSIONPLANNER  # not 255, which the GCS failsafe watches

_ROLL_CALL_S = 1.2  # for every other vehicle to send a heartbeat
_ANSWER_S = 1.0
_TRIES = 5


class Station:
    """`mav` sends, and signs if there is a key. Nothing is heard except while it listens."""

    def __init__(
        self, port: Port, timeout_s: float, system: int | None, key: bytes | None = None
    ) -> None:
        self.port = port
        self.timeout_s = timeout_s
        self.mav = mavlink.MAVLink(port, *US)
        self.mav.signing.secret_key, self.mav.signing.sign_outgoing = key, bool(key)
        self.texts: list[str] = []  # the autopilot's
        # pymavlink's own check takes an autopilot with no GPS time for an old recording.
        self._signer = Signer(key)
        self._parser = mavlink.MAVLink(None)
        self._parser.robust_parsing = True
        self._unread: deque[Any] = deque()
        self.system = 0
        self.system, self.vehicle_type = self._find(system)

    @property
    def keyless(self) -> bool:
        """The autopilot signs and we do not, which it puts up with only over USB."""
        return self._signer.trouble == NO_KEY

    @property
    def board_baud(self) -> int:
        """The speed that `deploy` gives a board for this autopilot, unless told another."""
        return SIGNED_BAUD if self.keyless or self._signer.timestamp else DEFAULT_BAUD

    def listen(self, seconds: float) -> Iterator[Any]:
        """Everyone's messages."""
        end_s = time.monotonic() + seconds
        while self._unread or (left_s := end_s - time.monotonic()) > 0:
            if self._unread:
                yield self._unread.popleft()
            else:
                self._receive(left_s)

    def is_autopilots(self, message: Any) -> bool:
        return (message.get_srcSystem(), message.get_srcComponent()) == (self.system, AUTOPILOT)

    def expect(self, kind: str, seconds: float, fits: Callable[[Any], object] = bool) -> Any:
        """The autopilot's next such message, or None."""
        for message in self.listen(seconds):
            if message.get_type() == kind and self.is_autopilots(message) and fits(message):
                return message
        return None

    def ask(self, send: Callable[[], None], kind: str, fits: Callable[[Any], object] = bool) -> Any:
        """Send until that answer comes, or give up with None."""
        for _ in range(_TRIES):
            send()
            if answer := self.expect(kind, _ANSWER_S, fits):
                return answer
        return None

    def command(self, number: int, first: float) -> None:
        self.mav.command_long_send(self.system, AUTOPILOT, number, 0, first, *[0] * 6)

    def catch_up(self) -> None:
        """Drop what came while nobody listened, as during a question to the user."""
        while self._receive(0):
            self._unread.clear()
        self._unread.clear()

    def unanswered(self) -> UserError:
        cause = "it signs its link, so add --sign" if self.keyless else "check the wire to its RX"
        return UserError(f"{self.port.name}: the autopilot does not answer; {cause}")

    def _receive(self, timeout_s: float) -> bool:
        """False if nothing came."""
        self.port.wait(timeout_s)
        data = bytes(self.port.received)
        self.port.received.clear()
        for message in self._parser.parse_buffer(data) or ():
            sender = message.get_srcSystem(), message.get_srcComponent()
            number, frame = message.get_msgId(), memoryview(message.get_msgbuf())
            if number >= 0 and self._signer.admits(
                frame, number, *sender
            ):  # else damaged or forged
                self._unread.append(message)
                if message.get_type() == "STATUSTEXT" and self.is_autopilots(message):
                    self.texts.append(message.text)
        signing = self.mav.signing
        signing.timestamp = max(signing.timestamp, self._signer.timestamp + 1)
        return bool(data)

    def _find(self, wanted: int | None) -> tuple[int, int]:
        vehicles: dict[int, int] = {}

        def note(message: Any) -> bool:
            system = message.get_srcSystem()
            if (
                message.get_type() == "HEARTBEAT"
                and message.get_srcComponent() == AUTOPILOT
                and message.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
                and message.type != mavlink.MAV_TYPE_GCS
                and wanted in (None, system)
            ):
                vehicles[system] = message.type
            return bool(vehicles)

        if not any(map(note, self.listen(self.timeout_s))):
            raise no_heartbeat(self.port, self.timeout_s)
        for message in self.listen(_ROLL_CALL_S):
            note(message)
        if len(vehicles) > 1:
            ids = " and ".join(map(str, sorted(vehicles)))
            raise UserError(f"{self.port.name}: vehicles {ids} are here; choose with --system-id")
        if self._signer.trouble == WRONG_KEY:
            raise UserError(f"{self.port.name}: the autopilot signs with another passphrase")
        return vehicles.popitem()
