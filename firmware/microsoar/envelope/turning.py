"""The room that it takes to turn away from a boundary, if microsoar lets go or dies.

The functions are plain arithmetic with no branch, so that a trainer can run them on arrays.
"""

from math import acos, atan2, copysign, cos, pi, sin, tan

from microsoar.compat import TYPE_CHECKING, const
from microsoar.envelope.limits import FAR_M
from microsoar.maths import GRAVITY_MS2, length

if TYPE_CHECKING:
    from microsoar.envelope.shapes import Clearance
    from microsoar.estimate.airframe import Airframe
    from microsoar.picture import Picture
    from microsoar.route.navigation import Navigation

    Pair = tuple[float, float]  # north and east

ENTRY_ROOM_M = 15.0  # that a turn or a glide needs to spare, to be worth beginning
HAND_BACK_S = 0.8  # with level wings: to notice, and to change mode even if telemetry has stopped
SCRIPT_S = 2.2  # for which a dead board's bank holds, with the resume script
LEASE_S = 3.1  # and without it

_PILOT_S = const(3.0)  # FBWB and CRUISE fly straight on, until the pilot turns
_ROLLING_S = const(0.7)  # by which the bank follows its command
_STEEPEST_RAD = const(0.785)  # that AUTO is trusted to turn away at
_ALWAYS_ALLOWED = const(0.9063)  # the cosine of 25 degrees, below which stall prevention never goes
_EASING = const(1.2)  # on the radius, since AUTO eases a turn as it nears its course
_BEYOND_RAD = const(0.5)  # and turns past that course, to join its line
_UNSURE_RAD = const(0.5)  # from dead astern, within which it may turn either way
_ROLLING_OVER_S = const(12.0)  # of cruise, that an area loses to its margins and to reversing turns
_TURNS_ACROSS = const(2.8)  # the radii of a turn that the rest must hold
_STRAIGHT_RADS = const(0.02)


def auto_turn_m(
    tas_ms: float, turn_ms2: float, turn_rads: float, roll_limit_rad: float, stall_share: float
) -> float:
    """The radius of AUTO's tightest turn: at its set rate, as far as its bank allows.

    `stall_share` is the speed that stall prevention keeps clear of, over the airspeed.
    """
    stall_rad = acos(min(stall_share * stall_share, _ALWAYS_ALLOWED))
    steepest = tan(min(min(roll_limit_rad, stall_rad), _STEEPEST_RAD))
    tan_bank = min(turn_rads * tas_ms / GRAVITY_MS2, steepest)
    return tas_ms * tas_ms / (min(turn_ms2, GRAVITY_MS2) * tan_bank)


def roomiest_ms(area_m: float, cruise_ms: float, turn_ms2: float) -> float:
    """The fastest at which an area of this radius has room for our own turns."""
    spare_m = max(area_m - _ROLLING_OVER_S * cruise_ms, 0.0)
    return max((turn_ms2 * spare_m / _TURNS_ACROSS) ** 0.5, cruise_ms)


def turn_room_m(
    inward: "Pair",
    heading_rad: float,
    bank_rad: float,
    command_rad: float,
    tas_ms: float,
    turn_ms2: float,
    turn_m: float,
    wind_ms: "Pair",
    waypoint_m: "Pair",
    refuge_m: "Pair",
    level_s: float = HAND_BACK_S,
    held_s: float = SCRIPT_S,
) -> float:
    """How much nearer the aircraft would come to a straight boundary, whose normal is `inward`.

    After a hand-back it flies level for `level_s`, and then turns for the waypoint. After a death
    it holds the command for `held_s`, and then turns for the refuge. Both places are measured from
    the aircraft, and `turn_m` is from `auto_turn_m`.
    """
    # From here on, each pair is out through the boundary, and along it to the right.
    north, east = -inward[0], -inward[1]
    wind = (wind_ms[0] * north + wind_ms[1] * east, wind_ms[1] * north - wind_ms[0] * east)
    waypoint = (
        waypoint_m[0] * north + waypoint_m[1] * east,
        waypoint_m[1] * north - waypoint_m[0] * east,
    )
    refuge = (refuge_m[0] * north + refuge_m[1] * east, refuge_m[1] * north - refuge_m[0] * east)
    rate_rads = turn_ms2 * tan(min(max(command_rad, -1.0), 1.0)) / tas_ms
    off_rad = heading_rad - atan2(east, north)
    off_rad += _ROLLING_S * turn_ms2 * tan(min(max(bank_rad, -1.0), 1.0)) / tas_ms
    level_s, held_s, turn_m = level_s + _ROLLING_S, held_s + _ROLLING_S, _EASING * turn_m
    return max(
        _reach_m(off_rad, 0.0, level_s, tas_ms, turn_m, wind, waypoint),
        _reach_m(off_rad - _ROLLING_S * rate_rads, rate_rads, held_s, tas_ms, turn_m, wind, refuge),
    )


