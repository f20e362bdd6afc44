"""A lithium-polymer pack: what a power module reads from it, given the energy that is left."""

from bisect import bisect
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

# The share of the charge that is left, and one cell's resting voltage there.
_CHARGE = (0.0, 0.05, 0.1, 0.2, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
_CELL_V = (3.3, 3.6, 3.69, 3.73, 3.77, 3.84, 3.87, 3.95, 4.02, 4.11, 4.2)
# The energy that is left at each of those points, in watt-hours for each ampere-hour of a cell.
_ENERGY = (
    0.0,
    *accumulate(
        (more - less) * (low_v + high_v) / 2
        for (less, low_v), (more, high_v) in pairwise(zip(_CHARGE, _CELL_V, strict=True))
    ),
)
FULL_CELL_V, MEAN_CELL_V = _CELL_V[-1], _ENERGY[-1]


class Reading(NamedTuple):
    volts: float  # under the load
    resting_volts: float
    amps: float
    used_mah: float


def energy_wh(capacity_mah: float, cells: int) -> float:
    return capacity_mah / 1000 * cells * MEAN_CELL_V


@dataclass(frozen=True)
class Pack:
    """Power is counted inside the cells, so it includes the heat that makes the voltage sag."""

    full_wh: float
    cells: int
    cell_ohm_ah: float  # a cell's resistance times its capacity

    @property
    def capacity_mah(self) -> float:
        return 1000 * self.full_wh / (self.cells * MEAN_CELL_V)

    def read(self, left_wh: float, power_w: float) -> Reading:
        energy = min(max(left_wh / self.full_wh, 0), 1) * MEAN_CELL_V
        low = min(bisect(_ENERGY, energy), len(_ENERGY) - 1) - 1
        share = (energy - _ENERGY[low]) / (_ENERGY[low + 1] - _ENERGY[low])
        charge, cell_v = (
            row[low] + share * (row[low + 1] - row[low]) for row in (_CHARGE, _CELL_V)
        )
        resting_v, capacity_mah = self.cells * cell_v, self.capacity_mah
        amps = power_w / resting_v
        sag_v = amps * self.cells * self.cell_ohm_ah * 1000 / capacity_mah
        return Reading(max(resting_v - sag_v, 0.0), resting_v, amps, (1 - charge) * capacity_mah)
