"""The air of many flights: each its own place, turn and mirror of one of two fields."""

from dataclasses import replace
from itertools import product

import numpy as np

from microsoar_tools.sim.air import Field
from microsoar_tools.sim.convection import Convection
from microsoar_tools.sim.thermals import ARRAY, REFERENCE_HEIGHT_M

_DRAWN = (Field("mixed", per_km2=20, radius_m=29), Field("gaussian", 2, 2.4, 70))
_CORNERS = np.array(list(product((0, 1), repeat=4)))[:, :, None]


class Skies:
    """The shipped convection and, above its levels in the same arrays, drawn thermals."""

    def __init__(self, count: int, rng: np.random.Generator, convection: Convection) -> None:
        self._grid = grid = convection.grid()
        self._levels = len(grid.height_m)
        drawn = np.broadcast_to(self._draw(rng)[:, None], grid.up.shape)
        self._up = np.concatenate((grid.up, drawn.astype(grid.up.dtype)), axis=1)
        gusts = (grid.north + 1j * grid.east).astype(np.complex64)
        self._gusts = np.concatenate((gusts, 0 * gusts), axis=1)
        self._offset, self._turn, self.wind = np.zeros((3, count), complex)
        self._frame, self._mirror, self.vigour, self.drawn = np.zeros((4, count))

    def renew(self, which: np.ndarray, rng: np.random.Generator) -> None:
        north, east, frame, turn, mirror = rng.random((5, len(which)))
        self._offset[which], self._turn[which] = north + 1j * east, np.exp(2j * np.pi * turn)
        self._frame[which], self._mirror[which] = frame * len(self._up), np.sign(mirror - 0.5)

    def advance(self, seconds: float) -> None:
        self._frame += seconds * self.vigour / self._grid.step_s
        self._offset -= self._turned(self.wind * seconds)

    def lift(self, place: np.ndarray, height_m: np.ndarray) -> np.ndarray:
        return self._smooth(self._up, place, height_m)

    def gust(self, place: np.ndarray, height_m: np.ndarray) -> np.ndarray:
        gust = self._smooth(self._gusts, place, height_m)
        return (gust.real + 1j * self._mirror * gust.imag) / self._turn

    def glimpse(self, places: np.ndarray, height_m: np.ndarray) -> np.ndarray:
        """The lift in the nearest cells, for rows of places."""
        index = tuple(np.rint(axis).astype(int) for axis in self._index(self._up, places, height_m))
        flat = np.ravel_multi_index(index, self._up.shape, mode="wrap")
        return self._up.ravel()[flat] * self._grid.unit_ms * self.vigour

    def _smooth(self, field: np.ndarray, place: np.ndarray, height_m: np.ndarray) -> np.ndarray:
        whole, part = np.divmod(self._index(field, place, height_m), 1)
        corners = (whole.astype(int) + _CORNERS).swapaxes(0, 1)
        values = field.ravel()[np.ravel_multi_index(tuple(corners), field.shape, mode="wrap")]
        for share in part:
            low, high = np.split(values, 2)
            values = low + (high - low) * share
        return values[0] * self._grid.unit_ms * self.vigour

    def _index(
        self, field: np.ndarray, place: np.ndarray, height_m: np.ndarray
    ) -> list[np.ndarray]:
        point = self._turned(place) + self._offset
        level = np.interp(height_m, self._grid.height_m, range(self._levels))
        level = np.minimum(level, self._levels - 1.001) + self._levels * self.drawn
        rows, columns = field.shape[2:]
        return [self._frame, level, point.real * rows - 0.5, point.imag * columns - 0.5]

    def _turned(self, place: np.ndarray) -> np.ndarray:
        turned = place * self._turn / self._grid.size_m
        return turned.real + 1j * self._mirror * turned.imag

    def _draw(self, rng: np.random.Generator) -> np.ndarray:
        """Thermals that repeat in space and time as the grid does: [time, north, east]."""
        grid = self._grid
        frames, _, cells, _ = grid.up.shape
        period_s, across = frames * grid.step_s, np.arange(cells) / cells
        lift_ms = np.zeros((frames, cells, cells))
        area_km2 = (grid.size_m / 1000) ** 2
        for field in (each for each in _DRAWN for _ in range(round(each.per_km2 * area_km2))):
            thermal = replace(field.draw(rng, 0, 0, 0), life_s=period_s)
            north_m, east_m = (((across + rng.random()) % 1 - 0.5) * grid.size_m for _ in range(2))
            age_s = np.roll(np.arange(frames) * grid.step_s, rng.integers(frames))[:, None, None]
            lift_ms += thermal.lift(north_m[:, None], east_m, REFERENCE_HEIGHT_M, age_s, ARRAY)
        return np.rint(np.minimum(lift_ms - lift_ms.mean(), 4.5) / grid.unit_ms)
