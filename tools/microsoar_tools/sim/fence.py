"""The fence's areas, in metres north and east of home."""

from dataclasses import dataclass
from math import cos, hypot, sin, tau

Point = tuple[float, float]


def ring(corners: int, north_m: float, east_m: float) -> tuple[Point, ...]:
    """Points on an ellipse with these half-axes, anticlockwise from the north."""
    angles = (tau * corner / corners for corner in range(corners))
    return tuple((north_m * cos(angle), -east_m * sin(angle)) for angle in angles)


@dataclass(frozen=True)
class Polygon:
    points: tuple[Point, ...]
    inclusion: bool = True

    def contains(self, north_m: float, east_m: float) -> bool:
        inside = False
        north0, east0 = self.points[-1]
        for north1, east1 in self.points:
            if (east0 > east_m) != (east1 > east_m):
                crossing_m = north0 + (north1 - north0) * (east_m - east0) / (east1 - east0)
                inside ^= crossing_m > north_m
            north0, east0 = north1, east1
        return inside


@dataclass(frozen=True)
class Circle:
    north_m: float
    east_m: float
    radius_m: float
    inclusion: bool = True

    def contains(self, north_m: float, east_m: float) -> bool:
        return hypot(north_m - self.north_m, east_m - self.east_m) < self.radius_m


@dataclass(frozen=True)
class Fence:
    """Heights and the circle about home are parameters: FENCE_ALT_* and FENCE_RADIUS."""

    zones: tuple[Polygon | Circle, ...] = ()
    return_point: Point | None = None

    def allows(self, north_m: float, east_m: float, union: bool = False) -> bool:
        """Inclusion areas intersect, unless `union`."""
        included = []
        for zone in self.zones:
            if zone.inclusion:
                included.append(zone.contains(north_m, east_m))
            elif zone.contains(north_m, east_m):
                return False
        return any(included) if union and included else all(included)
