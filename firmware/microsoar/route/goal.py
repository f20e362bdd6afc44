"""What there is to do between thermals."""

GLIDE_THE_LEG = "gliding the leg"
ROAM = "roaming"


class Goal:
    """Written for each sample by `Route`. Places are measured from the aircraft."""

    def __init__(self) -> None:
        self.task = ""  # for our glide, in words for the pilot; empty if AUTO must fly
        self.complaint = ""  # why it does not roam, though it was asked to
        self.roaming = False
        self.redirected = False  # another item has been selected since we took control
        self.timed = False  # a hand-back would start the present item again
        self.eas_ms = 0.0  # the mission's own airspeed; 0 if it sets none
        # The rest holds only while it is on a leg.
        self.on_leg = False
        self.north_m = self.east_m = self.to_go_m = 0.0  # the waypoint
        self.overhead = False  # so near to it that a moment of AUTO will reach it
        self.off_leg_m = 0.0
        self.legward_north = self.legward_east = 0.0  # unit vector
        self.back_to_leg_rad = 0.0  # the turn that would rejoin it
