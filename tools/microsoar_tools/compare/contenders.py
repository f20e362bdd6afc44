"""Who is compared."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Contender:
    name: str
    title: str
    params: Mapping[str, float]
    autopilot_params: Mapping[str, float] = field(default_factory=dict)
    # What suits a whole flight better than a single thermal.
    flight_params: Mapping[str, float] = field(default_factory=dict)

    def changed(self, params: Mapping[str, float]) -> "Contender":
        return replace(
            self, params={**self.params, **params}, flight_params={**self.flight_params, **params}
        )


# Everything was tuned on seeds below this, and is published from seeds above it.
PUBLISHED_SEED = 2_000_000

STOCK = Contender(
    "ardusoar-defaults",
    "ArduSoar, ArduPilot's defaults",
    {"MS_STRATEGY": 0, "MS_CIRCLE_STOCK": 1, "MS_MIN_THML_S": 20, "MS_MIN_CRSE_S": 10},
)
TUNED = Contender(
    "ardusoar",
    "ArduSoar at its best",
    {
        "MS_STRATEGY": 0,
        "MS_VSPEED": 0.3,
        "MS_EXIT_SLACK": 1.2,
        "MS_EKF_Q_W": 0.16,
        "MS_EKF_Q_POS": 2,
    },
    {"SOAR_THML_ARSPD": 8.6},
    {"MS_EXIT_SLACK": 0.5},
)
POMDSOAR = Contender("pomdsoar", "POMDSoar as flown", {"MS_STRATEGY": 1})
ROLLOUT = Contender("rollout", "Rollout", {"MS_STRATEGY": 2})

CONTENDERS = {each.name: each for each in (STOCK, TUNED, POMDSOAR, ROLLOUT)}
