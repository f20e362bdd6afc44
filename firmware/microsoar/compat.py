"""The little that differs between MicroPython and CPython."""

import sys

TYPE_CHECKING = False
ON_HOST = sys.implementation.name != "micropython"

if TYPE_CHECKING:
    from typing import TypeVar

    Value = TypeVar("Value")

try:
    from micropython import const
except ImportError:

    def const(value: "Value") -> "Value":
        return value
