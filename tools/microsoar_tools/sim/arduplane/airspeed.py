"""Which pitot the autopilot reads, and whether it trusts it: the EKF's gate, and its own watch."""

from microsoar_tools.sim.arduplane.params import Parameters
from microsoar_tools.sim.sensors import Sensors

_INNOVATION_MS = 1.45  # a standard deviation, nearly all of it EK3_EAS_M_NSE
_EKF_GATE = 4.0
_REJECT_MS = 3000
_WATCH_MS = 220
_DISABLE, _ENABLE_AGAIN, _ASK_EKF = 1, 2, 8  # in ARSPD_OPTIONS
_TYPE, _USE = ("ARSPD_TYPE", "ARSPD2_TYPE"), ("ARSPD_USE", "ARSPD2_USE")


class Airspeed:
    def __init__(self, params: Parameters, sensors: Sensors) -> None:
        self._params = params
        self._sensors = sensors
        self._passed_ms = self._watch_ms = 0
        self._health = 1.0
        self._reported = 0
        self._use_before = 0.0
        self.primary = 0  # the first pitot, or the second
        self.forbidden = False  # by the auxiliary function that stops the use of every pitot
        self.in_use = True  # as SYS_STATUS has it
        self.trusted = True  # by TECS
        self.variance = 0.0  # of EKF_STATUS_REPORT: above 1, a reading is not fused

    def eas_ms(self) -> float:
        """What the aircraft is flown by."""
        return self._sensors.eas_ms() if self.trusted else self._sensors.synthetic_eas_ms()

    def fitted(self, pitot: int) -> bool:
        return bool(self._params[_TYPE[pitot]])

    def healthy(self, pitot: int) -> bool:
        """With no first sensor, ArduPlane never starts the second."""
        answers = self._sensors.second_healthy if pitot else self._sensors.airspeed_healthy
        return answers and self.fitted(pitot) and self.fitted(0)

    def next_to_report(self) -> int | None:
        for pitot in (1 - self._reported, self._reported):
            if self.fitted(pitot):
                self._reported = pitot
                return pitot
        return None

    def update(self, now_ms: int, throttle: float) -> tuple[str, float] | None:
        """Returns ARSPD_USE or ARSPD2_USE and a new value, when the autopilot changes it itself."""
        params, sensors = self._params, self._sensors
        first = int(params["ARSPD_PRIMARY"] == 1)
        pitot = first if self.healthy(first) else 1 - first if self.healthy(1 - first) else None
        sensors.pitot, self.primary = pitot, self.primary if pitot is None else pitot
        use = params[_USE[self.primary]]
        self.in_use = bool(
            self.fitted(self.primary) and use and not (use == 2 and throttle) and not self.forbidden
        )
        offered = self.in_use and pitot is not None
        deviations = abs(sensors.innovation_ms()) / _INNOVATION_MS
        if offered:
            self.variance = deviations / _EKF_GATE
        if not offered or self.variance < 1 or now_ms < self._passed_ms:
            self._passed_ms = now_ms
        rejected = params.release >= "4.5" and now_ms - self._passed_ms > _REJECT_MS
        self.trusted = offered and not rejected
        sensors.pitot_fused = offered and self.variance < 1
        if abs(now_ms - self._watch_ms) < _WATCH_MS:
            return None
        self._watch_ms = now_ms
        changed = self._watch(use, deviations if offered or not use else 0.0)
        return None if changed is None else (_USE[self.primary], changed)

    def _watch(self, use: float, deviations: float) -> float | None:
        params = self._params
        options = int(params["ARSPD_OPTIONS"])
        wrong = options & _ASK_EKF and deviations > params["ARSPD_WIND_GATE"] * (1 if use else 0.7)
        self._health = 0.9 * self._health if wrong else 0.98 * self._health + 0.02
        if use and options & _DISABLE and self._health < 0.1:
            self._use_before = use
            return 0
        if not use and options & _ENABLE_AGAIN and self._use_before and self._health > 0.95:
            use, self._use_before = self._use_before, 0
            return use
        return None
