"""The rig, with the waits that tests share."""

from microsoar_tools.evaluate import rig
from microsoar_tools.sim import Gaussian, Mode, Weather

LIFT_EVERYWHERE = Weather(thermals=(Gaussian(0, 0, 2.2, 2000),))


class Rig(rig.Rig):
    def until(self, done, limit_s):
        """Returns how long it took."""
        start_s = self.time_s
        self.fly(limit_s, done)
        assert done(), f"still in {self.mode.name} after {limit_s} s: {self.texts[-4:]}"
        return self.time_s - start_s

    def thermal(self, seconds=6):
        """Fly until it has been circling for this long."""
        self.until(lambda: self.mode == Mode.GUIDED, 90)
        self.fly(seconds)
        assert self.mode == Mode.GUIDED, self.texts
        return self

    def handed_back(self, within_s, to=Mode.AUTO):
        """Returns the reason that the pilot was given."""
        self.until(lambda: self.mode == to, within_s)
        self.fly(1)
        reasons = [text for text in self.texts if text.startswith("MS: cruise: ")]
        return reasons[-1].removeprefix("MS: cruise: ")
