"""How much room there is, which way is out, and which limit binds."""

FAR_M = 1e6  # stands for no limit
LOWEST_M = 5.0  # at which a glider with no motor is steered


class Limit:
    """Something that can end a climb or a glide. Each owner keeps its own, as constants."""

    def __init__(
        self, text: str, setting: str = "", routine: bool = False, grave: bool = False
    ) -> None:
        self.text = text  # for the pilot
        self.setting = setting  # the parameter behind it, if there is one
        self.routine = routine  # a glide that finds its own lift meets it all the time
        self.grave = grave  # the pilot is told of it whether or not there is lift


class Limits:
    """Written for each sample by `Envelope`. Places are measured from the aircraft."""

    def __init__(self) -> None:
        # Each of these three includes the one before it.
        self.bars_steering: Limit | None = None  # even to keep the ceiling
        self.bars_soaring: Limit | None = None  # any other glide
        self.bars_circling: Limit | None = None
        self.duty: Limit | None = None  # why it must steer, even with no task. Not the ceiling
        self.auto_unsafe = False  # AUTO's glide would meet the ground, or leave home out of reach
        self.loiter_spent = False  # the battery holds no more than the rest of the mission needs
        self.urgent = False  # it is at the floor, with no time to roll out
        self.way_out_rad = 0.0  # the course on which to give FBWB or CRUISE back

        self.floor_m = 0.0  # above home
        self.least_m = 0.0  # the floor just here, with nothing for the ground ahead
        self.climb_due = False  # a motor climb of ours must begin, or go on
        self.may_climb = False  # one may go on
        self.high_enough = False  # one may not, for no other reason than the height
        self.climb_to_m = 0.0  # where it ends at the latest
        self.cutoff_m = FAR_M  # above which no motor is eased off, but stopped
        self.ceiling_m = FAR_M
        self.headroom_m = FAR_M  # once any speed has been turned into height
        self.near_ceiling = False  # AUTO could creep up through it
        self.clear_of_ceiling = True  # by enough for an escape to end
        self.too_high = False  # in the present lift, to circle or to glide slowly
        self.carried_up = False  # and the slowest glide would rise
        self.trapped = False  # and so would the fastest
        self.must_steer = False  # AUTO would rise through it before we could take over again
        self.brakes_out = False  # the airbrakes are needed, if there are any
        self.surplus_m = 0.0  # more height than the rest of the mission can use
        self.least_eas_ms = 0.0  # that sinks clear of the ceiling, and spends that surplus

        self.room_m = FAR_M  # to where the nearest boundary forces a hand-back or a turn
        self.inward_north = self.inward_east = 0.0  # unit vector away from that boundary
        self.course_rad: float | None = None  # that a glide must fly, whatever it wants
        self.course_eas_ms = 0.0  # and its airspeed; 0 leaves that to the glide
        self.cone_room_m = FAR_M  # with no motor: to where it could no longer glide home
        self.roomiest_eas_ms = FAR_M  # the fastest that the flying area has room to turn at
        self.enclosed = False  # there is a flying area
        self.area_m = FAR_M  # its radius, roughly
        self.middle_north_m = self.middle_east_m = 0.0
        self.stray_room_m = FAR_M  # to where a glide must turn back to the leg

        # Where the aircraft should circle if this board died: round home, or else round here.
        self.loiter_at_home = True
        self.loiter_height_m = self.loiter_radius_m = 0.0
