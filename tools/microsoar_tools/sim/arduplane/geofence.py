"""The autopilot's watch on the fence, and the fence as mission items."""

from math import hypot

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools.sim.arduplane.params import Parameters
from microsoar_tools.sim.fence import Circle, Fence

# The bits of FENCE_TYPE.
CEILING, HOME_CIRCLE, AREAS, FLOOR = 1, 2, 4, 8
_UNION = 2  # in FENCE_OPTIONS

FencePoint = tuple[int, float, float, float]  # command, param1, north, east


class Geofence:
    def __init__(self, params: Parameters, fence: Fence) -> None:
        self._params = params
        self._floor_armed = False
        self.switched: int | None = None  # by a mission item: 0 off, 1 on, 2 on but for the floor
        self.breaches = 0
        self.breach_count = 0
        self.breach_ms = 0
        self.load(fence)

    def load(self, fence: Fence) -> None:
        """As an upload from a ground station does."""
        self.fence = fence
        self.items: list[FencePoint] = []
        if fence.return_point:
            self.items.append((mavlink.MAV_CMD_NAV_FENCE_RETURN_POINT, 0, *fence.return_point))
        for zone in fence.zones:
            if isinstance(zone, Circle):
                command = mavlink.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION - zone.inclusion
                self.items.append((command, zone.radius_m, zone.north_m, zone.east_m))
            else:
                command = mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION - zone.inclusion
                self.items += [(command, len(zone.points), *point) for point in zone.points]
        corners = len(self.items) - bool(fence.return_point)
        self._params["FENCE_TOTAL"] = corners + 2 if corners >= 3 else 0

    @property
    def enabled(self) -> bool:
        if self.switched in (0, 1):
            return bool(self.switched)
        return bool(self._params["FENCE_ENABLE"] or self._params["FENCE_AUTOENABLE"])

    def outside(self, north_m: float, east_m: float, height_m: float) -> int:
        """The FENCE_TYPE bits of the limits that this point breaks."""
        if not self.enabled:
            return 0
        params = self._params
        union = bool(int(params["FENCE_OPTIONS"]) & _UNION)
        return int(params["FENCE_TYPE"]) & (
            CEILING * (height_m > params["FENCE_ALT_MAX"])
            | HOME_CIRCLE * (hypot(north_m, east_m) > params["FENCE_RADIUS"])
            | AREAS * (not self.fence.allows(north_m, east_m, union))
            | FLOOR * (height_m < params["FENCE_ALT_MIN"])
        )

    def check(self, position: tuple[float, float, float], landing: bool, now_ms: int) -> int:
        """Return the new breaches. The floor counts only between take-off and landing."""
        above_m = position[2] - self._params["FENCE_ALT_MIN"]
        self._floor_armed |= above_m > self._params["FENCE_MARGIN"]
        breaches = self.outside(*position)
        if landing or not self._floor_armed or self.switched == 2:
            breaches &= ~FLOOR
        new = breaches & ~self.breaches
        if new:
            self.breach_count += 1
            if not self.breaches:
                self.breach_ms = now_ms
        self.breaches = breaches
        return new
