"""Whether the airspeed reading can be true. The autopilot flies by it, right or wrong."""

from math import cos, sin, sqrt

from microsoar.autopilot.telemetry import AUTO, CRUISE, FBWB, GUIDED, LOITER, RTL, Telemetry
from microsoar.compat import const
from microsoar.estimate.airframe import Airframe
from microsoar.estimate.flight import SAMPLE_S, Flight
from microsoar.estimate.speed_margin import SpeedMargin
from microsoar.maths import clamp

_BY_TECS = (AUTO, GUIDED, FBWB, CRUISE, RTL, LOITER)
_STUCK = const("reading is stuck")
_HIGH = const("reads high: glide may stall")
_LOWEST_M = const(5.0)
_SETTLING_SAMPLES = const(12)  # for a propeller to stop
_TAKING_UP_SAMPLES = const(25)  # for a gap to show, once a propeller has stopped
_VERDICT_SAMPLES = const(45)  # of a glide, by when a gross error has been found
_BIAS_GAIN = 0.25 * SAMPLE_S
_WIND_GAIN = 0.4 * SAMPLE_S
_WIND_KEPT = 1 - 0.03 * SAMPLE_S
_TOLERANCE_MS = const(0.85)
_TOLERANCE_SHARE = const(0.085)  # of the speed by GPS, on top
_CALIBRATION = const(0.12)  # the steady error of a sensor that still flies well
_CALIBRATION_SAMPLES = const(3000)
_JUMP_MS = const(0.5)  # from one sample to the next, and four times the usual change on top
_JUMP_SAMPLES = const(50)
_GROSS_MS = const(2.0)
_CALM_GAIN = SAMPLE_S / 2
_STEADY_MS = const(0.24)
_STILL_SAMPLES = const(25)
_DRIFT_MS = const(1.35)  # of the bias, under a still reading; sound ones reach 1.1
_CONTENT_MS = const(0.14)
_DOUBTED_SAMPLES = const(8)
_STUCK_SAMPLES = const(32)
_LONG_SAMPLES = const(45)
_OBEYED_SAMPLES = const(19)  # the longer it is stuck, the less of the tolerance it is allowed
_UNSLOWED_SAMPLES = const(40)  # and fewer, the more slowing TECS wants
_UNSLOWED_SHARE = const(0.085)  # of the airspeed; TECS can leave a sound glider 7% fast
_DEAF_SHARE = const(0.15)  # the same, at which no control is taken
_SLOWED_MS = const(0.8)  # once GPS has lost so much
_FAST = const(1.25)  # times the cruise speed
_LEAST_EXCESS = const(0.35)
_MOST_EXCESS = const(1.15)  # the strongest inflow near the ground comes to about 1
_GRAVE_DOUBT = const(1.5)
_DOUBT_PER_MS = const(0.1)
_SHORTFALL = const(0.07)  # of the airspeed
_FROZEN_SAMPLES = const(8)
_MOVED_MS = const(0.04)  # by GPS, while the reading has not changed at all
_REJECTED_SAMPLES = const(5)
_DISTRUST_SAMPLES = const(150)  # of sound gliding, and as many more for each earlier fault


def _eas_by_gps_ms(telemetry: Telemetry, flight: Flight, climbing: bool) -> float:
    now = telemetry.sensors
    north_ms, east_ms = now.north_ms - now.wind_north_ms, now.east_ms - now.wind_east_ms
    up_ms = now.climb_ms - (0 if climbing else flight.smooth_lift_ms)  # which shows the motor
    tas_ms = sqrt(north_ms * north_ms + east_ms * east_ms + up_ms * up_ms)
    return tas_ms * (flight.eas_ms / flight.tas_ms)


