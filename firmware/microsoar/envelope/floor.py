"""The floor of the band, at which AUTO must have the aircraft for a motor climb."""

from microsoar.compat import TYPE_CHECKING, const
from microsoar.envelope.limits import Limit

if TYPE_CHECKING:
    from microsoar.envelope.bounds import Bounds
    from microsoar.picture import Picture

BAND_FLOOR = Limit("floor", "SOAR_ALT_MIN")
FENCE_FLOOR = Limit("floor", "FENCE_ALT_MIN")

_ABOVE_FENCE_M = const(10.0)
_HAND_BACK_S = const(2.0)  # of sink
_LEAST_SINK_MS = const(1.0)
_ENTRY_M = const(2.5)
_LOITER_ABOVE_M = const(5.0)  # it is low, so that an orphaned aircraft does not race to climb


def keep_floor(picture: "Picture", bounds: "Bounds", steering: bool) -> "Limit | None":
    """Write the floor. Returns it if it bars steering."""
    flight, limits = picture.flight, picture.limits
    floor_m, limit = bounds.floor_m, BAND_FLOOR
    if bounds.fence_floor_m is not None and bounds.fence_floor_m + _ABOVE_FENCE_M > floor_m:
        floor_m, limit = bounds.fence_floor_m + _ABOVE_FENCE_M, FENCE_FLOOR
    limits.floor_m, limits.loiter_height_m = floor_m, floor_m + _LOITER_ABOVE_M
    lowest_m = flight.height_m - _HAND_BACK_S * max(-flight.climb_ms, _LEAST_SINK_MS)
    return limit if lowest_m - (0 if steering else _ENTRY_M) <= floor_m else None
