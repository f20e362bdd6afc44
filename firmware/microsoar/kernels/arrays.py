"""ulab on MicroPython, NumPy on a host, and the in-place operations that they spell differently."""

from math import pi

from microsoar.compat import ON_HOST, TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

    Array = Any

if ON_HOST:
    import numpy as np

    FLOAT = np.float32  # as on the board
else:
    from ulab import numpy as np  # type: ignore[no-redef]

    FLOAT = np.float  # type: ignore[attr-defined, misc]


def zeros(*shape: int) -> "Array":
    return np.zeros(shape, dtype=FLOAT)


def flat(values: "Array") -> "Array":
    """A view of a contiguous array, for copying: `flat(target)[:] = flat(source)`.

    ulab's own assignment and slicing are ten times slower, and allocate.
    """
    return values.reshape(-1) if ON_HOST else memoryview(values)


def copy(target: "Array", source: "Array") -> None:
    flat(target)[:] = flat(source)


def clear(values: "Array") -> None:
    """Zero a contiguous array; on ulab, by copying ever longer runs of zeros."""
    view, done = flat(values), 1
    if ON_HOST:
        view.fill(0.0)
        return
    view[0] = 0.0
    while done < len(view):
        count = min(done, len(view) - done)
        view[done : done + count] = view[:count]
        done += count


def at_least(values: "Array", low: float, scratch: "Array") -> None:
    if ON_HOST:
        np.maximum(values, low, out=values)
    elif np.min(values) < low:
        # max(x, 0) = (x + |x|) / 2
        values -= low
        copy(scratch, values)
        scratch *= scratch
        values += np.sqrt(scratch, out=scratch)
        values *= 0.5
        values += low


def limit(values: "Array", most: float) -> bool:
    """Hold a small contiguous array within plus and minus `most`. True if that changed it."""
    largest = (
        max(map(abs, values.ravel().tolist())) if ON_HOST else max(np.max(values), -np.min(values))
    )
    if largest > most:
        view = flat(values)
        for index, value in enumerate(view):
            if abs(value) > most:
                view[index] = most if value > 0 else -most
    return largest > most


def accumulate(rows: "Array") -> None:
    """Replace each row by the sum of the rows up to it."""
    if ON_HOST:
        np.cumsum(rows, axis=0, out=rows)
    else:
        # ulab has no cumsum, but it works row by row and so reads the sums that it has just made.
        later = rows[1:]
        later += rows[:-1]


class Random:
    """Seeded random numbers, written into contiguous arrays."""

    def __init__(self, seed: int) -> None:
        self._generator: Any = (np.random.default_rng if ON_HOST else np.random.Generator)(seed)  # type: ignore[arg-type]

    def uniform(self, values: "Array") -> None:
        """From 0 up to, but never, 1."""
        if ON_HOST:
            self._generator.random(out=values, dtype=FLOAT)
        else:
            self._generator.random(out=values)

    def normal(self, values: "Array", scratch: "Array") -> None:
        """By the Box-Muller transform; ulab's own allocates, and can take the logarithm of 0."""
        self.uniform(scratch)
        scratch += 1e-20
        np.log(scratch, out=scratch)
        scratch *= -2.0
        np.sqrt(scratch, out=scratch)
        self.uniform(values)
        values *= pi
        np.cos(values, out=values)
        values *= scratch
