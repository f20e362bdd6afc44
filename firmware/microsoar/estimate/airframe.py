"""The aircraft, as the autopilot describes it."""

from math import acos, cos, radians, sqrt

SLOW_MARGIN = 1.04  # over AIRSPEED_MIN, since TECS overshoots
FAST_SHARE = 0.97  # of AIRSPEED_MAX
FASTEST = 1.9  # times the slowest

_FLAP_BAND_MS = 0.6
_ALWAYS_ALLOWED_BANK_RAD = radians(25)


class Airframe:
    """Polar, speeds and roll loop. The defaults are the paper's Radian Pro."""

    def __init__(self) -> None:
        self.polar_cd0 = 0.042
        self.polar_b = 0.033
        self.polar_k = 40.1
        self.cruise_eas_ms = self.thermal_eas_ms = 9.0
        self.min_eas_ms = 7.0
        self.max_eas_ms = 14.0
        self.stall_eas_ms = 7.0  # as stall prevention takes it
        self.stall_prevention = True
        self.has_motor = True
        self.land_eas_ms = 0.0  # TECS_LAND_ARSPD, if it is set
        self.roll_limit_rad = radians(60)
        self.roll_tau_s = 0.45
        self.roll_rate_limit_dps = 75.0  # 0 for none
        # The rate loop in ArduPlane 4.1's terms: RLL_RATE_FF, _P and _I.
        self.roll_ff = 0.27770
        self.roll_p = 0.05825
        self.roll_i = 0.03015
        self.scaling_speed_ms = 15.0
        self.auto_turn_rads = 0.55  # the quickest turn that ArduPlane's navigation asks for
        # Below these the automatic flaps would come down: at all, and further than for a thermal.
        self.clean_eas_ms = self.thermal_flap_eas_ms = 0.0
        self.find_glides()

    def find_glides(self) -> None:
        """The slowest and fastest airspeeds to glide at, and their sinks. Call after a change."""
        self.slow_ms = slow_ms = max(
            SLOW_MARGIN * self.min_eas_ms, self.least_sink_eas_ms(), self.clean_eas_ms
        )
        self.fast_ms = max(min(FAST_SHARE * self.max_eas_ms, FASTEST * slow_ms), slow_ms)
        self.least_sink_ms = self.sink_ms(slow_ms, 0.0)
        self.most_sink_ms = self.sink_ms(self.fast_ms, 0.0)
        self.cruise_sink_ms = self.sink_ms(self.cruise_eas_ms, 0.0)

    def sinking_eas_ms(self, sink_ms: float) -> float:
        """The glide that sinks so fast, or the nearest that it can."""
        if sink_ms <= self.least_sink_ms:
            return self.slow_ms
        # Sink grows about as the square of the speed that is added.
        share = (sink_ms - self.least_sink_ms) / (self.most_sink_ms - self.least_sink_ms + 0.01)
        return self.slow_ms + (self.fast_ms - self.slow_ms) * sqrt(min(share, 1))

    def sink_ms(self, eas_ms: float, bank_rad: float) -> float:
        """Still-air sink at sea level in a steady turn, positive down."""
        # sink = V (CD0 / CL + B CL / cos^2(bank)), where CL = K / V^2 in level flight.
        lift = self.polar_k / (eas_ms * eas_ms)
        upright = max(cos(bank_rad), 0.3)
        return eas_ms * (self.polar_cd0 / lift + self.polar_b * lift / (upright * upright))

    def least_sink_eas_ms(self, bank_rad: float = 0.0) -> float:
        best_lift = sqrt(3 * self.polar_cd0 / self.polar_b)
        return sqrt(self.polar_k / (best_lift * cos(bank_rad)))

    def bank_limit_rad(self, eas_ms: float) -> float:
        """The steepest bank that the autopilot will fly at this airspeed."""
        if not self.stall_prevention:
            return self.roll_limit_rad
        ratio = self.stall_eas_ms / max(eas_ms, self.stall_eas_ms)
        return min(self.roll_limit_rad, max(acos(ratio * ratio), _ALWAYS_ALLOWED_BANK_RAD))

    def landing_eas_ms(self) -> float:
        """As ArduPlane flies an approach."""
        return self.land_eas_ms or (self.min_eas_ms + self.cruise_eas_ms) / 2

    def flap_safe_ms(self, eas_ms: float, last_ms: float, circling: bool) -> float:
        """The airspeed to ask for, so that flaps come down only for a thermal, and then stay."""
        if not circling:
            return max(eas_ms, self.clean_eas_ms)
        if 0 < last_ms < self.clean_eas_ms and eas_ms < self.clean_eas_ms + _FLAP_BAND_MS:
            eas_ms = min(eas_ms, self.clean_eas_ms - 0.1)
        return max(eas_ms, self.thermal_flap_eas_ms)

    def turn_eas_ms(self, bank_rad: float) -> float:
        """The slowest airspeed at which stall prevention allows this bank."""
        return max(
            self.min_eas_ms, self.thermal_flap_eas_ms, self.stall_eas_ms / sqrt(cos(bank_rad))
        )
