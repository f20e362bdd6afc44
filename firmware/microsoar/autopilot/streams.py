"""Asking for telemetry, and asking again whenever it thins out."""

from microsoar.autopilot.gate import SET_MESSAGE_INTERVAL, Gate
from microsoar.autopilot.telemetry import Telemetry
from microsoar.compat import const
from microsoar.link import messages
from microsoar.link.retry import Retry
from microsoar.params import Params

# Message and interval in ms. The heartbeat is fast because it carries the pilot's mode change.
STREAMS = (
    (messages.HEARTBEAT, 100),
    (messages.ATTITUDE, 100),
    (messages.GLOBAL_POSITION_INT, 100),
    (messages.VFR_HUD, 100),
    (messages.SYS_STATUS, 340),
    (messages.EKF_STATUS_REPORT, 340),
    (messages.RC_CHANNELS, 340),
    (messages.WIND, 500),
    (messages.FENCE_STATUS, 500),
    (messages.POSITION_TARGET_GLOBAL_INT, 500),
    (messages.MISSION_CURRENT, 500),
    (messages.EXTENDED_SYS_STATE, 1000),
    (messages.HOME_POSITION, 2500),
)
_AUDIT_MS = const(5000)


class Streams:
    def __init__(self, params: Params, telemetry: Telemetry, gate: Gate) -> None:
        self._params = params
        self._counts = telemetry.counts
        self._gate = gate
        self._retry = Retry(3)
        self.reset()

    def reset(self) -> None:
        self._wanted = list(STREAMS)
        self._audit_ms = -1
        self._retry.stop()

    def acknowledged(self) -> None:
        """The answer does not name its message, so only one request is out at a time."""
        self._retry.stop()

    def poll(self, now_ms: int) -> None:
        retry = self._retry
        if self._audit_ms < 0 or now_ms >= self._audit_ms:
            self._audit(now_ms)
        if self._wanted and not retry.active:
            self._asking = self._wanted.pop(0)
            if self._asking[0] != messages.RC_CHANNELS or self._params["MS_ENABLE_CH"]:
                retry.start()
        if retry.due(now_ms):
            self._gate.request(SET_MESSAGE_INTERVAL, self._asking[0], self._asking[1] * 1000)

    def _audit(self, now_ms: int) -> None:
        self._audit_ms = now_ms + _AUDIT_MS
        for stream in STREAMS:
            message, interval_ms = stream
            if self._counts[message] * interval_ms < _AUDIT_MS * 0.7 and stream not in self._wanted:
                self._wanted.append(stream)
            self._counts[message] = 0
