"""The autopilot's polygons and circles, and the distance to them."""

from math import sqrt

from microsoar.autopilot.download import Download
from microsoar.autopilot.gate import Gate
from microsoar.autopilot.telemetry import Telemetry
from microsoar.compat import const
from microsoar.maths import floats

MOST_ITEMS = const(100)
UNBOUNDED = (1e6, 0.0, 0.0)

_RETURN_POINT = const(5000)
_KEEP_IN_POLYGON = const(1)  # commands, less 5000
_KEEP_OUT_POLYGON = const(2)
_KEEP_IN_CIRCLE = const(3)
_KEEP_OUT_CIRCLE = const(4)
_UNKNOWN = const(5)


def circle_clearance(
    north_m: float, east_m: float, radius_m: float
) -> "tuple[float, float, float]":
    """Distance inside a circle whose centre is at this offset, and the unit vector inwards."""
    distance_m = sqrt(north_m * north_m + east_m * east_m) + 1e-3
    return radius_m - distance_m, north_m / distance_m, east_m / distance_m


class Fence(Download):
    def __init__(self, gate: Gate, telemetry: Telemetry) -> None:
        super().__init__(gate, 1)
        self._telemetry = telemetry
        self._kinds = bytearray(MOST_ITEMS)
        self._items = floats(3 * MOST_ITEMS)  # north, east, and radius or vertex count
        self._new = floats(3)

    def store(self, index: int, command: int, param: float, lat: int, lon: int) -> bool:
        origin = self._telemetry.origin
        if index >= MOST_ITEMS or origin is None:
            return False
        kind = command - _RETURN_POINT
        if not (0 <= kind < _UNKNOWN and 0 <= param < 1e7):
            kind, param = _UNKNOWN, 0.0
        new, at = self._new, 3 * index
        new[0], new[1] = origin.metres(lat, lon)
        new[2] = param
        changed = kind != self._kinds[index] or list(new) != list(self._items[at : at + 3])
        self._kinds[index], self._items[at : at + 3] = kind, new
        return changed

    def clearance(self, north_m: float, east_m: float, union: bool) -> "tuple[float, float, float]":
        """Distance to the nearest boundary, negative beyond it, and the unit vector away from it.

        Keep-in areas intersect, or with `union` unite.
        """
        items, index = self._items, 0
        inside, outside = None, UNBOUNDED
        while index < self.count:
            kind, at, used = self._kinds[index], 3 * index, 1
            if kind in (_KEEP_IN_CIRCLE, _KEEP_OUT_CIRCLE):
                found = circle_clearance(items[at] - north_m, items[at + 1] - east_m, items[at + 2])
            elif kind:
                used = int(items[at + 2])
                if kind == _UNKNOWN or not 3 <= used <= self.count - index:
                    return -1.0, 0.0, 0.0  # nowhere is known to be safe
                found = self._polygon(at, used, north_m, east_m)
            if kind in (_KEEP_OUT_POLYGON, _KEEP_OUT_CIRCLE):
                outside = min(outside, (-found[0], -found[1], -found[2]))
            elif kind:
                inside = found if inside is None else (max if union else min)(inside, found)
            index += used
        return min(inside or UNBOUNDED, outside)

    def _polygon(
        self, first: int, vertices: int, north_m: float, east_m: float
    ) -> "tuple[float, float, float]":
        items, last = self._items, first + 3 * (vertices - 1)
        a_n, a_e = items[last] - north_m, items[last + 1] - east_m
        within, least, near_n, near_e = False, 1e30, 0.0, 0.0
        for at in range(first, last + 1, 3):
            b_n, b_e = items[at] - north_m, items[at + 1] - east_m
            d_n, d_e = b_n - a_n, b_e - a_e
            if (a_e > 0) != (b_e > 0) and a_n - a_e * d_n / d_e > 0:
                within = not within
            along = -(a_n * d_n + a_e * d_e)
            if along > 0:  # the nearest point is past this edge's start
                along = min(along / (d_n * d_n + d_e * d_e), 1.0)
                a_n, a_e = a_n + along * d_n, a_e + along * d_e
            squared = a_n * a_n + a_e * a_e
            if squared < least:
                least, near_n, near_e = squared, a_n, a_e
            a_n, a_e = b_n, b_e
        signed_m = (sqrt(least) + 1e-3) * (1 if within else -1)
        return signed_m, -near_n / signed_m, -near_e / signed_m
