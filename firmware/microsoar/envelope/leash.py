"""How far soaring may take the aircraft from the mission."""

from microsoar.compat import TYPE_CHECKING, const
from microsoar.envelope.limits import FAR_M, Limit
from microsoar.envelope.shapes import UNBOUNDED, circle_clearance
from microsoar.envelope.turning import ENTRY_ROOM_M
from microsoar.maths import length

if TYPE_CHECKING:
    from microsoar.envelope.bounds import Bounds
    from microsoar.envelope.shapes import Clearance
    from microsoar.envelope.turning import Disc
    from microsoar.picture import Picture
    from microsoar.route.navigation import Navigation

STRAY = Limit("stray limit", "MS_MAX_STRAY")
DRIFT = Limit("drift limit", "SOAR_MAX_DRIFT")
TIMED_ITEM = Limit("timed mission item")
NEW_WAYPOINT = Limit("new waypoint")

USUAL_STRAY_M = 300.0
TURNING_BACK_S = 4.0

_BEFORE_TIMED_M = const(250.0)
_PROGRESS_M = const(50.0)


class Leash:
    def __init__(
        self, picture: "Picture", bounds: "Bounds", navigation: "Navigation", disc: "Disc"
    ) -> None:
        self._picture = picture
        self._bounds = bounds
        self._navigation = navigation
        self._disc = disc
        self._entry = (0.0, 0.0)  # where the climb began
        self._item = 0
        self._to_go_m = self._allowed_m = FAR_M  # to a timed item
        self.drift: Clearance = UNBOUNDED  # from the disc's centre to the end of a climb's drift

    def update(self, steering: bool, circling: bool) -> "Limit | None":
        """Write the room to stray in. Returns any limit that bars steering."""
        picture, disc, drift_m = self._picture, self._disc, self._bounds.drift_m
        if not circling:
            self._entry = (picture.flight.north_m, picture.flight.east_m)
        self.drift = UNBOUNDED
        if drift_m is not None:
            north_m, east_m = self._entry
            self.drift = circle_clearance(north_m - disc.north_m, east_m - disc.east_m, drift_m)
        picture.limits.stray_room_m = self._stray_room_m() if picture.goal.on_leg else FAR_M
        if steering:
            return NEW_WAYPOINT if picture.goal.redirected else None
        return self._timed_item()

    def taken(self) -> None:
        self._allowed_m = self._to_go_m - _PROGRESS_M

    def bars_circling(self, circling: bool) -> "Limit | None":
        astray = self._picture.limits.stray_room_m < 0
        if astray and self._picture.params["MS_MAX_STRAY"]:
            return STRAY
        if self._bounds.drift_m is None:
            return None
        # One climb after another must not carry it ever further from the leg.
        room_m = self.drift[0] - self._disc.radius_m
        return DRIFT if (room_m <= 0 if circling else astray or room_m <= ENTRY_ROOM_M) else None

    def _stray_room_m(self) -> float:
        flight, goal = self._picture.flight, self._picture.goal
        usual_m = min(self._bounds.drift_m or FAR_M, USUAL_STRAY_M)
        most_m = self._picture.params["MS_MAX_STRAY"] or usual_m
        back_ms = flight.wind_north_ms * goal.legward_north
        back_ms += flight.wind_east_ms * goal.legward_east
        return most_m - goal.off_leg_m - TURNING_BACK_S * (flight.tas_ms + max(-back_ms, 0))

    def _timed_item(self) -> "Limit | None":
        """A hand-back restarts a timed item, so each thermal must be short of it, and nearer."""
        navigation = self._navigation
        if self._item != navigation.item:
            self._item, self._allowed_m = navigation.item, FAR_M
        self._to_go_m = FAR_M
        if navigation.piloted or not self._picture.goal.timed:
            return None
        (to_north_m, to_east_m), (north_m, east_m) = navigation.target, self._entry
        self._to_go_m = length(to_north_m - north_m, to_east_m - east_m)
        return None if _BEFORE_TIMED_M < self._to_go_m < self._allowed_m else TIMED_ITEM
