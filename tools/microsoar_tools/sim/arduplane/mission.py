"""Progress through the mission."""

from cmath import phase
from math import pi

from microsoar_tools.sim.course import (
    JUMP,
    LAND,
    LAND_START,
    LOITER,
    RETURN,
    TAKEOFF,
    WAYPOINT,
    Item,
)  # fmt: skip

NAVIGATION = frozenset((WAYPOINT, TAKEOFF, LAND, LOITER, RETURN))
_FINISHED = Item(RETURN)


class Mission:
    def __init__(self, items: tuple[Item, ...]) -> None:
        self.items = items
        self.leg_start = 0j
        self.restart()

    def restart(self) -> None:
        self._jumps: dict[int, int] = {}
        self.landing = False
        self.go_to(1)

    def go_to(self, number: int) -> None:
        """Make current the first item to fly at or after this one."""
        self.number, self.item, landing = self._find(number, self._jumps)
        self.landing |= landing
        self.target = complex(self.item.north_m, self.item.east_m)
        following = self._find(self.number + 1, dict(self._jumps))[1]
        self._after = complex(following.north_m, following.east_m)

    def resume(self, place: complex, from_the_top: bool) -> None:
        """On entering AUTO: fly direct from here."""
        if from_the_top or self.item is _FINISHED:
            self.restart()
        self.leg_start = place

    def advance(self, place: complex, height_m: float, radius_m: float) -> None:
        """Move on if the current item is done."""
        if self.item.command == TAKEOFF and height_m >= self.item.height_m:
            self.leg_start = place
            self.go_to(self.number + 1)
        elif self.item.command == WAYPOINT and self._arrived(place, radius_m):
            self.leg_start = self.target
            self.go_to(self.number + 1)

    def _arrived(self, place: complex, radius_m: float) -> bool:
        leg = self.target - self.leg_start
        if not leg or ((place - self.target) / leg).real >= 0:
            return True
        # A gentle corner is cut less than a sharp one.
        corner = abs(phase((self._after - self.target) / leg)) / (pi / 2)
        return abs(place - self.target) < radius_m * min(corner, 1)

    def _find(self, number: int, jumps: dict[int, int]) -> tuple[int, Item, bool]:
        landing = False
        for _ in range(2 * len(self.items)):  # jumps that lead only to jumps end the mission
            if not 1 <= number <= len(self.items):
                break
            item = self.items[number - 1]
            landing |= item.command in (LAND_START, LAND)
            if item.command in NAVIGATION:
                return number, item, landing
            if item.command == JUMP and jumps.get(number, 0) != item.repeats:
                jumps[number] = jumps.get(number, 0) + 1
                number = item.jump_to
            else:
                number += 1
        return len(self.items), _FINISHED, landing
