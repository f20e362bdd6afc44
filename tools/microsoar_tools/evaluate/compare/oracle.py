"""The yardstick: the same aircraft and trigger, flying the best circle in the true lift."""

from math import atan2, cos, sin

import numpy as np

from microsoar.app import App
from microsoar.plan.circle import circle_bank_rad, turn_radius_m
from microsoar.plan.ekf_strategy import triggered
from microsoar.plan.strategy import Strategy
from microsoar_tools.sim.world import World

_SEARCH_S = 1.0
_BANK_SHARES = np.array([0.5, 0.625, 0.75, 0.875, 1.0])  # of MS_MAX_BANK
_RING = np.exp(2j * np.pi * np.arange(10) / 10)
_GRID = (np.linspace(-1, 1, 7)[:, None] + 1j * np.linspace(-1, 1, 7)).ravel()


class Oracle(Strategy):
    """Knows the lift, now and to come, but not the gusts. Places are north + i east."""

    # Tuned for the highest score, like the contenders.
    FORESIGHT_S = (3.0, 12.0)
    MOVING_COST = 0.002  # m/s of climb that a circle must gain for each metre that it is away
    SPEED_MARGIN = 1.02
    DRIFT_SHARE = 0.35  # that the steering allows for

    def __init__(self, app: App, world: World) -> None:
        super().__init__(app.picture)
        self._world = world
        self._centre = self._velocity = 0j
        self._circle_rad = 0.5
        self._sense = 0
        self._searched_s = self._moved_s = 0.0

    def cruise(self) -> bool:
        return triggered(self.params, self.airframe, self.flight)

    def start(self) -> None:
        self._centre, self._sense, self._moved_s = self._here(), 0, self._world.time_s
        self._search()
        offset = self._centre - self._here()
        self._sense = (
            1 if sin(atan2(offset.imag, offset.real) - self.flight.heading_rad) > 0 else -1
        )
        self.observe()

    def observe(self) -> bool:
        world, flight = self._world, self.flight
        self._centre += self._velocity * (world.time_s - self._moved_s)
        self._moved_s = world.time_s
        if world.time_s - self._searched_s >= _SEARCH_S:
            self._search()
        offset = self._centre - self._here()
        drift = self.DRIFT_SHARE * (
            self._velocity - complex(flight.wind_north_ms, flight.wind_east_ms)
        )
        radius_m = turn_radius_m(flight, self._circle_rad)
        self.bank_rad = circle_bank_rad(
            self.picture, offset.real, offset.imag, radius_m, self._sense, (drift.real, drift.imag)
        )
        return True

    def eas_ms(self) -> float:
        return self._eas_ms(self._circle_rad)

    def thermal(self) -> tuple[float, float, float, float]:
        offset = self._centre - self._here()
        return 0.0, 0.0, offset.real, offset.imag

    def _eas_ms(self, bank_rad: float) -> float:
        return self.SPEED_MARGIN * self.airframe.turn_eas_ms(bank_rad)

    def _here(self) -> complex:
        return complex(self._world.glider.north_m, self._world.glider.east_m)

    def _search(self) -> None:
        world, air, glider = self._world, self._world.air, self._world.glider
        now_s, height_m = world.time_s, glider.height_m
        self._searched_s = now_s
        thermal = air.weather.thermals[0]
        axis = complex(*air.centre(thermal, height_m, now_s))
        self._velocity = complex(*air.centre(thermal, height_m + glider.climb_ms, now_s + 1)) - axis

        banks = _BANK_SHARES * np.radians(self.params["MS_MAX_BANK"])
        speeds = [self._eas_ms(bank) for bank in banks]
        radii = [
            turn_radius_m(self.flight, b, v * glider.tas_per_eas)
            for v, b in zip(speeds, banks, strict=True)
        ]
        polar = glider.airframe.polar
        sinks = [polar.sink_ms(v, 1 / cos(b)) for v, b in zip(speeds, banks, strict=True)]
        centres = np.concatenate([self._centre + 4.5 * _GRID, axis + thermal.radius_m * _GRID])
        # Axes: time, centre, bank, point on the circle.
        ahead_s = np.reshape(self.FORESIGHT_S, (-1, 1, 1, 1))
        points = centres[:, None, None] + np.outer(radii, _RING) + self._velocity * ahead_s
        lifts = air.lifts(
            points.real, points.imag, height_m + glider.climb_ms * ahead_s, now_s + ahead_s
        )
        climbs = lifts.mean(axis=(0, 3)) - np.array(sinks) * glider.tas_per_eas
        climbs -= self.MOVING_COST * abs(centres - self._centre)[:, None]
        centre, bank = np.unravel_index(climbs.argmax(), climbs.shape)
        self._centre, self._circle_rad = complex(centres[centre]), float(banks[bank])
