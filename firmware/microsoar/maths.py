"""Small numeric helpers."""

from array import array
from math import pi

GRAVITY_MS2 = 9.80665


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def length(north: float, east: float) -> float:
    return (north * north + east * east) ** 0.5


def wrap_rad(angle_rad: float) -> float:
    """The same direction, between -pi and pi."""
    return (angle_rad + pi) % (2 * pi) - pi


def floats(count: int) -> "array[float]":
    """A zeroed buffer of 32-bit floats."""
    return array("f", bytearray(4 * count))
