"""Flights behind stock ArduPlane SITL, in lock-step, when ARDUPLANE_SITL names its binary."""

from collections import namedtuple
from contextlib import ExitStack

import pytest

from microsoar_tools.sim import Start
from microsoar_tools.sim.sitl import SitlWorld
from microsoar_tools.sim.sitl.world import PlaneMode
from support import needs
from support.rig import LIFT_EVERYWHERE, Rig

Truth = namedtuple("Truth", "time_s mode place height_m eas_ms throttle")


class SitlRig(Rig):
    """From a hand launch, so the first glide comes after half a minute."""

    def __init__(self, stack, folder, ms, **setup):
        self._stack, self.folder = stack, folder
        super().__init__(ms, **{"weather": LIFT_EVERYWHERE, "start": Start()} | setup)

    @property
    def mode(self):
        return PlaneMode(self.autopilot.mode)

    @property
    def shown(self):
        """The texts that reached the ground station, the autopilot's among them."""
        return [text for _, text in self.world.texts]

    def since(self, time_s):
        return [now for now in self.truth if now.time_s > time_s]

    def _make_world(self, setup):
        world = SitlWorld(setup, needs.program("ARDUPLANE_SITL"), self.folder)
        return self._stack.enter_context(world)

    def _truth(self):
        glider = self.glider
        place = complex(glider.north_m, glider.east_m)
        return Truth(self.time_s, self.mode, place, glider.height_m, glider.eas_ms, glider.throttle)


@pytest.fixture
def sitl(tmp_path):
    with ExitStack() as stack:

        def make(ms=None, script=False, params=(), **setup):
            return SitlRig(stack, tmp_path, ms, script=script, params=dict(params), **setup)

        yield make
