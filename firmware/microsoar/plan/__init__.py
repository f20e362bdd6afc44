"""Where to fly. Pure mathematics: no MAVLink, clock or board."""

from microsoar.picture import Picture
from microsoar.plan.strategy import Strategy
from microsoar.strategies import STRATEGIES

_CLASSES = tuple(
    getattr(__import__("microsoar.plan." + module, None, None, (name,)), name)
    for module, name in STRATEGIES
)


def build(picture: Picture) -> Strategy:
    """The strategy that MS_STRATEGY names."""
    return _CLASSES[int(picture.params["MS_STRATEGY"])](picture)
