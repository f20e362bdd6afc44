"""Many thermal filters at once, one in each column. estimate/ekf.py has the equations."""

from microsoar.compat import TYPE_CHECKING
from microsoar.estimate.ekf import EE, NE, NN, RE, RN, RR, WE, WN, WR, WW
from microsoar.kernels.arrays import at_least, copy, np, zeros

if TYPE_CHECKING:
    from microsoar.kernels.arrays import Array
    from microsoar.plan.pomdsoar import Decision

# The covariance is stored by diagonals, which makes each product one of whole blocks of rows.
_BY_DIAGONALS = (WW, RR, NN, EE, WR, RN, NE, WN, RE, WE)


class Beliefs:
    ROWS = 25

    def __init__(self, rows: "Array", actions: int) -> None:
        """Work in `rows`, whose columns are grouped by action."""
        self._belief = rows[:14]
        x, h, u, scratch = rows[:4], rows[14:18], rows[18:22], rows[22:25]
        self.mean = x
        self._centres = x[2:].reshape((2 * actions, rows.shape[1] // actions))
        self._wander = zeros(4, 1)
        self._diagonal = rows[4:8]
        self._views = (x[:1], x[1:2], x[2:], h, h[:1], h[1:2], h[:2], h[2:], u, scratch[:1])
        # Each diagonal above the main one, and the rows that line up with its two ends.
        self._bands = (
            (rows[8:11], scratch[:3], h[:3], h[1:], u[:3], u[1:]),
            (rows[11:13], scratch[:2], h[:2], h[2:], u[:2], u[2:]),
            (rows[13:14], scratch[:1], h[:1], h[3:], u[:1], u[3:]),
        )

    def reset(self, decision: "Decision") -> None:
        start = list(decision.mean) + [decision.covariance[at] for at in _BY_DIAGONALS]
        for row, value in zip(self._belief, start):
            row[:] = value
        strength_noise, position_noise, self._reading_noise, self._min_radius_m = decision.filter
        self._wander[:] = position_noise
        self._wander[0, 0] = strength_noise

    def update(self, step: "Array", lift: "Array") -> None:
        """Move by a column of `Paths.step`, then take in a row of readings, which is used up."""
        strength, radius, centre, h, h_w, h_r, h_wr, h_ne, u, one = self._views
        diagonal, bands = self._diagonal, self._bands
        self._centres -= step
        diagonal += self._wander

        # H = (bell, 0, 0, 0) + 2 expected / R (0, spread, -N / R, -E / R)
        copy(h_ne, centre)
        h_ne /= radius
        copy(h_wr, h_ne)
        h_wr *= h_wr
        h_r += h_w
        h_r *= -1.0
        np.exp(h_r, out=h_w)
        copy(one, strength)
        one *= h_w
        lift -= one
        one /= radius
        one *= -2.0
        h_rne = bands[0][3]
        h_rne *= one

        # u = P H'
        copy(u, diagonal)
        u *= h
        for band, term, h_low, h_high, u_low, u_high in bands:
            copy(term, band)
            term *= h_high
            u_low += term
            copy(term, band)
            term *= h_low
            u_high += term

        # S = H u + r, and K = u / S takes the place of H.
        h *= u
        h_wr += h_ne
        copy(one, h_w)
        one += h_r
        one += self._reading_noise
        copy(h, u)
        h /= one

        # P -= K u', x += K (z - h)
        for band, term, k_low, _, _, u_high in bands:
            copy(term, k_low)
            term *= u_high
            band -= term
        u *= h
        diagonal -= u
        h *= lift
        self.mean += h
        at_least(radius, self._min_radius_m)

    def traces(self) -> "Array":
        """One row, valid until the next update."""
        _, _, _, h, h_w, h_r, h_wr, h_ne, _, _ = self._views
        copy(h, self._diagonal)
        h_wr += h_ne
        h_w += h_r
        return h_w
