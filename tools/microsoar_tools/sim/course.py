"""Missions, and the paper's two sites."""

from dataclasses import dataclass, field

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools.sim.fence import Fence, Point, Polygon, ring
from microsoar_tools.sim.geo import Home

WAYPOINT = mavlink.MAV_CMD_NAV_WAYPOINT
LOITER = mavlink.MAV_CMD_NAV_LOITER_UNLIM
LOITER_TURNS = mavlink.MAV_CMD_NAV_LOITER_TURNS
LOITER_TIME = mavlink.MAV_CMD_NAV_LOITER_TIME
RETURN = mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH
LAND = mavlink.MAV_CMD_NAV_LAND
TAKEOFF = mavlink.MAV_CMD_NAV_TAKEOFF
JUMP = mavlink.MAV_CMD_DO_JUMP
LAND_START = mavlink.MAV_CMD_DO_LAND_START
CHANGE_SPEED = mavlink.MAV_CMD_DO_CHANGE_SPEED

_ABOVE_CUTOFF_M = 400.0  # AP_Soaring's climb aims at the waypoint, and must get past the cut-off


@dataclass(frozen=True)
class Item:
    command: int
    north_m: float = 0.0
    east_m: float = 0.0
    height_m: float = 0.0
    jump_to: int = 0  # items count from 1, as home is 0
    repeats: int = -1  # for ever
    seconds: float = 0.0  # of LOITER_TIME
    turns: float = 0.0  # of LOITER_TURNS
    radius_m: float = 0.0  # of LOITER and LOITER_TURNS; 0 for WP_LOITER_RAD, negative anticlockwise
    eas_ms: float = -2.0  # of CHANGE_SPEED; -2 restores AIRSPEED_CRUISE

    @property
    def parameters(self) -> tuple[float, float, float]:
        """The first three, as MAVLink carries them."""
        if self.command == JUMP:
            return self.jump_to, self.repeats, 0
        if self.command == CHANGE_SPEED:
            return 0, self.eas_ms, -1
        return self.seconds or self.turns, 0, self.radius_m


@dataclass(frozen=True)
class Course:
    name: str
    items: tuple[Item, ...]
    band_m: tuple[float, float, float] = (50.0, 110.0, 160.0)  # SOAR_ALT_MIN, _CUTOFF and _MAX
    fence: Fence = field(default_factory=Fence)
    home: Home = field(default_factory=Home)


def circuit(points: tuple[Point, ...]) -> tuple[Item, ...]:
    """Round the points for ever."""
    return (*(Item(WAYPOINT, *point, _ABOVE_CUTOFF_M) for point in points), Item(JUMP, jump_to=1))


FIELD = Course(
    "field", circuit(ring(5, 220, 220)), (50, 110, 160), Fence((Polygon(ring(10, 350, 350)),))
)
VALLEY = Course(
    "valley", circuit(ring(3, 230, 230)), (30, 130, 180), Fence((Polygon(ring(9, 350, 350)),))
)
# Due north from home with no fence and a deep band, for single encounters.
OPEN = Course("open", circuit(((50_000, 0), (0, 0))), (20, 110, 1000))

COURSES = {course.name: course for course in (FIELD, VALLEY, OPEN)}
