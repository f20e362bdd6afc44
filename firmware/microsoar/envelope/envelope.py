"""Gathers the limits into one record, and ranks them.

First come the ground and the fence, then the ceiling, then the mission's items, and last soaring.
"""

from microsoar.compat import TYPE_CHECKING
from microsoar.envelope.approach import keep_approach
from microsoar.envelope.ceiling import Ceiling
from microsoar.envelope.fence import Fence
from microsoar.envelope.floor import keep_floor
from microsoar.envelope.leash import Leash
from microsoar.envelope.limits import Limit
from microsoar.envelope.reserve import Reserve
from microsoar.envelope.turning import Disc

if TYPE_CHECKING:
    from microsoar.envelope.bounds import Bounds
    from microsoar.picture import Picture
    from microsoar.route.navigation import Navigation

NEW_WAYPOINT = Limit("new waypoint")


class Envelope:
    """The writer of `picture.limits`."""

    def __init__(self, picture: "Picture", bounds: "Bounds", navigation: "Navigation") -> None:
        self._picture = picture
        self._bounds = bounds
        self._navigation = navigation
        self._disc = disc = Disc(picture)
        self.ceiling = Ceiling(picture, bounds)
        self._fence = Fence(picture, bounds, navigation, disc)
        self._leash = Leash(picture, bounds, disc)
        self._reserve = Reserve(picture, bounds, navigation)
        self._steering = False

    def update(self, steering: bool, circling: bool, finds_lift: bool) -> None:
        """Call for each sample in flight, once the goal is written."""
        picture, goal, limits = self._picture, self._picture.goal, self._picture.limits
        ceiling, fence, leash, disc = self.ceiling, self._fence, self._leash, self._disc
        if steering and not self._steering:
            fence.taken()
        self._steering = steering

        disc.update(circling, self._navigation.piloted)
        below = keep_floor(picture, self._bounds, steering)
        beyond = fence.update(steering)
        leash.update(circling)
        nearest = min(fence.nearest, leash.drift) if circling else fence.nearest
        clear_m, limits.inward_north, limits.inward_east = nearest
        limits.room_m = clear_m - disc.radius_m - disc.ahead_m
        ceiling.update(steering, steering and not circling)
        enough = keep_approach(picture, circling)
        poor = self._reserve.bars_circling(circling)
        spent = self._reserve.update()

        limits.urgent = bool(below)
        limits.bars_steering = (NEW_WAYPOINT if goal.redirected else None) or below or beyond
        limits.bars_soaring = (
            limits.bars_steering or fence.bars_soaring(steering) or goal.held or spent
        )
        limits.bars_circling = (
            limits.bars_soaring
            or ceiling.bars_circling(circling)
            or enough
            or leash.bars_circling(circling)
            or fence.bars_circling(circling, finds_lift)
            or poor
        )
