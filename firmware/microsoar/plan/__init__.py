"""Where to fly. Pure mathematics: no MAVLink, clock or board."""

from microsoar.estimate.airframe import Airframe
from microsoar.estimate.flight import Flight
from microsoar.params import Params
from microsoar.plan.strategy import Strategy

# Module and class for each value of MS_STRATEGY. Only the one in use is loaded.
STRATEGIES = (
    ("ardusoar", "ArduSoar"),
    ("pomdsoar", "PomdSoar"),
    ("rollout", "Rollout"),
)


def build(params: Params, airframe: Airframe, flight: Flight) -> Strategy:
    module, name = STRATEGIES[int(params["MS_STRATEGY"])]
    loaded = __import__("microsoar.plan." + module, None, None, (name,))
    return getattr(loaded, name)(params, airframe, flight)
