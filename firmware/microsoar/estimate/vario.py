"""The netto variometer and the motion through the air mass."""

from math import atan2, cos, sin, tan

from microsoar.compat import const
from microsoar.estimate.airframe import Airframe
from microsoar.estimate.flight import Flight
from microsoar.maths import GRAVITY_MS2, clamp, length, wrap_rad

_SAMPLE_MS = const(150)  # every second fix of a 10 Hz stream, whatever its jitter
_GAP_MS = const(1500)
_PITOT_TAU_S = const(1.0)
_SMOOTH_TAU_S = const(0.65)
_EAS_TAU_S = const(0.5)
_TURN_TAU_S = const(5.0)
_SLOWEST_MS = const(3.0)
_WIND_TAU_S = const(60.0)


class Sensors:
    """The autopilot's latest measurements."""

    def __init__(self) -> None:
        self.time_ms = 0  # of the position and velocity, on the autopilot's clock
        self.north_m = 0.0
        self.east_m = 0.0
        self.height_m = 0.0  # above home
        self.altitude_m = 0.0  # above sea level
        self.north_ms = 0.0
        self.east_ms = 0.0
        self.climb_ms = 0.0
        self.attitude_ms = 0  # time of the next three
        self.bank_rad = 0.0
        self.yaw_rad = 0.0
        self.roll_rate_rads = 0.0
        self.eas_ms = 0.0
        self.wind_north_ms = 0.0
        self.wind_east_ms = 0.0


def tas_per_eas(altitude_m: float) -> float:
    """True over indicated airspeed in the standard atmosphere."""
    return (1 - 2.25577e-5 * clamp(altitude_m, -1000.0, 11000.0)) ** -2.12794


