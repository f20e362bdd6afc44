"""What there is to do between thermals."""

from microsoar.compat import TYPE_CHECKING
from microsoar.envelope.limits import FAR_M

if TYPE_CHECKING:
    from microsoar.envelope.limits import Limit

GLIDE_THE_LEG = "gliding the leg"
ROAM = "roaming"
GO_HOME = -1  # stands for RTL, in place of an item


class Goal:
    """Written for each sample by `Route`. Places are measured from the aircraft."""

    def __init__(self) -> None:
        self.task = ""  # for our glide, in words for the pilot; empty if AUTO must fly
        self.task_m = FAR_M  # that it will fly before that task ends
        self.complaint = ""  # why it does not roam, though it was asked to
        self.roaming = False
        self.held: Limit | None = None  # why the mission needs AUTO just now
        self.redirected = False  # another item has been selected since we took control
        self.overdue = False  # a timed item has had its time, though ArduPlane has lost count
        self.resume_from = 0  # the item to select, where a return to AUTO would rewind; else 0
        self.eas_ms = 0.0  # the mission's airspeed, or the operator's; 0 if neither sets one
        self.ordered = False  # it is the operator's, and so holds in circles too
        self.height_m = FAR_M  # of the waypoint, above home
        self.known = False  # the rest of the mission has been worked out
        self.lands = False

        # These hold while there is a place to make for.
        self.tethered = False
        self.on_leg = False  # it is a waypoint
        self.north_m = self.east_m = self.to_go_m = 0.0
        self.onward_north = self.onward_east = 0.0  # unit vector of the way that is progress
        self.overhead = False  # so near to it that a moment of AUTO will reach it
        self.off_leg_m = 0.0
        self.legward_north = self.legward_east = 0.0  # unit vector
        self.back_to_leg_rad = 0.0  # the turn that would rejoin it

        # That the mission needs flown, whatever the glide wants.
        self.course_rad: float | None = None
        self.course_eas_ms = 0.0  # and at what airspeed; 0 for any

        # These concern a loiter.
        self.loitering = False  # it has been reached
        self.round_loiter = False  # it roams round that place
        self.circle_m = 0.0  # the radius of AUTO's circle
        self.circles_here = False  # which has no place of its own
        self.timed = False  # we end it, by its time or by the battery
        self.left_s: float | None = None  # of an item whose time ArduPlane has lost

        # These concern a glider with no motor.
        self.launching = False  # it may still be on the line
        self.landing_m = 0.0  # the height that the mission's landing needs from over home
        self.approaching = False  # that landing has begun
        self.descending = False  # it is spending height before it
        self.come_down = 0  # the item that must now be selected, or GO_HOME
        self.touchdown = 0  # the landing's item, once it has turned on to the final leg

        # And these while the mission is one that ends. Times are ArduPlane's own.
        self.errand = False
        self.gated = False  # on an errand, or in a timed loiter on the way
        self.last_item = False  # before a landing's approach
        self.to_gate_s = self.to_end_s = 0.0  # the gate is where the approach begins
        self.gate_height_m = 0.0
        self.headwind_ms = 0.0
        self.least_climb_ms = 0.0  # that pays for a circle's time and drift
        self.lateness = 0.0  # 1 once soaring has added all the time that it may
        self.haste = 0.0  # the same, against what it may have added by now
        self.behind_m = 0.0  # the height that soaring has cost so far; negative if it has gained

    def clear(self) -> None:
        """Of all that holds only for the sample in which it was written."""
        self.task = self.complaint = ""
        self.roaming = self.tethered = self.on_leg = self.errand = self.gated = False
        self.overhead = self.overdue = self.launching = self.approaching = self.descending = False
        self.loitering = self.round_loiter = self.circles_here = self.timed = False
        self.course_rad = self.left_s = None
        self.task_m = FAR_M
        self.height_m, self.course_eas_ms = FAR_M, 0.0
        self.come_down = self.touchdown = 0
