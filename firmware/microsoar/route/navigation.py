"""Where the autopilot is going."""

from microsoar.compat import TYPE_CHECKING
from microsoar.envelope.limits import FAR_M

if TYPE_CHECKING:
    Point = tuple[float, float]  # metres north and east of the origin


class Navigation:
    """Written for each sample by `autopilot.helm`."""

    def __init__(self) -> None:
        self.item = 0  # of the mission
        self.started = (0, 0)  # the last two items that it has announced, the later first
        self.target: Point = (0.0, 0.0)  # the waypoint; in GUIDED, the loiter point
        self.home: Point | None = None
        self.permitted = False  # the mode is one that we soar from, or our GUIDED
        self.free = False  # nothing barred taking control, when we last did not have it
        self.piloted = False  # it is FBWB or CRUISE, or was before our GUIDED
        self.claimed = False  # GUIDED is ours, or has been asked for, or is being handed back
        self.resumed = False  # the script would restore the mode if we died
        self.armed = False
        self.ordered_eas_ms = 0.0  # by the operator; 0 for none
        self.camera_running = False  # by distance, whoever started it
        self.rtl_lands = False
        self.loiter_radius_m = 60.0  # WP_LOITER_RAD
        self.script_left_s = FAR_M  # of the present item's time, by the script
        self.battery_low = False  # by the autopilot's own threshold
        self.advances = 0  # the times that we have moved the mission on
