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


def unload(*prefixes: str) -> "dict[str, object]":
    """On a board, let these modules be freed once nothing of theirs is in use. Returns them."""
    found: dict[str, object] = {}
    if not ON_HOST:
        for name in list(sys.modules):
            if any(map(name.startswith, prefixes)):
                found[name] = sys.modules.pop(name)
                package, leaf = name.rsplit(".", 1)
                setattr(sys.modules[package], leaf, None)
    return found
