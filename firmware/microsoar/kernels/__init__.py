"""The hot loops. Pure mathematics: no MAVLink, clock or board.

A family of kernels is two modules with one interface: `<family>_ulab`, which runs on NumPy on a
host and is the reference, and `<family>_fpu`, which calls ARM code compiled from `<family>.c`.
What C and Python share is declared in `<family>.h`, from which `<family>_layout` is generated.
"""

import sys

from microsoar.compat import ON_HOST, TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

# The values of MS_BACKEND.
FASTEST = const(0)
ULAB = const(1)
FPU = const(2)

# The work between two yields of a kernel, in Cortex-M4 instructions.
SLICE_INSTRUCTIONS = const(400_000)


def load(family: str, backend: float = FASTEST) -> "Any":
    """Import one back end of a family, and nothing else. Raise ValueError if it cannot run."""
    if backend != ULAB and _has_fpu():
        name = "_fpu"
    elif backend != FPU and _has_ulab():
        name = "_ulab"
    else:
        needs = ("ulab or a Cortex-M4F", "ulab", "a Cortex-M4F")[int(backend)]
        raise ValueError("MS_BACKEND %d needs %s" % (backend, needs))
    name = "microsoar.kernels." + family + name
    __import__(name)
    return sys.modules[name]


def _has_fpu() -> bool:
    # MicroPython's numbers for armv7emsp and armv7emdp.
    return getattr(sys.implementation, "_mpy", 0) >> 10 & 15 in (7, 8)


def _has_ulab() -> bool:
    try:
        __import__("numpy" if ON_HOST else "ulab")
    except ImportError:
        return False
    return True
