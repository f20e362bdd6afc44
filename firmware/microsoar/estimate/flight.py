"""One sample of the flight, as the strategies see it."""

from microsoar.compat import const
from microsoar.maths import GRAVITY_MS2, floats

SAMPLE_S = 0.2
TRAIL_SAMPLES = const(40)


class Flight:
    """Rewritten in place five times a second. Banks are positive to the right."""

    def __init__(self) -> None:
        self.time_ms = 0  # on the autopilot's clock
        self.dt_s = SAMPLE_S
        self.north_m = 0.0  # over the ground, from the origin
        self.east_m = 0.0
        self.height_m = 0.0  # above home
        self.step_north_m = 0.0  # through the air mass, since the last sample
        self.step_east_m = 0.0
        self.wind_north_ms = 0.0  # the way the air moves
        self.wind_east_ms = 0.0
        self.heading_rad = 0.0
        self.mid_yaw_rad = 0.0  # where the nose pointed, half way through the step
        self.bank_rad = 0.0
        self.roll_rate_rads = 0.0
        self.eas_ms = 9.0  # indicated: sets lift, drag and the stall
        self.tas_ms = 9.0  # true: sets the path and the energy
        self.turn_ms2 = GRAVITY_MS2  # sideways acceleration over tan(bank); less if it slips
        self.climb_ms = 0.0
        self.lift_ms = 0.0  # netto variometer: the air's own rise
        self.smooth_lift_ms = 0.0
        self.trail = Trail()
        # The supervisor fills in the rest.
        self.command_rad = 0.0
        self.bank_limit_rad = 0.7
        self.motor_pct = 0  # the throttle, dying away for 2 or 3 s after a cut
        self.floor_m = 0.0  # of the altitude band
        self.ceiling_m = 1e6
        self.room_m = 1e6  # to where the fence forces a hand-back
        self.inward_north = 0.0  # unit vector away from the nearest boundary
        self.inward_east = 0.0
        self.area_m = 1e6  # the radius of the flying area, roughly
        self.middle_north_m = self.middle_east_m = 0.0  # its middle, from the aircraft
        self.may_glide = False  # whether the strategy is to steer between thermals
        self.on_leg = False  # whether there is a waypoint to make for
        self.goal_north_m = self.goal_east_m = 0.0  # that, or the middle; from the aircraft
        self.to_go_m = 0.0  # how far that is
        self.leg_eas_ms = 0.0  # the mission's own airspeed; 0 if it has none
        self.stray_room_m = 1e6  # to where a glide must turn back to the leg
        self.legward_north = self.legward_east = 0.0  # unit vector
        self.back_to_leg_rad = 0.0  # the turn that would do that


class Trail:
    """The latest readings, so that a new belief can start before the trigger."""

    def __init__(self) -> None:
        self._rows = floats(3 * TRAIL_SAMPLES)
        self._next = 0
        self.count = 0

    def add(self, step_north_m: float, step_east_m: float, lift_ms: float) -> None:
        at = 3 * self._next
        rows = self._rows
        rows[at], rows[at + 1], rows[at + 2] = step_north_m, step_east_m, lift_ms
        self._next = (self._next + 1) % TRAIL_SAMPLES
        self.count = min(self.count + 1, TRAIL_SAMPLES)

    def back(self, age: int) -> "tuple[float, float, float]":
        """Step north, step east and lift, `age` samples ago; 0 is the latest."""
        at = 3 * ((self._next - 1 - age) % TRAIL_SAMPLES)
        rows = self._rows
        return rows[at], rows[at + 1], rows[at + 2]