class PitotWatch:
    """Compares the pitot with the speed through the air that GPS and the wind estimate give.

    pitot - calibration * that speed = bias + local wind . heading. A gust or a thermal's inflow
    changes sign round a circle, and a false reading does not. In a straight glide the two look
    alike, so a jump, or a reading that ignores TECS, lowers the bias that is tolerated.
    """

    def __init__(self) -> None:
        self.fault = ""
        self.in_clean_air = False  # not behind the propeller
        self.restarted = False  # the board has, and so has forgotten any fault that it had found
        self._vouched = False  # by a long enough sound glide, or by a start on the ground
        self._usual_change_ms = 0.3
        self._distrust = self._sound = self._jumped = self._gliding = self._by_tecs = 0
        self._last_ms = self._last_gps_ms = self._calm_gap_ms = 0.0
        self._deaf_ms = self._deaf_gps_ms = 0.0  # when the reading last moved or pleased TECS
        self.unjudged = False  # it looks false, and the verdict is a moment away
        self._margin = SpeedMargin()
        self.change_sensor()

    def change_sensor(self) -> None:
        """Each has its own calibration. A jump from one to the other still counts."""
        self._calibration, self._learnt = 1.0, 60
        self._frozen, self._frozen_gps_ms = 0, 0.0  # which counts in any mode
        self._restart()

    def _restart(self) -> None:
        self._bias_ms = self._north_ms = self._east_ms = 0.0
        self._still_ms = self._still_bias_ms = self._short_ms = 0.0
        self._rejected = self._still = self._steady = 0
        self._margin.restart()
        self.least_eas_ms = 0.0  # to ask for in GUIDED, whatever the strategy wants
        self.doubt = 0.0  # over 1 it may be high or stuck, so this is no time to begin a turn

    def update(
        self,
        telemetry: Telemetry,
        flight: Flight,
        airframe: Airframe,
        climbing: bool = False,
        landing: bool = False,
    ) -> None:
        """Call for each sample. A propeller, a sideslip or a landing can spoil a sound reading.

        A motor climb that we steer is judged as a glide is. In a landing, TECS gives up the speed
        to hold the slope, so a sound reading ignores its demand.
        """
        if not telemetry.armed:
            self.fault, self._distrust, self._vouched = "", 0, True
        flown = telemetry.armed and telemetry.ekf_healthy and flight.height_m > _LOWEST_M
        by_tecs = telemetry.mode in _BY_TECS and not landing
        gliding = flown and by_tecs and (climbing or not telemetry.throttle_pct)
        self._gliding = (self._gliding + 1) * gliding
        gps_ms = _eas_by_gps_ms(telemetry, flight, climbing)
        # Of two readings the likelier, so that one glitch counts for nothing.
        pitot_ms, other_ms = telemetry.sensors.eas_ms, telemetry.previous_eas_ms
        if abs(pitot_ms - other_ms) > _JUMP_MS and abs(other_ms - gps_ms) < abs(pitot_ms - gps_ms):
            pitot_ms = other_ms
        self._note_change(pitot_ms, gps_ms)
        if not self._jumped and (self.in_clean_air or not telemetry.throttle_pct):
            self._calm_gap_ms += (pitot_ms - gps_ms - self._calm_gap_ms) * _CALM_GAIN
        gross_ms, self.unjudged = _GROSS_MS / (1 + self.unjudged), False
        if self._gliding <= _SETTLING_SAMPLES:
            self._restart()
            # A jump under power, or by hand, still counts in the glide that follows.
            self._jumped *= flown and self.in_clean_air
            leap_ms = pitot_ms - gps_ms - self._calm_gap_ms
            if self._jumped and abs(leap_ms) > gross_ms:
                self._jumped, self.unjudged = _JUMP_SAMPLES, not telemetry.throttle_pct
                if self.unjudged and leap_ms > 0 and telemetry.mode == GUIDED:  # TECS will not wait
                    self._blame(_HIGH)
        else:
            self._judge(telemetry, flight, airframe, pitot_ms, gps_ms)
        deaf = self._ignores_slowing(flight.eas_ms, telemetry.too_slow_ms * gliding, gps_ms)
        self.unjudged = self.unjudged or deaf or (flown and self._has_frozen(gps_ms))
        self._vouched = self._vouched or self._sound > _DISTRUST_SAMPLES
        forgetful = self.restarted and not self._vouched
        if forgetful:
            self.doubt = max(self.doubt, 1.0)
        self._by_tecs = (self._by_tecs + 1) * by_tecs
        self.unjudged = self.unjudged or (flown and self._went_wrong_unwatched(forgetful))

    def _went_wrong_unwatched(self, forgetful: bool) -> bool:
        """It may have, with no jump. The wind estimate then hides part of the gap."""
        taken_up = self._by_tecs < _TAKING_UP_SAMPLES  # from a mode in which it was not watched
        if taken_up and not self.in_clean_air:
            return True
        if forgetful:
            return abs(self._calm_gap_ms) > _GROSS_MS / 2 and (taken_up or self._gliding > 0)
        awaited = taken_up or 0 < self._gliding < _VERDICT_SAMPLES or self.doubt > _GRAVE_DOUBT
        return awaited and abs(self._calm_gap_ms) > _GROSS_MS

    def _judge(
        self,
        telemetry: Telemetry,
        flight: Flight,
        airframe: Airframe,
        pitot_ms: float,
        gps_ms: float,
    ) -> None:
        symptom = self._symptom(telemetry, flight.eas_ms, pitot_ms, gps_ms, airframe.cruise_eas_ms)
        if self._keep_margin(telemetry, flight, airframe, gps_ms):
            symptom = symptom or _STUCK
        self._blame(symptom)

    def _blame(self, symptom: str) -> None:
        self._sound = 0 if symptom else self._sound + 1
        if symptom and not self.fault:
            self.fault = "airspeed " + symptom
            self._distrust += _DISTRUST_SAMPLES
        elif self._sound > self._distrust:
            self.fault = ""

    def _keep_margin(
        self, telemetry: Telemetry, flight: Flight, airframe: Airframe, gps_ms: float
    ) -> bool:
        """True if the reading has ignored a demand for more speed."""
        margin = self._margin
        margin.observe(self._last_ms, gps_ms)
        # A climb has a margin of its own, and would lose speed as a test ended.
        if telemetry.mode == GUIDED and not telemetry.throttle_pct:
            pitot_ms = (telemetry.sensors.eas_ms + telemetry.previous_eas_ms) / 2
            margin.update(airframe, flight, pitot_ms, telemetry.too_slow_ms, gps_ms)
        else:
            margin.restart()
        self.least_eas_ms = margin.least_eas_ms
        return margin.stuck

    def _note_change(self, pitot_ms: float, gps_ms: float) -> None:
        change_ms = abs(pitot_ms - self._last_ms) if self._last_ms else _JUMP_MS
        # What GPS shows too, as when the motor starts, is no jump.
        own_ms = min(change_ms, abs(pitot_ms - self._last_ms - gps_ms + self._last_gps_ms))
        self._last_ms, self._last_gps_ms = pitot_ms, gps_ms
        if change_ms:
            self._frozen, self._frozen_gps_ms = 0, gps_ms
        self._frozen += 1
        jump = own_ms > _JUMP_MS + 4 * self._usual_change_ms
        self._jumped = _JUMP_SAMPLES if jump else max(self._jumped - 1, 0)
        if jump and self.fault:  # it may have come right, and the fit is of the false reading
            self._restart()
        self._usual_change_ms += (change_ms - self._usual_change_ms) / _JUMP_SAMPLES

    def _has_frozen(self, gps_ms: float) -> bool:
        return self._frozen > _FROZEN_SAMPLES and abs(gps_ms - self._frozen_gps_ms) > _MOVED_MS

    def _ignores_slowing(self, eas_ms: float, too_slow_ms: float, gps_ms: float) -> bool:
        """Which GPS shows. Our own demand, as we took control, would start the evidence afresh."""
        if -too_slow_ms < _DEAF_SHARE * eas_ms or abs(eas_ms - self._deaf_ms) > _STEADY_MS:
            self._deaf_ms, self._deaf_gps_ms = eas_ms, gps_ms
        return self._deaf_gps_ms - gps_ms > _SLOWED_MS

    def _symptom(
        self, telemetry: Telemetry, eas_ms: float, pitot_ms: float, gps_ms: float, cruise_ms: float
    ) -> str:
        error_ms = self._fit(pitot_ms - self._calibration * gps_ms, telemetry.sensors.yaw_rad)
        if not self.fault:
            self._learnt = min(self._learnt + 1, _CALIBRATION_SAMPLES)
            learnt = self._calibration + self._bias_ms / eas_ms / self._learnt
            self._calibration = clamp(learnt, 1 - _CALIBRATION, 1 + _CALIBRATION)
        excess = self._bias_ms / (_TOLERANCE_MS + _TOLERANCE_SHARE * gps_ms)
        if self._jumped and abs(error_ms) > _GROSS_MS:  # TECS can stall it within a second
            excess = error_ms
        # A glider that stalls on a high reading never slows to the speed that TECS wants.
        self.doubt = (excess - _DOUBT_PER_MS * telemetry.too_slow_ms) / _LEAST_EXCESS
        slows_ms = 0.0 if telemetry.throttle_pct else _FAST * cruise_ms
        stuck = self._stuck(eas_ms, telemetry.too_slow_ms, excess, slows_ms)
        self._rejected = self._rejected + 1 if telemetry.pitot_variance > 1 else 0
        if abs(excess) > (_LEAST_EXCESS if self._jumped else _MOST_EXCESS):
            return _HIGH if excess > 0 else "reads low: glide may dive"
        if stuck or self._has_frozen(gps_ms):
            return _STUCK
        return "rejected: the glide may stall" if self._rejected > _REJECTED_SAMPLES else ""

    def _fit(self, gap_ms: float, yaw_rad: float) -> float:
        """Share the gap between bias and local wind. Returns what they had not explained."""
        north, east = cos(yaw_rad), sin(yaw_rad)
        error_ms = gap_ms - self._bias_ms - (self._north_ms * north + self._east_ms * east)
        self._bias_ms += _BIAS_GAIN * error_ms
        self._north_ms = _WIND_KEPT * self._north_ms + _WIND_GAIN * error_ms * north
        self._east_ms = _WIND_KEPT * self._east_ms + _WIND_GAIN * error_ms * east
        return error_ms

    def _stuck(self, eas_ms: float, too_slow_ms: float, excess: float, slows_ms: float) -> bool:
        # Since the reading last moved: its mean, and the bias as it was then.
        self._still = still = self._still * (abs(eas_ms - self._still_ms) < _STEADY_MS) + 1
        self._still_ms += (eas_ms - self._still_ms) / still
        if still == 1:
            self._still_bias_ms = self._bias_ms
        if still > _STILL_SAMPLES and abs(self._bias_ms - self._still_bias_ms) > _DRIFT_MS:
            return True
        # It has not moved since a jump, and TECS now wants it to.
        if self._jumped and still > _STUCK_SAMPLES and abs(too_slow_ms) > _SHORTFALL * eas_ms:
            return True
        # Since then, or since it last pleased TECS: the mean of how much more is wanted.
        unmet_ms = too_slow_ms if self._short_ms > 0 else -too_slow_ms  # a reversal starts afresh
        self._steady = steady = min(self._steady * (unmet_ms > _CONTENT_MS) + 1, still)
        self._short_ms += (too_slow_ms - self._short_ms) / steady
        short = self._short_ms / eas_ms
        if steady <= _DOUBTED_SAMPLES or abs(short) <= _SHORTFALL:
            return False
        obeyed = excess if short < 0 else -excess  # how far GPS shows that the aircraft did
        if steady <= _STUCK_SAMPLES and still <= _LONG_SAMPLES:  # too soon to tell
            self.doubt = max(self.doubt, 2 * obeyed / _LEAST_EXCESS)
            return False
        # Drag or a pitch limit can keep a sound glider from speeding up, but not from slowing.
        # A motor can. So can a gust above `slows_ms`, where GPS shows a false reading in time.
        unslowed = -short > _UNSLOWED_SHARE and eas_ms < slows_ms
        if self._jumped or (unslowed and steady * (1 - short) > _UNSLOWED_SAMPLES):
            return True
        return obeyed > _LEAST_EXCESS and obeyed * steady > _OBEYED_SAMPLES
