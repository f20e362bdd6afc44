"""The little that differs between MicroPython and CPython."""

TYPE_CHECKING = False

try:
    from micropython import const
except ImportError:

    def const(value: int) -> int:
        return value
