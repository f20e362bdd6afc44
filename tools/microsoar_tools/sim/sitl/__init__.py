"""An unmodified ArduPlane SITL binary, flying a six-degree-of-freedom glider in our air."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import cast

from microsoar_tools.sim.sitl.world import SitlWorld
from microsoar_tools.sim.world import Setup, World

__all__ = ["SitlWorld", "open_world"]


def open_world(setup: Setup, autopilot: Path | None) -> AbstractContextManager[World]:
    """Behind real ArduPlane if there is a path to it, and otherwise behind our model of it."""
    if autopilot is None:
        return nullcontext(World(setup))
    return cast(AbstractContextManager[World], SitlWorld(setup, autopilot))
