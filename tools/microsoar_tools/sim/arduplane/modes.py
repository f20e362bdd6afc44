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
    GUIDED = 15
    INITIALISING = 16


HAND_FLOWN = frozenset((Mode.MANUAL, Mode.FBWA, Mode.INITIALISING))
STEERED = frozenset((Mode.FBWB, Mode.CRUISE))  # the pilot has the bank, and TECS the rest
SOARED = STEERED | {Mode.AUTO}  # AP_Soaring glides and motors
