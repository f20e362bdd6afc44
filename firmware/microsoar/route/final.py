"""The final leg of a glider with no motor.

AUTO can neither spend nor stretch a glide, and its miss grows with the energy that it is given. So
we keep control for as long as is safe, spend a reserve in S-turns across the leg, and hand over
lined up and at the landing speed. From any slower, AUTO would dive at the ground.
"""

from math import acos, atan2, cos, pi, sin

from microsoar.compat import TYPE_CHECKING, const
from microsoar.envelope.limits import LOWEST_M
from microsoar.maths import GRAVITY_MS2, clamp, length, wrap_rad
from microsoar.route.itinerary import flying_s

if TYPE_CHECKING:
    from microsoar.picture import Picture

_RESERVE = const(0.25)  # of the height that is still ours to steer, for sink
_UNSPENT_M = const(1.7)  # it aims so much short, since lift met once lined up cannot be spent
_LIFT_S = const(4.0)  # for which the present lift is counted on
_SQUARE_S = const(2.5)  # the surplus, in seconds of gliding, at which it flies square to the way
_OUTWARD = const(1.8)  # of that, at which it flies furthest from it
_WEAVE_M = const(20.0)  # from the leg, at which it turns back
_SECTOR_RAD = const(0.4)  # from the leg as the point sees it, at which it must
_TURN_RADS = const(0.36)  # that it counts on, low down
_TURNING_SINK = const(1.25)  # on that of a straight glide
_ROLLING_S = const(3.0)  # AUTO would carry a turn on to the ground, so the wings are level first
_TURNING_IN_S = const(5.0)  # further out. Too far is mended by an early turn, and too near is not
_OUTWARDS_RAD = const(6.0)  # for which there must be height, to turn away from the point
_MOST_TURN_RAD = const(1.5)  # asked for at once, so that it goes round the way that is meant
_SLOWING_M = const(15.0)  # above the hand-back, from which it flies at the landing speed
_THERE_S = const(4.0)  # before the point, where a glider that has only so much left is let go:
_LAST_M = const(3.0)
_SPEED_STEP_MS = const(0.5)  # the autopilot announces each change
_HEADWIND_SHARE = const(0.5)  # by which it flies faster, when it is short


class Final:
    def __init__(self, picture: "Picture") -> None:
        self._picture = picture
        self._side = 1
        self._slowed = False

    def ours_m(self) -> float:
        """The height that is left to steer in."""
        return max(self._picture.clearance_m() - LOWEST_M, 0)

    def overshoots(self, end: "tuple[float, float]") -> bool:
        """AUTO flies straight on over a point ahead, but would turn back low for one behind."""
        flight = self._picture.flight
        to_go_m = length(end[0] - flight.north_m, end[1] - flight.east_m)
        return to_go_m < _THERE_S * flight.tas_ms and self.ours_m() < _LAST_M

    def energy_m(self) -> float:
        """The height that it would have at the landing speed."""
        flight, down_ms = self._picture.flight, self._picture.airframe.landing_eas_ms()
        return flight.height_m + (flight.eas_ms**2 - down_ms**2) / (2 * GRAVITY_MS2)

    def widest_rad(self) -> float:
        """The furthest from the way that it may fly, and be lined up by the time AUTO has it."""
        still_ms = self._picture.airframe.cruise_sink_ms
        sink_ms = max(_TURNING_SINK * still_ms - self._picture.flight.smooth_lift_ms, still_ms)
        return _TURN_RADS * max(self.ours_m() / sink_ms - _ROLLING_S, 0)

    def steer(self, start: "tuple[float, float]", end: "tuple[float, float]", end_m: float) -> None:
        """Write the course and the airspeed that lead to the end of this leg, at that height."""
        airframe, flight, goal = self._picture.airframe, self._picture.flight, self._picture.goal
        north_m, east_m = end[0] - flight.north_m, end[1] - flight.east_m
        to_go_m, bearing_rad = length(north_m, east_m), atan2(east_m, north_m)
        off_rad, ours_m = wrap_rad(flight.track_rad - bearing_rad), self.ours_m()
        down_ms = airframe.landing_eas_ms()
        sink_ms = airframe.sink_ms(down_ms, 0.0)
        ground_ms = 1 / flying_s(self._picture, cos(bearing_rad), sin(bearing_rad), down_ms)

        energy_m = self.energy_m() - end_m + _LIFT_S * flight.smooth_lift_ms
        leg_north_m, leg_east_m = end[0] - start[0], end[1] - start[1]
        round_rad = wrap_rad(bearing_rad - atan2(leg_east_m, leg_north_m))
        needed_s = to_go_m / ground_ms + (abs(off_rad) - sin(abs(off_rad))) / _TURN_RADS
        surplus_s = (energy_m - _RESERVE * ours_m + _UNSPENT_M) / sink_ms - needed_s
        # It waits at the start of the leg, or as much further out as a flat glider needs.
        out_m = ground_ms * (LOWEST_M / sink_ms + _TURNING_IN_S)
        out_m = max(out_m, length(leg_north_m, leg_east_m))
        most = clamp(1 + (out_m - to_go_m) / (2 * _WEAVE_M), 0.7, _OUTWARD)
        aside_rad = acos(1 - clamp(surplus_s / _SQUARE_S, 0, most))

        goal.course_rad = flight.track_rad + self._turn_rad(aside_rad, off_rad, round_rad, to_go_m)
        self._slowed = ours_m < _SLOWING_M * (1 + self._slowed)
        goal.course_eas_ms = down_ms if self._slowed else airframe.cruise_eas_ms
        if surplus_s < 0:
            onward_ms = down_ms + _stepped(_HEADWIND_SHARE * (down_ms - ground_ms))
            goal.course_eas_ms = max(goal.course_eas_ms, onward_ms)

    def _turn_rad(
        self, aside_rad: float, off_rad: float, round_rad: float, to_go_m: float
    ) -> float:
        """To fly so far aside from the way to the point, on the side that leads back to the leg."""
        bank_rad, widest_rad = self._picture.flight.bank_rad, self.widest_rad()
        outwards = aside_rad > pi / 2 and widest_rad > _OUTWARDS_RAD
        # Turning back past the point's bearing brings it nearer, which a surplus cannot afford.
        may_turn = outwards or aside_rad < pi / 3 or abs(round_rad) > _SECTOR_RAD
        if may_turn and abs(round_rad) * to_go_m > _WEAVE_M:
            self._side = 1 if round_rad > 0 else -1
        elif not aside_rad:
            self._side = 1 if off_rad > 0 else -1
        turn_rad = self._side * min(aside_rad, widest_rad) - off_rad
        if outwards or abs(off_rad + bank_rad) > pi:  # by the nearer way; if in doubt, keep turning
            turn_rad = wrap_rad(turn_rad - bank_rad) + bank_rad
        return clamp(turn_rad, -_MOST_TURN_RAD, _MOST_TURN_RAD)


def _stepped(speed_ms: float) -> float:
    return _SPEED_STEP_MS * round(speed_ms / _SPEED_STEP_MS)
