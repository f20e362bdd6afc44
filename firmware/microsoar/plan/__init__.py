"""Where to fly. Pure mathematics: no MAVLink, clock or board."""

# Module and class for each value of MS_STRATEGY. Only the one in use is loaded.
STRATEGIES = (
    ("ardusoar", "ArduSoar"),
    ("pomdsoar", "PomdSoar"),
    ("rollout", "Rollout"),
)
