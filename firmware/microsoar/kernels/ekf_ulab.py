"""Many thermal filters at once, one in each column. estimate/ekf.py has the equations."""

from microsoar.compat import TYPE_CHECKING
from microsoar.kernels.arrays import at_least, clear, copy, flat, np, zeros
from microsoar.kernels.ekf_layout import EE, NE, NN, RE, RN, RR, WE, WN, WR, WW

if TYPE_CHECKING:
    from microsoar.kernels.arrays import Array
    from microsoar.kernels.question import Decision

# The covariance is stored by diagonals, which makes each product one of whole blocks of rows.
_BY_DIAGONALS = (WW, RR, NN, EE, WR, RN, NE, WN, RE, WE)


class Beliefs:
    """A name that ends in an underscore is the flat view of those rows, for copying."""

    ROWS = 25

    def __init__(self, rows: "Array", actions: int) -> None:
        """Work in `rows`, whose columns are grouped by action."""
        self._belief, self._start, self._wander = rows[:14], zeros(14, 1), zeros(4, 1)
        x, diagonal, h, u, term = rows[:4], rows[4:8], rows[14:18], rows[18:22], rows[22:25]
        self.mean = x
        self._centres = x[2:].reshape((2 * actions, rows.shape[1] // actions))
        self._arrays = (x[1:2], diagonal, h, h[:1], h[1:2], h[:2], h[2:], h[1:], u, term[:1])
        self._flats = tuple(map(flat, (x[:1], x[2:], diagonal, h, h[:2], h[2:], u, term[:1])))
        # Each diagonal above the main one, and the rows that line up with its two ends.
        self._bands = tuple(
            (band, flat(band), term[:n], flat(term[:n]), h[:n], h[-n:], u[:n], u[-n:], flat(h[:n]))
            for band, n in ((rows[8:11], 3), (rows[11:13], 2), (rows[13:14], 1))
        )
        # ulab would make an array of a plain number at every use.
        self._minus_one, self._minus_two, self._reading_noise = zeros(1) - 1, zeros(1) - 2, zeros(1)

    def reset(self, decision: "Decision") -> None:
        start, wander = flat(self._start), flat(self._wander)
        for row in range(14):
            start[row] = (
                decision.mean[row] if row < 4 else decision.covariance[_BY_DIAGONALS[row - 4]]
            )
        clear(self._belief)
        self._belief += self._start
        wander[0], wander[1], self._reading_noise[0], self._min_radius_m = decision.filter
        wander[2] = wander[3] = wander[1]

    def update(self, step: "Array", lift: "Array") -> None:
        """Move by a column of `Paths.step`, then take in a row of readings, which is used up."""
        radius, diagonal, h, h_w, h_r, h_wr, h_ne, h_rne, u, one = self._arrays
        strength_, centre_, diagonal_, h_, h_wr_, h_ne_, u_, one_ = self._flats
        self._centres -= step
        diagonal += self._wander

        # H = (bell, 0, 0, 0) + 2 expected / R (0, spread, -N / R, -E / R)
        h_ne_[:] = centre_
        h_ne /= radius
        h_wr_[:] = h_ne_
        h_wr *= h_wr
        h_r += h_w
        h_r *= self._minus_one
        np.exp(h_r, out=h_w)
        one_[:] = strength_
        one *= h_w
        lift -= one
        one /= radius
        one *= self._minus_two
        h_rne *= one

        # u = P H'
        u_[:] = diagonal_
        u *= h
        for _, band_, term, term_, h_low, h_high, u_low, u_high, _ in self._bands:
            term_[:] = band_
            term *= h_high
            u_low += term
            term_[:] = band_
            term *= h_low
            u_high += term

        # S = H u + r, and K = u / S takes the place of H.
        h *= u
        h_wr += h_ne
        h_w += h_r
        h_w += self._reading_noise
        copy(one, h_w)
        h_[:] = u_
        h /= one

        # P -= K u', x += K (z - h)
        for band, _, term, term_, _, _, _, u_high, k_low_ in self._bands:
            term_[:] = k_low_
            term *= u_high
            band -= term
        u *= h
        diagonal -= u
        h *= lift
        self.mean += h
        at_least(radius, self._min_radius_m, one)

    def traces(self) -> "Array":
        """One row, valid until the next update."""
        _, diagonal, h, h_w, h_r, h_wr, h_ne, _, _, _ = self._arrays
        copy(h, diagonal)
        h_wr += h_ne
        h_w += h_r
        return h_w
