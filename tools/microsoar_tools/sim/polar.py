"""How fast the glider sinks in still air."""

from dataclasses import dataclass
from functools import cache

import numpy as np


class Polar:
    def level_sink_ms(self, eas_ms: float) -> float:
        """At sea level with the wings level, positive down."""
        raise NotImplementedError

    def sink_ms(self, eas_ms: float, load: float = 1.0) -> float:
        # Under load n the same angle of attack comes at sqrt(n) times the speed, with n times
        # the drag.
        root = load**0.5
        return load * root * self.level_sink_ms(eas_ms / root)


@dataclass(frozen=True)
class QuadraticPolar(Polar):
    """Vertical speed a v^2 + b v + c, up positive. The defaults are the paper's measurement."""

    a: float = -0.03099261
    b: float = 0.4473186
    c: float = -2.30293

    def level_sink_ms(self, eas_ms: float) -> float:
        return -((self.a * eas_ms + self.b) * eas_ms + self.c)


@dataclass(frozen=True)
class DragPolar(Polar):
    """ArduPlane's form: SOAR_POLAR_CD0, _B and _K."""

    cd0: float
    b: float
    k: float

    def level_sink_ms(self, eas_ms: float) -> float:
        lift = self.k / (eas_ms * eas_ms)
        return eas_ms * (self.cd0 / lift + self.b * lift)


@cache
def fit_drag_polar(polar: Polar, cruise_ms: float = 9.0, k: float = 40.1) -> DragPolar:
    """The closest that ArduPlane's form comes, over the speeds and banks of soaring."""
    points = [
        (cruise_ms * speed, 1 / np.cos(np.radians(bank_deg)))
        for speed in (0.9, 1.0, 1.1, 1.25)
        for bank_deg in (0, 20, 30, 40)
    ]
    terms = [(eas**3 / k, k * load**2 / eas) for eas, load in points]
    cd0, b = np.linalg.lstsq(terms, [polar.sink_ms(*point) for point in points], rcond=None)[0]
    return DragPolar(round(float(cd0), 5), round(float(b), 5), k)
