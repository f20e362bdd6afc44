"""A lift map for each flight, by the firmware's kernel compiled for this host."""

import ctypes
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from microsoar.kernels import glide_layout as at

_FLAGS = "-O3", "-march=native", "-ffast-math", "-fno-sanitize=all", "-fPIC"


@cache
def _library() -> ctypes.CDLL:
    with TemporaryDirectory() as folder:
        compiler, built = (sys.executable, "-m", "ziglang", "cc"), f"{folder}/batch"
        source = "-I", str(Path(at.__file__).parent), str(Path(__file__).with_name("batch.c"))
        subprocess.run([*compiler, *_FLAGS, *source, "-c", "-o", built + ".o"], check=True)
        subprocess.run([*compiler, "-shared", "-nostdlib", built + ".o", "-o", built], check=True)
        return ctypes.CDLL(built)


class Maps:
    """Each table has a row for each flight, laid out as in glide.h."""

    def __init__(self, count: int) -> None:
        self.maps, self.soundings, self.situations = (
            np.zeros((count, size), np.float32)
            for size in (at.MAP_SIZE, at.SOUNDING_SIZE, at.SITUATION_SIZE)
        )

    def sound(self, flown: np.ndarray, felt_ms: np.ndarray) -> None:
        columns = self.soundings.T
        columns[at.FLOWN_NORTH], columns[at.FLOWN_EAST] = flown.real, flown.imag
        columns[at.AT_NORTH], columns[at.AT_EAST] = -flown.real / 2, -flown.imag / 2
        columns[at.FELT], columns[at.ODD] = felt_ms, 1 - columns[at.ODD]
        _library().sound_all(len(self.maps), self.maps.ctypes, self.soundings.ctypes)

    def describe(self) -> tuple[np.ndarray, np.ndarray]:
        """The network's inputs, indexed [flight, ray, input], and each ray's charge."""
        inputs = np.empty((len(self.maps), at.RAYS, at.INPUTS), np.float32)
        charges = np.empty(inputs.shape[:2], np.float32)
        _library().describe_all(
            len(inputs), self.maps.ctypes, self.situations.ctypes, inputs.ctypes, charges.ctypes
        )
        return inputs, charges
