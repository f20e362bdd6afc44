"""The way down from the ceiling in a field too small for a fast glide.

Reversing a fast turn takes more room than such a field has, so the glide's speed is capped, and
lift may outrun it. One steady turn round the middle never reverses, and so can be flown faster.
"""

from math import atan2, cos, pi, radians, sin, sqrt, tan

from microsoar.compat import TYPE_CHECKING, const
from microsoar.maths import GRAVITY_MS2, clamp, length

if TYPE_CHECKING:
    from microsoar.picture import Picture

_BANK_SHARE = const(0.93)  # of the steepest, which leaves some for steering
_AREA_SHARE = const(0.33)  # of the area's radius, that the circle may have
_WORTH_MS = const(1.0)  # more than the glide may fly
_LOOK_S = const(4.0)  # of climb
_BELOW_M = const(15.0)  # the ceiling, at which it ends once it has slowed down again
_LEAD_RAD = const(0.8)  # from the track to a course that asks for that bank
_CLOSING = const(1.2)  # radians towards the circle, for each radius from it
_ON_IT = const(0.8)  # the cosine from the way round
_ROOM_M = const(25.0)  # to speed up


class Spiral:
    def __init__(self, picture: "Picture") -> None:
        self._picture = picture
        self._sense = 0  # 1 to the right; 0 while it is not flown
        self._fast = False

    def update(self, gliding: bool) -> "tuple[float, float] | None":
        """The course and the airspeed, while it is to be flown."""
        picture = self._picture
        flight, limits = picture.flight, picture.limits
        turn_ms2 = flight.turn_ms2 * tan(_BANK_SHARE * radians(picture.params["MS_MAX_BANK"]))
        wind_ms = length(flight.mean_wind_north_ms, flight.mean_wind_east_ms)
        fast_ms = sqrt(_AREA_SHARE * limits.area_m * turn_ms2) - wind_ms
        fast_ms, usual_ms = min(int(fast_ms), picture.airframe.fast_ms), limits.roomiest_eas_ms
        if not gliding or picture.goal.ordered or fast_ms < usual_ms + _WORTH_MS:
            self._sense, self._fast = 0, False
            return None

        middle_rad = atan2(limits.middle_east_m, limits.middle_north_m)
        if flight.height_m + _LOOK_S * max(flight.climb_ms, 0) > limits.ceiling_m:
            self._sense = self._sense or (1 if sin(middle_rad - flight.track_rad) > 0 else -1)
        zoom_m = (flight.eas_ms**2 - usual_ms**2) / (2 * GRAVITY_MS2)
        low = flight.height_m + max(zoom_m, 0) < limits.ceiling_m - _BELOW_M
        if low and flight.eas_ms < usual_ms + _WORTH_MS:
            self._sense, self._fast = 0, False
        if not self._sense:
            return None

        radius_m = (flight.tas_ms + wind_ms) ** 2 / turn_ms2
        outside = length(limits.middle_north_m, limits.middle_east_m) / radius_m - 1
        round_rad = middle_rad - self._sense * (pi / 2 - clamp(_CLOSING * outside, -1.0, 1.2))
        on_it = outside < 0.5 and cos(round_rad - flight.track_rad) > _ON_IT
        roomy = limits.room_m > _ROOM_M * (not self._fast)
        self._fast = (self._fast or on_it) and roomy and not low
        lead_rad = self._sense * _LEAD_RAD * clamp(1 - outside, 0, 1)
        return round_rad + lead_rad, fast_ms if self._fast else usual_ms
