"""ArduPlane's numbers for the modes that are modelled."""

from enum import IntEnum


class Mode(IntEnum):
    MANUAL = 0
    CIRCLE = 1
    FBWA = 5
    FBWB = 6
    CRUISE = 7
    AUTO = 10
    RTL = 11
    LOITER = 12
    AVOID_ADSB = 14
    GUIDED = 15
    INITIALISING = 16


HAND_FLOWN = frozenset((Mode.MANUAL, Mode.FBWA, Mode.INITIALISING))
STEERED = frozenset((Mode.FBWB, Mode.CRUISE))  # the pilot has the bank, and TECS the rest
SOARED = STEERED | {Mode.AUTO}  # AP_Soaring glides and motors
LED = frozenset((Mode.GUIDED, Mode.AVOID_ADSB))  # to a point, by someone other than the mission

# What caused a change of mode, and ArduPlane's number for it, which only a script can read.
REASONS = {
    "pilot": 1, "command": 2, "operator": 2, "failsafe": 3, "battery failsafe": 4,
    "GCS failsafe": 5, "end of the mission": 8, "fence": 10, "avoidance": 14,
    "end of the avoidance": 15, "script": 32, "automatic landing": 40, "mission": 41,
    "recovery": 48,
}  # fmt: skip
