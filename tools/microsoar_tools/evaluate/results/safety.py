"""Whether the board keeps its rules, and flies a whole day."""

from collections import Counter
from functools import partial

from microsoar_tools.evaluate.campaign import (
    ceilings,
    false_alarms,
    false_pitots,
    missions,
    verdicts,
)
from microsoar_tools.evaluate.day import experiments
from microsoar_tools.evaluate.results.airfield import (
    FIRST_SEED,
    RECIPES,
    RIDGES,
    Airfield,
    Sheet,
    days,
    method,
)
from microsoar_tools.evaluate.results.pages import table

_CAMPAIGN_SEED = 2_120_000
_CAMPAIGN = {"flights": 1000, "missions": 100, "days": 300}
_CEILINGS = 60
_PITOTS, _OTHER_PITOTS, _SOUND_S = 80, 20, 600


def campaign(airfield: Airfield) -> Sheet:
    tally: Counter[str] = Counter()
    failed: list[list[object]] = []
    for seed, broken, counted in verdicts.judge_all(airfield.workers, _CAMPAIGN_SEED, **_CAMPAIGN):
        tally += counted
        failed += [[f"Seed {seed}", "; ".join(broken).capitalize()]] * bool(broken)
    rows: list[list[object]] = [
        ["Two-minute flights", _CAMPAIGN["flights"]],
        ["Further flights", _CAMPAIGN["days"]],
        ["Missions drawn at random", _CAMPAIGN["missions"]],
        ["Faults struck", tally["faults"]],
        ["Those of them while it steered", tally["faults while steering"]],
        *([name.capitalize(), count] for name, count in sorted(tally.items()) if "race:" in name),
        *([name.capitalize(), tally[name]] for name in (missions.OUR_STALLS, missions.BARE_STALLS)),
        ["**Flights that broke a rule**", len(failed)],
        *sorted(failed),
    ]
    for rule in missions.broken_in_all(tally):
        rows.append(["All the missions", rule.capitalize()])
    return Sheet(table(("", "Count"), rows), method(_CAMPAIGN["flights"], False, _CAMPAIGN_SEED))


def ceiling(airfield: Airfield) -> Sheet:
    strong = days([RECIPES[number] for number in (2, 0, 2, 3, 5)])
    outcomes = airfield.each(partial(ceilings.fly, strong, airfield.autopilot), _CEILINGS)
    over_m = [outcome.over_ceiling_m for outcome in outcomes]
    row = (
        *(len(outcomes), sum(each_m > 0 for each_m in over_m), f"{max(over_m):+.1f} m"),
        *(sum(each.fence_breaches for each in outcomes), sum(each.stalls for each in outcomes)),
    )
    headings = "Flights", "Over the ceiling", "The highest, from it", "Fence breaches", "Stalls"
    return Sheet(table(headings, [row]), method(_CEILINGS))


def _alarmed(seed: int) -> bool:
    return bool(false_alarms.fly(seed, _SOUND_S)[1])


def pitots(airfield: Airfield) -> Sheet:
    cases = [("stuck", glider) for glider in ("radian", "dlg", "f5j")]
    cases += [(kind, "radian") for kind in false_pitots.KINDS if kind != "stuck"]
    rows: list[list[object]] = []
    for kind, glider in cases:
        fly = partial(false_pitots.fly, kind=kind, glider=glider)
        trials = airfield.each(fly, _OTHER_PITOTS if rows else _PITOTS)
        counts = (sum(each.stalled_first for each in trials), sum(t.stalled_soon for t in trials))
        rows.append([f"`{kind}`", f"`{glider}`", len(trials), *counts, ""])
    rows.append(["None", "`radian`", _PITOTS, "", "", sum(airfield.each(_alarmed, _PITOTS))])
    headings = "Fault", "Glider", "Trials", "Stalled before the pilot was told"
    more = "Stalled within 30 s, with nobody taking over", "False alarms"
    return Sheet(table((*headings, *more), rows), method(_PITOTS, False))


def a_day(name: str, airfield: Airfield) -> Sheet:
    experiment = experiments.EXPERIMENTS[name]
    air = days([*RECIPES, RIDGES] if name == "hill" else RECIPES)
    seeds = range(FIRST_SEED, FIRST_SEED + experiment.flights)
    pairs = experiments.fly_pairs(experiment, air, seeds, airfield.autopilot, airfield.dispatcher)
    headings = "", "With the board", pairs.other.capitalize()
    return Sheet(table(headings, experiment.rows(pairs)), method(len(seeds)))
