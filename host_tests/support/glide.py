"""A point that turns as it is told through one Gaussian thermal. This also runs on MicroPython."""

from math import cos, exp, sin, tan

from microsoar.estimate.airframe import Airframe
from microsoar.params import Params
from microsoar.picture import Picture
from microsoar.plan.rollout import Rollout


class Glide:
    """It starts 100 m south of the thermal, heading north, and is never late or noisy."""

    def __init__(self, east_m=12.0, strength_ms=3.0, drift_ms=0.0, **values):
        self.picture = Picture(Params(dict(values, MS_VARIO_LAG=0)), Airframe())
        self.flight, self.strategy = self.picture.flight, Rollout(self.picture)
        self.north_m, self.east_m = 100.0, east_m  # of the thermal, from the aircraft
        self.strength_ms, self.drift_ms = strength_ms, drift_ms

    def sample(self, bank_rad=0.0):
        flight, controls = self.flight, self.picture.controls
        flight.time_ms += 200
        controls.command_rad = max(-0.7, min(bank_rad, 0.7))
        flight.bank_rad += 0.3 * (controls.command_rad - flight.bank_rad)
        flight.heading_rad += 0.2 * 9.81 * tan(flight.bank_rad) / 9
        flight.step_north_m = 1.8 * cos(flight.heading_rad)
        flight.step_east_m = 1.8 * sin(flight.heading_rad)
        self.north_m -= flight.step_north_m
        self.east_m += 0.2 * self.drift_ms - flight.step_east_m
        flight.lift_ms = self.strength_ms * exp(-(self.north_m**2 + self.east_m**2) / 30**2)
        flight.climb_ms = flight.lift_ms - self.strategy.airframe.sink_ms(9, flight.bank_rad)
        flight.smooth_lift_ms += 0.25 * (flight.lift_ms - flight.smooth_lift_ms)
        flight.trail.add(flight.step_north_m, flight.step_east_m, flight.lift_ms)

    def think(self):
        while self.strategy.work():
            pass

    def enter(self):
        """Fly straight. True if the strategy asked for control, which it is then given."""
        for _ in range(100):
            self.sample()
            if self.strategy.cruise():
                self.strategy.start()
                return True
            self.think()
        return False

    def circle(self, samples):
        """True if the strategy wanted to stay throughout."""
        for _ in range(samples):
            self.sample(self.strategy.bank_rad)
            if not self.strategy.observe():
                return False
            self.think()
        return True

    def miss_m(self):
        _, _, north_m, east_m = self.strategy.thermal()
        return ((north_m - self.north_m) ** 2 + (east_m - self.east_m) ** 2) ** 0.5

    def tables(self, samples=20):
        """The belief and the plan after a fixed turn, which no decision can change."""
        self.enter()
        for _ in range(samples):
            self.sample(0.5)
            self.strategy.observe()
            self.think()
        return list(self.strategy.kernels.belief) + list(self.strategy.kernels.plan)
