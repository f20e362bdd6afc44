"""Gathers the limits into one record, and ranks them."""

from microsoar.compat import TYPE_CHECKING
from microsoar.envelope.ceiling import Ceiling
from microsoar.envelope.fence import Fence
from microsoar.envelope.floor import keep_floor
from microsoar.envelope.leash import Leash
from microsoar.envelope.turning import Disc

if TYPE_CHECKING:
    from microsoar.envelope.bounds import Bounds
    from microsoar.picture import Picture
    from microsoar.route.navigation import Navigation


class Envelope:
    """The writer of `picture.limits`."""

    def __init__(self, picture: "Picture", bounds: "Bounds", navigation: "Navigation") -> None:
        self._picture = picture
        self._bounds = bounds
        self._navigation = navigation
        self._disc = disc = Disc(picture)
        self.ceiling = Ceiling(picture, bounds)
        self._fence = Fence(picture, bounds, navigation, disc)
        self._leash = Leash(picture, bounds, navigation, disc)
        self._steering = False

    def sense(self, gliding: bool) -> None:
        """Call for each sample in flight."""
        self.ceiling.sense(gliding)

    def update(self, steering: bool, circling: bool, finds_lift: bool) -> None:
        """Call for each sample in which we steer or might begin to, once the goal is written."""
        limits, piloted = self._picture.limits, self._navigation.piloted
        ceiling, fence, leash, disc = self.ceiling, self._fence, self._leash, self._disc
        if steering and not self._steering:
            fence.taken()
            leash.taken()
        self._steering = steering

        disc.update(circling, piloted)
        above = ceiling.update(steering, piloted)
        below = keep_floor(self._picture, self._bounds, steering)
        beside = fence.update(steering)
        astray = leash.update(steering, circling)
        nearest = min(fence.nearest, leash.drift) if circling else fence.nearest
        clear_m, limits.inward_north, limits.inward_east = nearest
        limits.room_m = clear_m - disc.radius_m - disc.ahead_m
        limits.urgent = limits.urgent or bool(below)
        limits.bars_steering = above or below or beside or astray
        limits.bars_circling = (
            limits.bars_steering
            or ceiling.bars_circling(circling)
            or leash.bars_circling(circling)
            or fence.bars_circling(circling, finds_lift)
        )