def _reach_m(
    off_rad: float,
    rate_rads: float,
    seconds: float,
    tas_ms: float,
    turn_m: float,
    wind: "Pair",
    goal: "Pair",
) -> float:
    """Of a path that turns at this rate for so long, and then by the shorter way for the goal."""
    sense = copysign(1.0, rate_rads)  # mirrored, so that the first turn is to the right
    rate_rads, off_rad = max(abs(rate_rads), _STRAIGHT_RADS), sense * off_rad
    out_ms, along_ms = wind[0], sense * wind[1]
    drift = min(max(out_ms / tas_ms, -0.95), 0.95)
    clear_rad = acos(-drift)  # the heading at which it stops closing
    held_m, end_rad = tas_ms / rate_rads, off_rad + rate_rads * seconds
    out_m = held_m * (sin(end_rad) - sin(off_rad)) + out_ms * seconds
    along_m = held_m * (cos(off_rad) - cos(end_rad)) + along_ms * seconds
    track_rad = atan2(tas_ms * sin(end_rad) + along_ms, tas_ms * cos(end_rad) + out_ms)
    right_rad = (atan2(sense * goal[1] - along_m, goal[0] - out_m) - track_rad) % (2 * pi)
    lean = (pi - right_rad) / _UNSURE_RAD
    right = min(max(2 + lean, 0.0), 1.0) * _arc(end_rad, right_rad + _BEYOND_RAD, drift, clear_rad)
    left = _arc(-end_rad, 2 * pi - right_rad + _BEYOND_RAD, drift, clear_rad)
    # Wherever the goal is, someone must be able to turn away.
    nose_rad = abs((end_rad + pi) % (2 * pi) - pi)
    away = _arc(nose_rad, max(clear_rad - nose_rad, 0.0), drift, clear_rad)
    turned_m = turn_m * max(max(right, min(max(2 - lean, 0.0), 1.0) * left), max(away, 0.0))
    held_m *= _arc(off_rad, rate_rads * seconds, drift, clear_rad)
    return max(max(held_m, out_m + turned_m), 0.0)


def _arc(off_rad: float, turn_rad: float, drift: float, clear_rad: float) -> float:
    """How far out a right turn through this angle goes, in radii."""
    turn_rad = min((clear_rad - off_rad) % (2 * pi), turn_rad)
    return sin(off_rad + turn_rad) - sin(off_rad) + drift * turn_rad


def head_on_m(airframe: "Airframe", wind_ms: float) -> float:
    """The room that it takes when cruising straight at a boundary downwind, with no script."""
    tas_ms, behind = airframe.cruise_eas_ms, (-FAR_M, 0.0)
    turn_m = _turn_m(airframe, tas_ms, tas_ms, GRAVITY_MS2)
    way = (wind_ms, 0.0), behind, behind, HAND_BACK_S, LEASE_S
    return turn_room_m((-1.0, 0.0), 0.0, 0.0, 0.0, tas_ms, GRAVITY_MS2, turn_m, *way)


def _turn_m(airframe: "Airframe", eas_ms: float, tas_ms: float, turn_ms2: float) -> float:
    share = airframe.stall_prevention * airframe.stall_eas_ms / eas_ms
    return auto_turn_m(tas_ms, turn_ms2, airframe.auto_turn_rads, airframe.roll_limit_rad, share)


class Turning:
    """Turns the distance to a boundary into the room that is left."""

    def __init__(self, picture: "Picture", navigation: "Navigation") -> None:
        self._picture = picture
        self._navigation = navigation
        self.turn_m = self.margin_m = self._tas_ms = 0.0
        self._most_m = 0.0  # that any boundary can take
        self._way: tuple[Pair, Pair, Pair, float, float] = ((0, 0), (0, 0), (0, 0), 0, 0)

    def update(self, waypoint: "Pair", loiter: "Pair") -> None:
        """These are where a hand-back leads, and where an orphan circles, from the origin."""
        picture, navigation = self._picture, self._navigation
        airframe, flight = picture.airframe, picture.flight
        # A slow turn can be the wider, since stall prevention limits its bank.
        ratio, asked_ms = flight.tas_ms / flight.eas_ms, picture.controls.command_eas_ms
        slow_ms, fast_ms = min(flight.eas_ms, asked_ms), max(flight.eas_ms, asked_ms)
        self._tas_ms = tas_ms = ratio * fast_ms
        fast_ms = max(fast_ms, airframe.cruise_eas_ms)  # which AUTO soon has
        self.turn_m = max(
            _turn_m(airframe, slow_ms, ratio * slow_ms, flight.turn_ms2),
            _turn_m(airframe, fast_ms, ratio * fast_ms, flight.turn_ms2),
        )
        self.margin_m = picture.params["MS_FENCE_MARGIN"]
        refuge = waypoint if navigation.resumed else loiter
        level_s = HAND_BACK_S + _PILOT_S * navigation.piloted
        self._way = (
            (flight.wind_north_ms, flight.wind_east_ms),
            (waypoint[0] - flight.north_m, waypoint[1] - flight.east_m),
            (refuge[0] - flight.north_m, refuge[1] - flight.east_m),
            level_s,
            SCRIPT_S if navigation.resumed else LEASE_S,
        )
        wind_ms = length(flight.wind_north_ms, flight.wind_east_ms)
        on_m = (tas_ms + wind_ms) * (max(level_s, LEASE_S) + _ROLLING_S)
        self._most_m = self.margin_m + on_m + self.turn_m * (3 + 5 * wind_ms / tas_ms)

    def room(self, clearance: "Clearance", least_m: float = FAR_M) -> "Clearance":
        """A room that is sure to be more than `least_m` is not worked out."""
        clear_m, north, east = clearance
        if clear_m >= FAR_M or clear_m - self._most_m > least_m:
            return clearance
        flight = self._picture.flight
        needed_m = turn_room_m(
            (north, east),
            flight.heading_rad,
            flight.bank_rad,
            self._picture.controls.command_rad,
            self._tas_ms,
            flight.turn_ms2,
            self.turn_m,
            *self._way,
        )
        return clear_m - needed_m - self.margin_m, north, east

    def circle_m(self, clearance: "Clearance") -> float:
        """The room that would be left on the far side of a circle begun here."""
        clear_m, north, east = clearance
        flight = self._picture.flight
        inward_ms = flight.wind_north_ms * north + flight.wind_east_ms * east
        return clear_m - self.margin_m - self.turn_m * (2 + pi * max(-inward_ms, 0) / flight.tas_ms)
