"""Fits the polar and the roll response to a pilot's flights."""


class UndeterminedError(Exception):
    """The flights cannot settle a value. The message says why, and what to fly."""
