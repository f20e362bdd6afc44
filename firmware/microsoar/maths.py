"""Small numeric helpers."""

from array import array
from math import pi

GRAVITY_MS2 = 9.80665


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def wrap_rad(angle_rad: float) -> float:
    """The same direction, between -pi and pi."""
    return (angle_rad + pi) % (2 * pi) - pi


def floats(count: int) -> "array[float]":
    """A zeroed buffer of 32-bit floats."""
    return array("f", bytearray(4 * count))
