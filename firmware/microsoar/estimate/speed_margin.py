"""The least airspeed to ask for, while the reading may be hiding a loss of speed."""

from math import cos, sqrt

from microsoar.compat import const
from microsoar.estimate.airframe import SLOW_MARGIN, Airframe
from microsoar.estimate.flight import SAMPLE_S, Flight

_LEAP_MS = const(0.45)  # of one sample from the mean: three times a pitot's noise
_CREEP_MS = const(0.18)  # the same, smoothed
_CREEP_GAIN = const(0.35)
_RECENT_GAIN = 0.3 * SAMPLE_S
_SHED = 0.5 * SAMPLE_S  # what TECS sheds in a sample, for each m/s that it reads too fast
_SHED_KEPT = const(0.5)  # when the reading seems to move, which may be only noise
_MOST_OVER = const(0.15)  # of the reading; TECS is slow to begin a greater change
_STALL = const(0.87)  # of the least speed for the bank
_SHED_SAMPLES = const(5)
_SHED_SHARE = const(0.5)  # of the speed to spare
_GPS_SAMPLES = const(12)

_FASTER = const(1.18)  # with less, TECS's integrator would go on slowing it for seconds
_LAG_SAMPLES = const(4)  # before any answer
_ANSWER_MS = const(0.3)
_ASKED = const(0.07)  # of the reading: TECS has taken up the demand
_PROMPT_SAMPLES = const(16)  # of which a sound reading needs about ten
_UNANSWERED_SAMPLES = const(30)
_LATE_SAMPLES = const(20)  # which are enough, if GPS has answered by so much:
_GPS_ANSWER_MS = const(1.7)
_LONGEST_SAMPLES = const(45)

_GAP_GAIN = SAMPLE_S / 6  # slow enough to average a wrong wind over a circle
_GAP_WEIGHT = const(2.0)  # the autopilot's estimate of the wind hides the rest
_GAP_BASE = const(0.92)  # of the least speed for the bank
_STEP = const(0.06)  # of the same. ArduPlane announces each change of speed, so they are few
_HOLD_SAMPLES = const(25)


class SpeedMargin:
    """Asks for speed on a suspicion that would be far too slight to raise an alarm.

    TECS slows the glider for as long as the reading is above its demand, so one that sticks there
    stalls it in a few seconds. Over so short a time a rising head wind looks just the same. So
    when a reading stands still while part of the speed to spare may have gone, it is tested with
    a demand well above it. That ends the slowing. A sound reading follows within a second or two,
    which ends the test, and one that does not is stuck.

    A reading that moves, but stays above the speed that GPS gives, earns a margin for the gap.
    """

    def __init__(self) -> None:
        self._recent_ms = self._gap_ms = 0.0
        self.restart()

    def restart(self) -> None:
        self.least_eas_ms = 0.0
        self.stuck = False
        self._still = self._testing = self._unanswered = self._held = 0  # in samples
        self._mean_ms = self._creep_ms = self._shed_ms = self._top_gps_ms = self._from_ms = 0.0

    def observe(self, eas_ms: float, gps_ms: float) -> None:
        """Call for each sample of any glide."""
        self._recent_ms += (eas_ms - self._recent_ms) * (_RECENT_GAIN if self._recent_ms else 1)
        self._gap_ms += (eas_ms - gps_ms - self._gap_ms) * _GAP_GAIN

    def update(
        self, airframe: Airframe, flight: Flight, pitot_ms: float, too_slow_ms: float, gps_ms: float
    ) -> None:
        """And then this, if the speed is ours to choose."""
        if self._testing:
            self._await_answer(flight.eas_ms, too_slow_ms, gps_ms)
            return
        slowest_ms = airframe.min_eas_ms / sqrt(max(cos(flight.bank_rad), 0.25))
        suspect = self._suspect(pitot_ms, -too_slow_ms, gps_ms, _STALL * slowest_ms)
        if suspect and _FASTER * flight.eas_ms < airframe.max_eas_ms:
            self._testing = 1
            self.least_eas_ms = max(_FASTER * flight.eas_ms, self.least_eas_ms)
        else:
            self._allow_for_gap(slowest_ms)

    def _suspect(self, pitot_ms: float, over_ms: float, gps_ms: float, stall_ms: float) -> bool:
        # Since the reading last moved: its mean, what TECS has shed, and the most that GPS showed.
        off_ms = pitot_ms - self._mean_ms
        self._creep_ms += (off_ms - self._creep_ms) * _CREEP_GAIN
        if abs(off_ms) > _LEAP_MS or abs(self._creep_ms) > _CREEP_MS:
            self._still, self._creep_ms, self._shed_ms = 0, 0.0, _SHED_KEPT * self._shed_ms
            self._top_gps_ms, self._from_ms = gps_ms, self._recent_ms
        self._still = still = self._still + 1
        self._mean_ms += off_ms / still
        shed_ms = _SHED * min(over_ms, _MOST_OVER * self._mean_ms)
        self._shed_ms = max(self._shed_ms + shed_ms, 0.0)
        self._top_gps_ms = max(self._top_gps_ms, gps_ms)
        spare_ms = min(self._mean_ms, self._from_ms) - stall_ms  # a last rise may have been false
        shown_ms = max(self._recent_ms - self._mean_ms, 0.0)  # by a reading that has been falling
        return (still >= _SHED_SAMPLES and self._shed_ms - shown_ms > _SHED_SHARE * spare_ms) or (
            still >= _GPS_SAMPLES and self._top_gps_ms - gps_ms - shown_ms > spare_ms
        )

    def _await_answer(self, eas_ms: float, too_slow_ms: float, gps_ms: float) -> None:
        self._testing += 1
        if self._testing <= _LAG_SAMPLES:
            self._mean_ms, self._top_gps_ms = eas_ms, gps_ms
        elif abs(eas_ms - self._mean_ms) > _ANSWER_MS or self._testing > _LONGEST_SAMPLES:
            late = max(self._unanswered - _PROMPT_SAMPLES, 0)
            self.restart()
            self._recent_ms = _FASTER * eas_ms  # the rest of this rise is true
            self._unanswered = late  # a tube that is partly blocked is late every time
        elif too_slow_ms > _ASKED * eas_ms:  # an order of speed, for one, outranks the test
            self._unanswered += 1
            obeyed = gps_ms - self._top_gps_ms > _GPS_ANSWER_MS
            self.stuck = self._unanswered >= (_LATE_SAMPLES if obeyed else _UNANSWERED_SAMPLES)

    def _allow_for_gap(self, slowest_ms: float) -> None:
        needed_ms = _GAP_BASE * slowest_ms + _GAP_WEIGHT * self._gap_ms
        step_ms = _STEP * slowest_ms
        if needed_ms > max(SLOW_MARGIN * slowest_ms, self.least_eas_ms - 3 * step_ms):
            self._held = _HOLD_SAMPLES
            if needed_ms > self.least_eas_ms:
                self.least_eas_ms = needed_ms + step_ms
        elif self._held:
            self._held -= 1
        else:
            self.least_eas_ms = 0.0
