"""How much motor the board saves."""

from dataclasses import replace
from statistics import mean
from typing import Any

from microsoar_tools.evaluate.compare.contender import Contender
from microsoar_tools.evaluate.compare.contenders import (
    ALL_KNOWING,
    NO_SOARING,
    POMDSOAR,
    ROAMING,
    ROLLOUT,
    THERMAL,
    THERMAL_TUNED,
    TUNED,
)
from microsoar_tools.evaluate.compare.errand_scores import table as errand_table
from microsoar_tools.evaluate.compare.marks import text
from microsoar_tools.evaluate.results.airfield import RECIPES, RIDGES, Airfield, Sheet, days, method
from microsoar_tools.evaluate.results.pages import table

_FIELD, _RIDGES, _OTHER_AIR, _CROSS_COUNTRY, _PAIRS, _ENCOUNTERS = 36, 12, 16, 32, 48, 50
_OURS = THERMAL_TUNED, ROLLOUT, ROAMING
_GLIDERS = {"radian": "Radian", "sitl": "SITL's own glider"}
_CURVES_MS = {"radian": (1.5, 1.9), "sitl": (1.5, 1.9)}  # of MS_VSPEED, either side of THERMAL
_ERRANDS = {"radian": 16, "f5j": 8}
_TITLES = {
    NO_SOARING.name: "No board, and no soaring",
    THERMAL.name: "Stock THERMAL mode, at its defaults",
    THERMAL_TUNED.name: "Stock THERMAL mode, tuned",
    ROLLOUT.name: "microsoar, on the mission",
    ROAMING.name: "microsoar, roaming",
    TUNED.name: "microsoar's ArduSoar",
    POMDSOAR.name: "microsoar's POMDSoar",
    ALL_KNOWING.name: ALL_KNOWING.title,
}
_INCIDENTS = {
    "fence_breaches": "Fence breaches",
    "stalls": "Stalls",
    "flights_over_ceiling": "Flights 5 m over the ceiling",
}


def _field(airfield: Airfield, *contenders: Contender, **plan: Any) -> dict[str, Any]:
    usual = {"at_the_field": _FIELD, "autopilot": airfield.autopilot}
    plan = usual | plan | {"gridded": plan.get("gridded") or days()}
    return airfield.compare(contenders, **plan)


def _share(score: dict[str, Any], rival: Contender) -> str:
    return text(score["share_of"][rival.name], ".0%") if rival.name in score["share_of"] else ""


def _incidents(score: dict[str, Any]) -> list[int]:
    return [score[key] for key in _INCIDENTS]


def headline(airfield: Airfield) -> Sheet:
    found = _field(airfield, NO_SOARING, THERMAL, *_OURS)["field"]["scores"]
    rows = [
        [_TITLES[name], f"{score['motor_wh']['value']:.1f} Wh", _share(score, NO_SOARING),
         *_incidents(score)]
        for name, score in found.items()
    ]  # fmt: skip
    headings = "Half an hour over a field", "Motor", "Share of no board's", *_INCIDENTS.values()
    return Sheet(table(headings, rows), method(_FIELD))


def field(airfield: Airfield) -> Sheet:
    rows = [
        [title, _TITLES[name], text(score["motor_wh"], ".1f"), _share(score, THERMAL_TUNED),
         *_incidents(score)]
        for glider, title in _GLIDERS.items()
        for name, score in _field(airfield, *_OURS, glider=glider)["field"]["scores"].items()
    ]  # fmt: skip
    headings = "Glider", "Flown by", "Motor (Wh)", "Share of tuned THERMAL's", *_INCIDENTS.values()
    return Sheet(table(headings, rows), method(_FIELD))


def by_day(airfield: Airfield) -> Sheet:
    level = _field(airfield, *_OURS)["rows"]["field"]
    hilly = _field(airfield, *_OURS, at_the_field=_RIDGES, gridded=days([RIDGES]))["rows"]["field"]
    rows = []
    for recipe in (*sorted(RECIPES), RIDGES):
        (path,) = days([recipe])
        flights = [row["flights"] for row in level + hilly if row["air"] == path.name]
        motor_wh = [[each[one.name]["motor_wh"] for each in flights] for one in _OURS]
        means = (f"{mean(each):.1f}" for each in motor_wh)
        rows.append([f"`{recipe}`", *means, f"{motor_wh[-1].count(0)} of {len(flights)}"])
    headings = "Day", "Tuned THERMAL (Wh)", "On the mission (Wh)", "Roaming (Wh)"
    return Sheet(table((*headings, "Roaming half hours with no motor"), rows), method(_FIELD))


