"""Fits the polar and the roll response to a pilot's flights."""

# ArduPlane's defaults, which say nothing of the aircraft that still has them.
UNSET_POLAR = {"SOAR_POLAR_CD0": 0.027, "SOAR_POLAR_B": 0.031, "SOAR_POLAR_K": 25.6}


class UndeterminedError(Exception):
    """The flights cannot settle a value. The message says why, and what to fly."""
