"""Many thermal filters at once, one in each column. estimate/ekf.py has the equations."""

from microsoar.compat import TYPE_CHECKING
from microsoar.kernels.arrays import at_least, clear, copy, flat, np, zeros
from microsoar.kernels.ekf_layout import EE, NE, NN, RE, RN, RR, WE, WN, WR, WW

if TYPE_CHECKING:
    from microsoar.kernels.arrays import Array
    from microsoar.kernels.question import Decision

# The covariance is stored by diagonals that wrap round, which makes each product one of whole
# blocks of rows. That matters because every ulab operation leaves garbage, whatever its size.
_BY_DIAGONALS = (WR, RN, NE, WE, WW, RR, NN, EE, WN, RE)


class Beliefs:
    """A name that ends in an underscore is the flat view of those rows, for copying."""

    ROWS = 26  # the first is free between updates

    def __init__(self, rows: "Array", actions: int) -> None:
        """Work in `rows`, whose columns are grouped by action."""
        self._belief, self._start, self._wander = rows[12:], zeros(14, 1), zeros(4, 1)
        term, u, h, x = rows[:4], rows[4:8], rows[8:12], rows[12:16]
        near, diagonal, far, lanes = rows[16:20], rows[20:24], rows[24:], rows.shape[1]
        self.mean = x
        self._centres = x[2:].reshape((2 * actions, lanes // actions))
        self._arrays = (x[1:2], diagonal, h, h[:1], h[1:2], h[:2], h[2:], h[1:], term[:1])
        self._flats = tuple(map(flat, (x[:1], x[2:], h, h[:2], h[2:], term[:1], term, u)))
        self._products = (term, u, near, far, term[:2])
        # Two blocks side by side, and what multiplies each.
        self._halves = term.reshape((2, 2 * lanes)), far.reshape((1, 2 * lanes))
        self._both = rows[:8].reshape((2, 4 * lanes)), h.reshape((1, 4 * lanes))
        self._upper = rows[16:24].reshape((2, 4 * lanes))
        moves = ((u, term, 3), (term, h, 1), (term, h, 2), (term, u, 1), (term, u, 2))
        self._rotations = tuple(_rotation(flat(to), flat(of), by * lanes) for to, of, by in moves)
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
        radius, diagonal, h, h_w, h_r, h_wr, h_ne, h_rne, one = self._arrays
        strength_, centre_, h_, h_wr_, h_ne_, one_, term_, u_ = self._flats
        term, u, near, far, low_term = self._products
        term_down_one, h_up_one, h_up_two, u_up_one, u_up_two = self._rotations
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
        term_[:] = h_
        term *= near
        _copy(term_down_one)
        term_[:] = h_
        term *= diagonal
        u += term
        _copy(h_up_one)
        term *= near
        u += term
        _copy(h_up_two)
        halves, far_twice = self._halves
        halves *= far_twice
        u += term

        # S = H u + r, and K = u / S takes the place of H.
        h *= u
        h_wr += h_ne
        h_w += h_r
        h_w += self._reading_noise
        term_[:] = h_
        h_[:] = u_
        h /= one

        # P -= K u', x += K (z - h)
        _copy(u_up_two)
        low_term *= h_wr
        far -= low_term
        _copy(u_up_one)
        both, gain = self._both
        both *= gain
        self._upper -= both
        h *= lift
        self.mean += h
        at_least(radius, self._min_radius_m, one)

    def traces(self) -> "Array":
        """One row, valid until the next update."""
        _, diagonal, h, h_w, h_r, h_wr, h_ne, _, _ = self._arrays
        copy(h, diagonal)
        h_wr += h_ne
        h_w += h_r
        return h_w


def _rotation(target: "Array", source: "Array", count: int) -> "tuple[Array, ...]":
    """The views through which `_copy` moves the first so many values to the end."""
    return target[:-count], source[count:], target[-count:], source[:count]


def _copy(views: "tuple[Array, ...]") -> None:
    views[0][:], views[2][:] = views[1], views[3]
