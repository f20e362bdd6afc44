"""A strategy that holds GUIDED and flies as it is told, or at random banks and speeds."""

import random

from microsoar.app import App
from microsoar.plan.strategy import Strategy


class Roamer(Strategy):
    def __init__(
        self, app: App, seed: int | None = None, bank_rad: float = 0.0, eas_ms: float = 9.0
    ) -> None:
        super().__init__(app.picture)
        app.supervisor.strategy = self
        self._rng = None if seed is None else random.Random(seed)
        self._change_ms, self._eas_ms, self.bank_rad = 0.0, eas_ms, bank_rad

    def cruise(self) -> bool:
        return True

    def start(self) -> None:
        pass

    def observe(self) -> bool:
        rng, airframe = self._rng, self.airframe
        if rng and self.flight.time_ms >= self._change_ms:
            self._change_ms = self.flight.time_ms + 1000 * rng.uniform(1, rng.choice([5, 40]))
            self.bank_rad = rng.choice([0, 0, rng.uniform(-0.2, 0.2), rng.uniform(-0.7, 0.7), 0.6])
            limits_ms = airframe.min_eas_ms, airframe.max_eas_ms
            self._eas_ms = rng.choice([*limits_ms, 9, rng.uniform(*limits_ms)])
        return True

    def eas_ms(self) -> float:
        return self._eas_ms

    def thermal(self) -> tuple[float, float, float, float]:
        return 0.0, 0.0, 0.0, 0.0
