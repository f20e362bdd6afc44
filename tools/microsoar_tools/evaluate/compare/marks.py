"""How a contender and a figure are shown."""

from collections.abc import Sequence
from typing import Any

from microsoar_tools.evaluate.intervals import Figure
from microsoar_tools.report import page

_COLOURS = {
    "no-soaring": "#ced4da",
    "thermal-defaults": "#846358",
    "thermal": page.INK,
    "ardusoar-defaults": page.GREY,
    "ardusoar": page.BLUE,
    "pomdsoar": page.GREEN,
    "rollout": page.ORANGE,
    "roaming": "#c2255c",
    "all-knowing": "#f59f00",
}


def colour(name: str) -> str:
    return _COLOURS.get(name, page.PURPLE)


def title(results: dict[str, Any], name: str) -> str:
    return results["contenders"][name]["title"]


def text(figure: Figure, form: str) -> str:
    if figure["value"] is None:
        return "-"
    interval = (
        "" if figure["low"] is None else f" ({figure['low']:{form}} to {figure['high']:{form}})"
    )
    return f"{figure['value']:{form}}{interval}"


def error_bars(figures: Sequence[Any]) -> dict[str, Any]:
    below, above = (
        [None if each[end] is None else abs(each[end] - each["value"]) for each in figures]
        for end in ("low", "high")
    )
    return {"array": above, "arrayminus": below, "thickness": 1}