def other_air(airfield: Airfield) -> Sheet:
    contenders = NO_SOARING, POMDSOAR, TUNED, ROLLOUT, ROAMING, ALL_KNOWING
    found = airfield.compare(contenders, at_the_field=_OTHER_AIR)["field"]["scores"]
    rows = [
        [_TITLES[name], text(score["motor_wh"], ".1f"), _share(score, NO_SOARING),
         *_incidents(score)]
        for name, score in found.items()
    ]  # fmt: skip
    headings = "Flown by", "Motor (Wh)", "Share of no board's", *_INCIDENTS.values()
    return Sheet(table(headings, rows), method(_OTHER_AIR, False))


def cross_country(airfield: Airfield) -> Sheet:
    rows = []
    for glider, title in _GLIDERS.items():
        found = airfield.compare(
            (THERMAL, replace(ROLLOUT, curve_ms=_CURVES_MS[glider])), glider=glider,
            cross_country=_CROSS_COUNTRY, gridded=days(), autopilot=airfield.autopilot,
        )["cross_country"]["scores"]  # fmt: skip
        stock, ours = found[THERMAL.name], found[ROLLOUT.name]
        for point in (*stock["curve"], *ours["curve"]):
            vspeed_ms = point["vspeed_ms"]
            who = f"microsoar, `MS_VSPEED` {vspeed_ms}" if vspeed_ms else _TITLES[THERMAL.name]
            figures = text(point["made_good_km"], ".1f"), text(point["wh_per_km"], ".2f")
            rows.append([title, who, *figures, "", *([""] * 3 if vspeed_ms else _incidents(stock))])
        share = text(ours["at_pace_of"][THERMAL.name], ".0%")
        rows.append([title, "microsoar, at THERMAL's pace", "", "", share, *_incidents(ours)])
    headings = "Glider", "Flown by", "Made good (km)", "Motor (Wh a km)", "Share of THERMAL's"
    return Sheet(table((*headings, *_INCIDENTS.values()), rows), method(_CROSS_COUNTRY))


def errands(airfield: Airfield) -> Sheet:
    columns = []
    for glider, count in _ERRANDS.items():
        results = airfield.compare(
            (NO_SOARING, ROLLOUT), errands=count, glider=glider, gridded=days(RECIPES[2:]),
            autopilot=airfield.autopilot,
        )  # fmt: skip
        labels, bare, ours = zip(*errand_table(results).rows, strict=True)
        columns.append([*ours, bare[-1]])
    headings = "", *(f"`{glider}`, {count} pairs" for glider, count in _ERRANDS.items())
    rows = zip((*labels, f"{labels[-1]}, with no board"), *columns, strict=True)
    return Sheet(table(headings, rows), method(max(_ERRANDS.values())))


def drawn_air(airfield: Airfield) -> Sheet:
    met = airfield.compare([ROLLOUT], airs=["gaussian", "ragged"], encounters=_ENCOUNTERS)
    rows = [
        [f"Share of the oracle's climb, in a {air} thermal",
         text(found["scores"][ROLLOUT.name]["share"], ".0%")]
        for air, found in met["encounters"].items()
    ]  # fmt: skip
    flown = airfield.compare([ROLLOUT, ROAMING], pairs=_PAIRS)["flights"]["scores"]
    for name, how in ((ROLLOUT.name, "on the mission"), (ROAMING.name, "roaming")):
        rows.append([f"Flight time gained, {how}", text(flown[name]["time_gain"], "+.0%")])
    breaches = str(sum(score["fence_breaches"] for score in flown.values()))
    rows.append([f"Fence breaches in those {len(flown) * _PAIRS} flights", breaches])
    return Sheet(table(("", "The default strategy"), rows), method(_ENCOUNTERS, False))
