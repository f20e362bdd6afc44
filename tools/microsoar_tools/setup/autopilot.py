"""The autopilot that is being set up, across its reboots."""

import contextlib
import re
import time
from collections.abc import Callable

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools import script
from microsoar_tools.errors import UserError
from microsoar_tools.live.port import Port
from microsoar_tools.live.station import Station

_REBOOT = mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN
_GOING_DOWN_S = 3
_START_S = 60  # scripts start last, after the gyros have been calibrated
_REMINDER_S = 11  # Lua repeats its last error every 10 s
_SHORT_OF_MEMORY = re.compile("Lua: .*(Insuffici?ent memory|not enough mem|SCR_HEAP_SIZE)")


class Autopilot:
    def __init__(
        self, open_port: Callable[[], Port], timeout_s: float, system: int | None, key: bytes | None
    ) -> None:
        self._open_port, self._key = open_port, key
        self.station = self._connect(timeout_s, system)

    def close(self) -> None:
        self.station.port.close()

    def require_disarmed(self) -> None:
        station = self.station
        station.catch_up()
        if not (beat := station.expect("HEARTBEAT", station.timeout_s)):
            raise station.unanswered()
        if beat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED:
            raise UserError("the aircraft is armed: disarm it, and run this again")

    def reboot(self) -> None:
        self.require_disarmed()
        station, refused = self.station, False
        with contextlib.suppress(UserError):  # a USB port may vanish before the answer is out
            answer = station.ask(
                lambda: station.command(_REBOOT, 1), "COMMAND_ACK", lambda m: m.command == _REBOOT
            )
            refused = bool(answer and answer.result != mavlink.MAV_RESULT_ACCEPTED)
        if refused:
            raise UserError("the autopilot would not reboot: restart it, and run this again")
        self.close()
        time.sleep(_GOING_DOWN_S)
        deadline_s = time.monotonic() + _START_S
        while True:
            try:
                self.station = self._connect(_START_S, station.system)
                return
            except UserError as error:
                if time.monotonic() > deadline_s:
                    raise UserError(f"after the reboot: {error}. Run this again") from None
                time.sleep(1)

    def script_complaint(self) -> str:
        """Empty once the script is heard. The greeting may have gone before the port was open."""
        station, deadline_s = self.station, time.monotonic() + _START_S
        while time.monotonic() < deadline_s:
            # ArduPlane sends named values only where it has been spoken to.
            station.command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_HEARTBEAT)
            report = station.expect("NAMED_VALUE_FLOAT", 1, lambda m: m.name == script.REPORT)
            if report or script.GREETING in station.texts:
                return ""
            if any(
                t.startswith(script.REFUSAL) or _SHORT_OF_MEMORY.match(t) for t in station.texts
            ):
                break
        said = [t for t in station.texts if t.startswith(("Lua", "Scripting", script.REFUSAL))]
        return f"the autopilot said {said[-1]!r}" if said else "it was not heard to start"

    def heap_complaint(self) -> str:
        """A heap that had to grow lets the scripts run, but bars arming."""
        self.station.expect("STATUSTEXT", _REMINDER_S, lambda m: _SHORT_OF_MEMORY.match(m.text))
        said = next(filter(_SHORT_OF_MEMORY.match, self.station.texts), "")
        return said and f"the autopilot said {said!r}"

    def _connect(self, timeout_s: float, system: int | None) -> Station:
        with contextlib.ExitStack() as on_failure:
            port = on_failure.enter_context(contextlib.closing(self._open_port()))
            station = Station(port, timeout_s, system, self._key)
            on_failure.pop_all()
        return station
