"""The room that it takes to turn away from a boundary."""

from math import tan

from microsoar.compat import TYPE_CHECKING, const
from microsoar.maths import GRAVITY_MS2, length

if TYPE_CHECKING:
    from microsoar.estimate.airframe import Airframe
    from microsoar.picture import Picture

ENTRY_ROOM_M = 15.0  # that a turn or a glide needs to spare, to be worth beginning

_STEEPEST_RAD = const(0.785)  # that AUTO is trusted to turn away at
_HAND_BACK_S = const(2.4)  # to notice, change mode, and roll from one bank to the other
_PILOT_S = const(3.0)  # FBWB and CRUISE fly straight on, until the pilot turns


def turn_room(
    airframe: "Airframe", tas_ms: float, turn_ms2: float, wind_ms: float, late_s: float = 0.0
) -> "tuple[float, float, float]":
    """It flies on, then turns up to half a circle either way: all within a disc that drifts.

    Returns the radius of the turn, that of the disc, and how many seconds downwind its centre is.
    """
    # AUTO turns at a set rate, as far as its bank allows. It soon has the cruise speed or more.
    tan_bank = airframe.auto_turn_rads * max(tas_ms, airframe.cruise_eas_ms) / GRAVITY_MS2
    tan_bank = min(tan_bank, tan(min(airframe.roll_limit_rad, _STEEPEST_RAD)))
    turn_m = tas_ms * tas_ms / (min(turn_ms2, GRAVITY_MS2) * tan_bank)
    on_m = tas_ms * (_HAND_BACK_S + late_s)
    half_s = (on_m + 3.14 * turn_m) / tas_ms / 2
    return turn_m, turn_m + length(turn_m, on_m) + wind_ms * half_s, half_s


class Disc:
    """Holds every path that the aircraft might fly if it were handed back now."""

    def __init__(self, picture: "Picture") -> None:
        self._picture = picture
        self.north_m = self.east_m = 0.0  # its centre, from the origin
        self.radius_m = 0.0  # with the pilot's margin
        self.turn_m = 0.0
        self.wind_ms = 0.0
        self.ahead_m = 0.0  # how much further in it is than the aircraft

    def update(self, circling: bool, piloted: bool) -> None:
        flight, limits = self._picture.flight, self._picture.limits
        north_ms, east_ms = flight.wind_north_ms, flight.wind_east_ms
        self.wind_ms = length(north_ms, east_ms)
        self.turn_m, radius_m, half_s = turn_room(
            self._picture.airframe, flight.tas_ms, flight.turn_ms2, self.wind_ms, _PILOT_S * piloted
        )
        self.radius_m = radius_m + self._picture.params["MS_FENCE_MARGIN"]
        self.north_m = flight.north_m + north_ms * half_s
        self.east_m = flight.east_m + east_ms * half_s
        self.ahead_m = 0.0
        # On the way in, the disc is put where it has flown on to: that holds the same turns.
        if limits.room_m < ENTRY_ROOM_M and not circling:
            step_north_m, step_east_m = flight.step_north_m, flight.step_east_m
            inward_m = step_north_m * limits.inward_north + step_east_m * limits.inward_east
            if inward_m > 0:
                samples = _HAND_BACK_S / flight.dt_s
                self.north_m += samples * step_north_m
                self.east_m += samples * step_east_m
                self.ahead_m = samples * inward_m
