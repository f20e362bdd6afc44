"""The paper's four-state filter for one Gaussian thermal: lift = W exp(-d^2 / R^2)."""

from math import exp

from microsoar.compat import const
from microsoar.kernels.ekf_layout import EE, NE, NN, RE, RN, RR, WE, WN, WR, WW
from microsoar.maths import floats

MIN_RADIUS_M = 5.0
_MIN_VARIANCE = const(1e-6)


class ThermalEkf:
    def __init__(self) -> None:
        self.covariance = floats(10)
        self.strength_noise = 0.05**2  # variances added by one update
        self.position_noise = 1.0
        self.reading_noise = 0.45**2
        self.min_radius_m = MIN_RADIUS_M
        self.clamps = 0  # times that a state or a variance had to be held in range
        self.reset()

    def reset(
        self,
        strength_ms: float = 2.5,
        radius_m: float = 30.0,
        north_m: float = 0.0,
        east_m: float = 0.0,
        variances: "tuple[float, float, float, float]" = (0.05, 2500.0, 300.0, 300.0),
    ) -> None:
        """Start again; the defaults are the prior that the paper flew."""
        self.strength_ms = strength_ms
        self.radius_m = radius_m
        self.north_m = north_m
        self.east_m = east_m
        p = self.covariance
        for index in range(10):
            p[index] = 0.0
        p[WW], p[RR], p[NN], p[EE] = variances

    def trace(self) -> float:
        p = self.covariance
        return p[WW] + p[RR] + p[NN] + p[EE]

    def update(
        self, step_north_m: float, step_east_m: float, lift_ms: float, periods: float = 1.0
    ) -> None:
        """Move the aircraft, over so many filter periods, then take in one reading."""
        p = self.covariance
        north = self.north_m - step_north_m
        east = self.east_m - step_east_m
        wander = self.position_noise * periods
        p[WW] += self.strength_noise * periods
        p[RR] += wander
        p[NN] += wander
        p[EE] += wander

        # H = d lift / d (W, R, N, E)
        radius = self.radius_m
        spread = (north * north + east * east) / (radius * radius)
        h_w = exp(-spread)
        expected = self.strength_ms * h_w
        slope = -2 * expected / (radius * radius)
        h_r, h_n, h_e = -slope * spread * radius, slope * north, slope * east

        # u = P H', S = H u + r, K = u / S
        u_w = p[WW] * h_w + p[WR] * h_r + p[WN] * h_n + p[WE] * h_e
        u_r = p[WR] * h_w + p[RR] * h_r + p[RN] * h_n + p[RE] * h_e
        u_n = p[WN] * h_w + p[RN] * h_r + p[NN] * h_n + p[NE] * h_e
        u_e = p[WE] * h_w + p[RE] * h_r + p[NE] * h_n + p[EE] * h_e
        total = max(h_w * u_w + h_r * u_r + h_n * u_n + h_e * u_e, 0.0) + self.reading_noise
        k_w, k_r, k_n, k_e = u_w / total, u_r / total, u_n / total, u_e / total

        # x += K (z - h), P -= K u'
        surprise = lift_ms - expected
        self.strength_ms += k_w * surprise
        self.radius_m += k_r * surprise
        self.north_m = north + k_n * surprise
        self.east_m = east + k_e * surprise
        p[WW] -= k_w * u_w
        p[WR] -= k_w * u_r
        p[WN] -= k_w * u_n
        p[WE] -= k_w * u_e
        p[RR] -= k_r * u_r
        p[RN] -= k_r * u_n
        p[RE] -= k_r * u_e
        p[NN] -= k_n * u_n
        p[NE] -= k_n * u_e
        p[EE] -= k_e * u_e
        self._hold_in_range()

    def _hold_in_range(self) -> None:
        if self.radius_m < self.min_radius_m:
            self.radius_m = self.min_radius_m
            self.clamps += 1
        p = self.covariance
        if min(p[WW], p[RR], p[NN], p[EE]) < _MIN_VARIANCE:
            # Rounding has broken the matrix; without its correlations it is sound again.
            for index in range(10):
                p[index] = max(p[index], _MIN_VARIANCE) if index in (WW, RR, NN, EE) else 0.0
            self.clamps += 1
