"""Where to fly. Pure mathematics: no MAVLink, clock or board."""

from microsoar.estimate.airframe import Airframe
from microsoar.estimate.flight import Flight
from microsoar.params import Params
from microsoar.plan.strategy import Strategy
from microsoar.strategies import STRATEGIES


def build(params: Params, airframe: Airframe, flight: Flight, number: int = -1) -> Strategy:
    """The strategy in this row of the table, or else the one that MS_STRATEGY names."""
    module, name = STRATEGIES[int(params["MS_STRATEGY"]) if number < 0 else number]
    loaded = __import__("microsoar.plan." + module, None, None, (name,))
    return getattr(loaded, name)(params, airframe, flight)
