"""From rows to figures. Intervals are 95%, by a bootstrap that keeps each seed's pairing."""

from typing import Any

import numpy as np

from microsoar_tools.evaluate.compare import errand_scores
from microsoar_tools.evaluate.compare.bench import Plan
from microsoar_tools.evaluate.compare.contenders import EXPERIMENTS, STOCK, TUNED
from microsoar_tools.evaluate.compare.energy import cross_country_scores, field_scores
from microsoar_tools.evaluate.intervals import ratio

DRAW_SHARE = 0.02  # of the calm flight: closer than this is a draw
PAPER = {
    "pairs": 14,
    "pomdsoar_gain": 0.438,
    "ardusoar_gain": 0.202,
    "wins": 11,
    "draws": 2,
    "losses": 1,
}


def summarise(plan: Plan, rows: dict[str, list[Any]]) -> dict[str, Any]:
    met = {air: [row for row in rows["encounters"] if row["air"] == air] for air in plan.airs}
    return {
        "first_seed": plan.first_seed,
        "backend": plan.backend,
        "autopilot": plan.autopilot and str(plan.autopilot),
        "air": ", ".join(path.name for path in plan.gridded),
        "glider": plan.sortie.title if plan.sortie else plan.glider,
        "notes": plan.sortie.aircraft.notes if plan.sortie else [],
        "contenders": {
            each.name: {
                "title": each.title,
                "params": {**each.params, **each.autopilot_params},
                "flight_params": dict(each.flight_params),
            }
            for each in plan.contenders
        },
        "encounters": {air: _encounters(some) for air, some in met.items() if some},
        "flights": _flights(rows["flights"]) if rows["flights"] else {},
        "field": field_scores(rows["field"]) if rows.get("field") else {},
        "cross_country": (
            cross_country_scores(rows["cross_country"]) if rows.get("cross_country") else {}
        ),
        "errands": errand_scores.scores(rows["errands"]) if rows.get("errands") else {},
        "paper": PAPER,
        "failures": rows.get("failures", []),
        "rows": {kind: rows.get(kind, []) for kind in EXPERIMENTS},
    }


def _encounters(rows: list[Any]) -> dict[str, Any]:
    names = list(rows[0]["gain_m"])
    oracle_m = [row["oracle_m"] for row in rows]
    gains_m = {name: [row["gain_m"][name] for row in rows] for name in names}
    scores = {}
    for name, gain_m in gains_m.items():
        scores[name] = {"gain_m": ratio(gain_m), "share": ratio(gain_m, oracle_m)}
        if TUNED.name in names and name != TUNED.name:
            scores[name]["times_ardusoar"] = ratio(gain_m, gains_m[TUNED.name])
    return {"count": len(rows), "oracle_m": ratio(oracle_m), "scores": scores}


def time_gains(rows: list[Any]) -> dict[str, np.ndarray]:
    """Of each contender's flight time, over a calm flight's."""
    return {
        name: np.array([row["flight_min"][name] / row["calm_min"] - 1 for row in rows])
        for name in rows[0]["flight_min"]
    }


def _flights(rows: list[Any]) -> dict[str, Any]:
    names = list(rows[0]["flight_min"])
    calm_min = np.array([row["calm_min"] for row in rows])
    minutes = {name: np.array([row["flight_min"][name] for row in rows]) for name in names}
    gains = time_gains(rows)
    scores = {}
    for name, gain in gains.items():
        scores[name] = {
            "flight_min": ratio(minutes[name]),
            "time_gain": ratio(gain),
            "fence_breaches": sum(row["fence_breaches"][name] for row in rows),
            "against": {
                other: duel(gain, gains[other])
                for other in (STOCK.name, TUNED.name)
                if other in names and other != name
            },
        }
    return {"count": len(rows), "calm_min": float(calm_min.mean()), "scores": scores}


def duel(ours: np.ndarray, theirs: np.ndarray) -> dict[str, Any]:
    wins, losses = int((ours - theirs > DRAW_SHARE).sum()), int((theirs - ours > DRAW_SHARE).sum())
    return {
        "times_the_gain": ratio(ours, theirs),
        "more_gain": ratio(ours - theirs),
        "wins": wins,
        "draws": len(ours) - wins - losses,
        "losses": losses,
    }
