"""ArduSoar: circle the centre of the filter's thermal."""

from math import cos, radians, sin

from microsoar.compat import const
from microsoar.estimate.flight import SAMPLE_S
from microsoar.picture import Picture
from microsoar.plan.circle import circle_bank_rad, turn_radius_m
from microsoar.plan.ekf_strategy import EkfStrategy

_BANK_SHARES = const((0.55, 0.7, 0.85, 1.0))  # of the limit
_MIN_RADIUS_M = const(20.0)
_STOCK_BANK_RAD = radians(30)
_STOCK_STEPS = const(10)  # ArduPilot's filter runs at 50 Hz


class ArduSoar(EkfStrategy):
    """Allows for the variometer's lag and picks its bank; MS_CIRCLE_STOCK does neither."""

    def __init__(self, picture: Picture) -> None:
        super().__init__(picture)
        self._stock = False
        self._sense = 1
        self._circle_rad = _STOCK_BANK_RAD
        self._lag = (0.0, 0.0)  # from where the reading was true to the aircraft
        self._mean_climb_ms = self._entry_height_m = 0.0

    def start(self) -> None:
        flight = self.flight
        self._stock = bool(self.params["MS_CIRCLE_STOCK"])
        super().start()
        self._sense = -1 if flight.bank_rad < -0.1 and not self._stock else 1
        self._lag = self._lag_offset()
        self._mean_climb_ms, self._entry_height_m = 0.0, flight.height_m
        self._steer()

    def set_prior(self) -> None:
        """Ahead, where rising lift puts it. A filter that may shrink further loses ragged cores."""
        if self._stock:
            self._set_stock_prior()
            return
        heading_rad, ekf = self.flight.heading_rad, self.ekf
        ekf.reset(2.2, 42.0, 12 * cos(heading_rad), 12 * sin(heading_rad), (0.05, 350, 250, 250))
        ekf.min_radius_m = _MIN_RADIUS_M

    def replay(self) -> None:
        if not self._stock:
            super().replay()

    def observe(self) -> bool:
        flight = self.flight
        before, self._lag = self._lag, self._lag_offset()
        north_m = flight.step_north_m - self._lag[0] + before[0]
        east_m = flight.step_east_m - self._lag[1] + before[1]
        rising = True
        if self._stock:
            # It expects a leaning thermal, which follows the wind only as fast as we climb.
            radian_s = turn_radius_m(flight, _STOCK_BANK_RAD) / flight.tas_ms
            blend = flight.dt_s / (3 * radian_s + flight.dt_s)
            self._mean_climb_ms += (flight.climb_ms - self._mean_climb_ms) * blend
            behind_s = flight.dt_s * (1 - self._mean_climb_ms / max(self.ekf.strength_ms, 0.5))
            north_m += flight.wind_north_ms * behind_s
            east_m += flight.wind_east_ms * behind_s
            rising = self._mean_climb_ms >= 0 and flight.height_m >= self._entry_height_m
        self.ekf.update(north_m, east_m, flight.lift_ms, flight.dt_s / SAMPLE_S)
        self._steer()
        return self.on_trial() or (rising and self.strong(self._circle_rad))

    def thermal(self) -> "tuple[float, float, float, float]":
        ekf = self.ekf
        return ekf.strength_ms, ekf.radius_m, ekf.north_m - self._lag[0], ekf.east_m - self._lag[1]

    def _set_stock_prior(self) -> None:
        flight, ekf = self.flight, self.ekf
        north_m, east_m = 5 * cos(flight.heading_rad), 5 * sin(flight.heading_rad)
        ekf.reset(flight.smooth_lift_ms, 80.0, north_m, east_m, (0.0049, 400.0, 400.0, 400.0))
        ekf.strength_noise = 0.001**2 * _STOCK_STEPS
        ekf.position_noise = 0.03**2 * _STOCK_STEPS
        ekf.reading_noise = 0.45**2 / _STOCK_STEPS
        ekf.min_radius_m = 40.0

    def _lag_offset(self) -> "tuple[float, float]":
        flight = self.flight
        lag_m = 0.0 if self._stock else self.params["MS_VARIO_LAG"] * flight.tas_ms
        return lag_m * cos(flight.heading_rad), lag_m * sin(flight.heading_rad)

    def _steer(self) -> None:
        flight, limit_rad = self.flight, self.picture.controls.bank_limit_rad
        fixed_rad = _STOCK_BANK_RAD if self._stock else radians(self.params["MS_CIRCLE_BANK"])
        if fixed_rad:
            self._circle_rad = min(fixed_rad, limit_rad)
        else:
            banks = [share * limit_rad for share in _BANK_SHARES]
            self._circle_rad = max(banks, key=self.climb_ms)
        _, _, north_m, east_m = self.thermal()
        radius_m = turn_radius_m(flight, self._circle_rad)
        self.bank_rad = circle_bank_rad(self.picture, north_m, east_m, radius_m, self._sense)
