"""The throttle in a climb that we steer. TECS holds the airspeed by pitch, as in a glide.

TECS keeps the nose up for some seconds after the motor stops, and loses speed in proportion to the
climb. A failsafe, a hand-back or our death can stop it at any moment, so the climb is gentle.
"""

from math import pi

from microsoar.compat import TYPE_CHECKING, const
from microsoar.envelope.floor import CLIMB_SLOPE
from microsoar.maths import clamp

if TYPE_CHECKING:
    from microsoar.picture import Picture

SPARE_MS = 2.7  # over AIRSPEED_MIN: the speed that it loses if the motor then stops
BANK_RAD = 0.35  # the steepest that a strategy may ask for meanwhile

_LEVEL_RAD = const(0.1)  # the same for any turn, once a steep climb has been cut
_FIRST_SHARE = const(0.35)  # these three of THR_MAX
_LEAST_SHARE = const(0.1)
_CLOSING_S = const(5.0)  # from the usual throttle; 1.5 s if it is above the top of the climb
_SLOW_MS = const(1.5)  # over AIRSPEED_MIN, below which it closes at so much of that rate:
_PATIENT = const(0.3)
_SHUTTING_S = const(0.7)  # from a sample until a throttle that is cut has shut
_OVERRUN_M = const(4.0)
_SETTLING_S = const(4.0)  # after it has closed, for which it keeps its speed and spares its bank
_LEARNING_S = const(15.0)  # long enough for lift and sink to cancel
_SPINNING_UP_S = const(1.5)
_SLOWING_MS = const(2.5)  # at a time, from a fast glide; TECS overshoots a greater change
# At the very floor it takes whatever throttle keeps it clear.
_CLEAR_M = const(5.0)
_URGING_PER_M = const(0.1)
_LOOK_S = const(3.0)


class Motor:
    def __init__(self, picture: "Picture") -> None:
        self._picture = picture
        self._running_s = 0.0
        self._steps = 0  # of slowing that are left
        self._usual = _FIRST_SHARE  # that gives the slope in still air
        self._stopped = False  # AUTO's climb was, as we took it over
        self.share = 0.0  # of THR_MAX
        self.settling_s = 0.0  # until the nose has come down

    def run(self, wanted: bool) -> None:
        """Open the throttle at once, or let it close."""
        if wanted and not self._running_s:
            self._steps = self._too_fast()
            self._running_s, self.share = 0.01, max(self.share, self._usual * (not self._steps))
        elif not wanted:
            self._running_s = 0.0

    def eas_ms(self) -> float:
        return self._climbing_ms() + _SLOWING_MS * self._steps

    def inherit(self, share: float) -> None:
        """AUTO's own climb is a steep one, and must be eased off."""
        self.share = 0.0 if self._past_cutoff() else min(share, 1.0)
        self._stopped = share > 0 and not self.share
        self.settling_s = _SETTLING_S * self._stopped

    def bank_limit_rad(self, forced: bool) -> float:
        """Until the nose is down. `forced` says that a limit demands the turn."""
        if self._stopped:
            return _LEVEL_RAD
        return pi if forced else BANK_RAD

    def running(self) -> bool:
        return bool(self._running_s or self.share)

    def cut(self) -> None:
        self._running_s = self.share = self.settling_s = 0.0

    def update(self) -> None:
        """Call for each sample. It goes by the energy gained, which a false pitot hardly shows."""
        airframe, flight = self._picture.airframe, self._picture.flight
        share = 0.0
        self._steps = min(self._steps, self._too_fast())
        if self._running_s and not self._steps:  # until then the speed gives the climb
            self._running_s += flight.dt_s
            sink_ms = airframe.sink_ms(flight.eas_ms, flight.bank_rad)
            climb_ms = flight.smooth_lift_ms - sink_ms
            if self._running_s > _SPINNING_UP_S:
                needed_ms = CLIMB_SLOPE * airframe.cruise_eas_ms + sink_ms
                given = self._usual / max(self.share, self._usual) * flight.smooth_lift_ms
                given = clamp(given / needed_ms, 0, 2)
                usual = self._usual * (1 + (1 - given) * flight.dt_s / _LEARNING_S)
                self._usual = clamp(usual, _LEAST_SHARE, 1.0)
            else:
                climb_ms = 0.0
            low_m = self._picture.limits.least_m + _CLEAR_M - flight.height_m - _LOOK_S * climb_ms
            share = min(self._usual + _URGING_PER_M * max(low_m, 0), 1.0)
        closing_s = _CLOSING_S if flight.height_m < self._picture.limits.climb_to_m else 1.5
        closed = max(self._usual, self.share) * flight.dt_s / closing_s
        if flight.eas_ms < airframe.min_eas_ms + _SLOW_MS:  # the nose is not yet down
            closed *= _PATIENT
        self.share = max(share, 0.0 if self._past_cutoff() else self.share - closed, 0.0)
        self.settling_s = _SETTLING_S if self.running() else max(self.settling_s - flight.dt_s, 0.0)
        self._stopped = self._stopped and self.settling_s > 1 and not self.running()

    def _past_cutoff(self) -> bool:
        """There ArduPlane would stop the motor at once, so we must not keep it running."""
        flight = self._picture.flight
        stopped_m = flight.height_m + _SHUTTING_S * max(flight.climb_ms, 0)
        return stopped_m > self._picture.limits.cutoff_m + _OVERRUN_M

    def _climbing_ms(self) -> float:
        airframe = self._picture.airframe
        usual_ms = self._picture.goal.eas_ms or airframe.cruise_eas_ms
        return max(usual_ms, airframe.min_eas_ms + SPARE_MS)

    def _too_fast(self) -> int:
        return int(max(self._picture.flight.eas_ms - self._climbing_ms() - 1, 0) / _SLOWING_MS)
