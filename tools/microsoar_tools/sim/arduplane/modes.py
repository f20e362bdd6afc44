"""ArduPlane's numbers for the modes that are modelled."""

from enum import IntEnum


class Mode(IntEnum):
    MANUAL = 0
    CIRCLE = 1
    FBWA = 5
    AUTO = 10
    RTL = 11
    LOITER = 12
    GUIDED = 15
    INITIALISING = 16


HAND_FLOWN = frozenset((Mode.MANUAL, Mode.FBWA, Mode.INITIALISING))
