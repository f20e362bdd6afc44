"""What is left of the mission: whether it ends, and how long ArduPlane alone would take over it."""

from math import sqrt

from microsoar.compat import TYPE_CHECKING, const
from microsoar.envelope.limits import FAR_M
from microsoar.maths import clamp, length
from microsoar.route.mission import END, LAND, LOITER, RETURN, TIMED

if TYPE_CHECKING:
    from collections.abc import Iterator

    from microsoar.picture import Picture
    from microsoar.route.mission import Mission
    from microsoar.route.navigation import Navigation
    from microsoar.route.progress import Progress

LEAST_GROUND_MS = 1.0
_MOST_CRAB = const(0.95)
_MOST_LEGS = const(2000)  # a longer mission counts as endless
_SLICE_LEGS = const(12)
_AFRESH_MS = const(10_000)  # since the wind changes


def crab(
    picture: "Picture", north_m: float, east_m: float, eas_ms: float = 0.0
) -> "tuple[float, float, float]":
    """The time to fly so far in the mean wind, and the unit vector of the heading.

    The airspeed is the cruise's unless one is given.
    """
    flight, distance_m = picture.flight, length(north_m, east_m) + 1e-3
    north, east = north_m / distance_m, east_m / distance_m
    tas_ms = (eas_ms or picture.airframe.cruise_eas_ms) * flight.tas_ms / flight.eas_ms
    along_ms = flight.mean_wind_north_ms * north + flight.mean_wind_east_ms * east
    right = (flight.mean_wind_north_ms * east - flight.mean_wind_east_ms * north) / tas_ms
    right = clamp(right, -_MOST_CRAB, _MOST_CRAB)
    ahead = sqrt(1 - right * right)
    seconds = distance_m / max(along_ms + tas_ms * ahead, LEAST_GROUND_MS)
    return seconds, ahead * north - right * east, ahead * east + right * north


def flying_s(picture: "Picture", north_m: float, east_m: float, eas_ms: float = 0.0) -> float:
    return crab(picture, north_m, east_m, eas_ms)[0]


class Itinerary:
    """Times count from the present item's place. The gate is where the approach begins."""

    def __init__(
        self, picture: "Picture", mission: "Mission", navigation: "Navigation", progress: "Progress"
    ) -> None:
        self._picture = picture
        self._mission = mission
        self._navigation = navigation
        self._progress = progress
        self._walking: Iterator[None] | None = None
        self._walked_ms = 0
        self.version = -1  # of the mission that the rest describes
        self.ends = self.lands = False
        self.gate_is_next = False
        self.to_end_s = self.to_gate_s = 0.0
        self.homeward_s = 0.0  # of the time to the end, the part that is flown in RTL
        self.gate_height_m = FAR_M  # the most that the mission can use there

    def review(self, changed: bool) -> None:
        time_ms = self._picture.flight.time_ms
        if changed or not (self._walking or 0 <= time_ms - self._walked_ms < _AFRESH_MS):
            self._walking, self._walked_ms = self._walk(), time_ms

    def work(self) -> bool:
        """One bounded slice. True if more waits."""
        for _ in self._walking or ():
            return True
        self._walking = None
        return False

    def _walk(self) -> "Iterator[None]":
        picture, mission, navigation = self._picture, self._mission, self._navigation
        here = picture.flight.north_m, picture.flight.east_m
        index, version = self._progress.item, mission.version
        jumps = {at: n for at, n in self._progress.jumps.items() if mission.extents[at] >= 0}
        place, last = mission.place(index) or here, END
        seconds, leg_s, gate_s, gate_m, kind = 0.0, 0.0, -1.0, FAR_M, 0
        gate_is_next = False
        for count in range(_MOST_LEGS):
            kind = mission.kind(index)
            if kind in (LAND, LOITER, RETURN) or (count and index == END):
                break
            if not count % _SLICE_LEGS:
                yield
                if any(n > 1 and mission.extents[at] < 0 for at, n in jumps.items()):
                    break
            if mission.place(index):
                last = index
            if kind == TIMED:
                seconds += mission.extents[index]
            index = mission.following(index, jumps, [])
            following = mission.place(index) or place
            homeward = mission.kind(index) == RETURN or index == END  # which ends in RTL
            if homeward:
                following = navigation.home or here
            leg_s = flying_s(picture, following[0] - place[0], following[1] - place[1])
            if gate_s < 0 and (homeward or mission.approaching(index)):
                low_m = mission.height_m(index) if mission.place(index) else picture.limits.floor_m
                gate_s, height_m = seconds, mission.height_m(last) if last else FAR_M
                gate_is_next = not count
                gate_m = min(height_m, low_m + leg_s * picture.airframe.cruise_sink_ms)
            seconds, place = seconds + leg_s, following
        returns = kind == RETURN or index == END
        self.ends = returns or kind in (LAND, LOITER)
        self.lands = kind == LAND or (returns and navigation.rtl_lands)
        self.to_end_s, self.to_gate_s = seconds, seconds if gate_s < 0 else gate_s
        self.homeward_s = leg_s if returns else 0.0
        self.gate_height_m, self.gate_is_next, self.version = gate_m, gate_is_next, version