class Variometer:
    """Turns each fix in `sensors` into the samples of `flight`.

    lift = climb + V V' / g + polar sink. Differencing the pitot would give V' its noise and
    every horizontal gust, so V' is the acceleration along the nose, which the pitot only trims.
    """

    def __init__(self, airframe: Airframe, sensors: Sensors, flight: Flight) -> None:
        self._airframe = airframe
        self._sensors = sensors
        self._flight = flight
        self._wind_s = 0.0
        self.restart()

    def restart(self) -> None:
        self._time_ms = -_GAP_MS - 1
        self._tas_ms = 0.0
        self._velocity = (0.0, 0.0, 0.0)
        self._rise_m = 0.0  # of the air, since the last sample

    def update(self) -> bool:
        """Take in one fix. True if that completes a sample."""
        now, flight = self._sensors, self._flight
        ratio = tas_per_eas(now.altitude_m)
        pitot_ms = max(now.eas_ms, _SLOWEST_MS) * ratio
        elapsed_ms = now.time_ms - self._time_ms
        continuous = 0 < elapsed_ms <= _GAP_MS
        if continuous:
            self._integrate(elapsed_ms / 1000, pitot_ms, ratio)
        else:
            self._tas_ms, flight.eas_ms = pitot_ms, pitot_ms / ratio
            self._start_sample()
            flight.smooth_lift_ms = 0.0
            flight.trail.count = 0
        self._time_ms = now.time_ms
        self._velocity = (now.north_ms, now.east_ms, now.climb_ms)
        if not continuous or now.time_ms - flight.time_ms < _SAMPLE_MS:
            return False
        self._finish_sample(ratio)
        self._learn_turn()
        self._start_sample()
        return True

    def _integrate(self, dt_s: float, pitot_ms: float, ratio: float) -> None:
        now, before_ms = self._sensors, self._tas_ms
        north_ms, east_ms, climb_ms = self._velocity
        # The nose at the middle of the interval, which a turn's acceleration is square to.
        ahead_s = clamp((now.time_ms - now.attitude_ms) / 1000, -1.0, 1.0) - dt_s / 2
        bank_rad = clamp(now.bank_rad, -1.3, 1.3)
        yaw_rad = now.yaw_rad + ahead_s * self._flight.turn_ms2 * tan(bank_rad) / before_ms
        mean_climb_ms = (now.climb_ms + climb_ms) / 2
        gained_ms = (now.north_ms - north_ms) * cos(yaw_rad) + (now.east_ms - east_ms) * sin(
            yaw_rad
        )
        # Rising air lifts the path but not the nose, so the slope is that of the glide.
        slope = (mean_climb_ms - self._flight.smooth_lift_ms) / before_ms
        tas_ms = before_ms + gained_ms + (now.climb_ms - climb_ms) * clamp(slope, -0.7, 0.7)
        tas_ms = max(tas_ms + (pitot_ms - tas_ms) * dt_s / (_PITOT_TAU_S + dt_s), _SLOWEST_MS)
        sink_ms = self._airframe.sink_ms(tas_ms / ratio, bank_rad) * ratio
        kinetic_m = (tas_ms * tas_ms - before_ms * before_ms) / (2 * GRAVITY_MS2)
        self._rise_m += (mean_climb_ms + sink_ms) * dt_s + kinetic_m
        self._tas_ms = tas_ms

    def _start_sample(self) -> None:
        now, flight = self._sensors, self._flight
        flight.time_ms = now.time_ms
        flight.north_m, flight.east_m, flight.height_m = now.north_m, now.east_m, now.height_m
        self._rise_m = 0.0
        self._attitude = (now.attitude_ms, now.yaw_rad, now.bank_rad)

    def _learn_turn(self) -> None:
        """A glider that slips turns more slowly than its bank says; steady turns show how much."""
        now, flight = self._sensors, self._flight
        time_ms, yaw_rad, bank_rad = self._attitude
        dt_s = (now.attitude_ms - time_ms) / 1000
        if 0 < dt_s < 1 and 0.3 < abs(bank_rad) < 1.1 and abs(now.bank_rad - bank_rad) < 0.2 * dt_s:
            seen_ms2 = wrap_rad(now.yaw_rad - yaw_rad) / dt_s * flight.tas_ms / tan(bank_rad)
            flight.turn_ms2 += (clamp(seen_ms2, 4.0, 14.0) - flight.turn_ms2) * dt_s / _TURN_TAU_S

    def _finish_sample(self, ratio: float) -> None:
        now, flight = self._sensors, self._flight
        flight.dt_s = dt_s = (now.time_ms - flight.time_ms) / 1000
        flight.wind_north_ms, flight.wind_east_ms = now.wind_north_ms, now.wind_east_ms
        self._wind_s = min(self._wind_s + dt_s, _WIND_TAU_S)
        blend = dt_s / max(self._wind_s, dt_s)
        flight.mean_wind_north_ms += (now.wind_north_ms - flight.mean_wind_north_ms) * blend
        flight.mean_wind_east_ms += (now.wind_east_ms - flight.mean_wind_east_ms) * blend
        flight.step_north_m = now.north_m - flight.north_m - now.wind_north_ms * dt_s
        flight.step_east_m = now.east_m - flight.east_m - now.wind_east_ms * dt_s
        north_ms, east_ms = now.north_ms - now.wind_north_ms, now.east_ms - now.wind_east_ms
        moving = length(north_ms, east_ms) > _SLOWEST_MS
        flight.heading_rad = atan2(east_ms, north_ms) if moving else now.yaw_rad
        flight.track_rad = atan2(now.east_ms, now.north_ms)
        turned_rad = wrap_rad(now.yaw_rad - self._attitude[1])
        late = clamp((now.time_ms - now.attitude_ms) / 1000 / dt_s, -1.0, 1.0)
        flight.mid_yaw_rad = now.yaw_rad + turned_rad * (late - 0.5)
        flight.bank_rad, flight.roll_rate_rads = now.bank_rad, now.roll_rate_rads
        # From the pitot alone: in a slipping turn the acceleration along the nose is biased.
        flight.eas_ms += (max(now.eas_ms, _SLOWEST_MS) - flight.eas_ms) * dt_s / (_EAS_TAU_S + dt_s)
        flight.tas_ms = flight.eas_ms * ratio
        flight.climb_ms = now.climb_ms
        # A glitch in the autopilot's estimate must not wreck a belief.
        flight.lift_ms = lift_ms = clamp(self._rise_m / dt_s, -15.0, 15.0)
        flight.smooth_lift_ms += (lift_ms - flight.smooth_lift_ms) * dt_s / (_SMOOTH_TAU_S + dt_s)
        flight.trail.add(flight.step_north_m, flight.step_east_m, lift_ms)
