"""What the supervisor asks of a strategy."""

from microsoar.picture import Picture
from microsoar.plan.glide import Glide


class Strategy:
    """Allocates its buffers once. The records of the picture are kept up to date in place.

    Each sample brings one call of `cruise` or, from `start` to the hand-back, of `observe`.
    Both are short; anything longer belongs in `work`.
    """

    # Parameters that size the buffers: changing one builds the strategy anew.
    SIZED_BY: "tuple[str, ...]" = ()
    WORKS_IN_CRUISE = False  # whether `work` is called between thermals too
    GLIDE = Glide  # what steers between thermals

    def __init__(self, picture: Picture) -> None:
        self.picture = picture
        self.params = picture.params
        self.airframe = picture.airframe
        self.flight = picture.flight
        self.bank_rad = 0.0  # the command
        self.glide = self.GLIDE(picture)

    def cruise(self) -> bool:
        """Take in a gliding sample. True if there is lift worth turning in."""
        raise NotImplementedError

    def reason(self) -> str:
        """Why `cruise` said so, for the pilot."""
        return "lift %.1f m/s" % self.flight.smooth_lift_ms

    def start(self) -> None:
        """It is to circle from now on."""
        raise NotImplementedError

    def observe(self) -> bool:
        """Take in a thermalling sample. True while the lift is worth staying in."""
        raise NotImplementedError

    def work(self) -> bool:
        """Do one bounded slice of planning; a decision takes at least two. True if more waits."""
        return False

    def eas_ms(self) -> float:
        """The airspeed to thermal at."""
        return self.airframe.thermal_eas_ms

    def thermal(self) -> "tuple[float, float, float, float]":
        """The estimate: strength (m/s), radius, and centre north and east of the aircraft (m)."""
        raise NotImplementedError
