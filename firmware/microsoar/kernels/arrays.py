"""ulab on MicroPython, NumPy on a host, and the in-place operations that they spell differently."""

import gc
import sys
from math import pi

from microsoar.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

    Array = Any

ON_HOST = sys.implementation.name != "micropython"

if ON_HOST:
    import numpy as np

    FLOAT = np.float32  # as on the board
else:
    from ulab import numpy as np  # type: ignore[no-redef]

    FLOAT = np.float  # type: ignore[attr-defined, misc]


def zeros(*shape: int) -> "Array":
    return np.zeros(shape, dtype=FLOAT)


def spare_floats(reserve_bytes: int, most_bytes: int) -> int:
    """How many floats fit in the heap beside a reserve. A host has room for any number."""
    if ON_HOST:
        return sys.maxsize
    gc.collect()
    return min(gc.mem_free() - reserve_bytes, most_bytes) // zeros(1).itemsize  # type: ignore[attr-defined]


def copy(target: "Array", source: "Array") -> None:
    """Both must be contiguous. ulab's own assignment is ten times slower and makes a copy."""
    if ON_HOST:
        target[...] = source
    else:
        memoryview(target)[:] = memoryview(source)


def at_least(values: "Array", low: float) -> None:
    if ON_HOST:
        np.maximum(values, low, out=values)
    elif np.min(values) < low:
        copy(values, np.maximum(values, low))


def limit(values: "Array", most: float) -> bool:
    """Hold a short vector within plus and minus `most`. True if that changed it."""
    listed = values.tolist()
    if -most <= min(listed) and max(listed) <= most:
        return False
    copy(values, np.minimum(np.maximum(values, -most), most))
    return True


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
        scratch *= -1.0
        scratch += 1.0
        np.log(scratch, out=scratch)
        scratch *= -2.0
        np.sqrt(scratch, out=scratch)
        self.uniform(values)
        values *= pi
        np.cos(values, out=values)
        values *= scratch
