"""One seed of the campaign, flown and judged: the rules that it broke, and a tally."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from microsoar_tools.evaluate.campaign import days as scenes
from microsoar_tools.evaluate.campaign import missions as drawn
from microsoar_tools.evaluate.campaign.flights import fly, guided_s
from microsoar_tools.evaluate.campaign.rules import Judge
from microsoar_tools.evaluate.workers import Workers

Verdict = tuple[int, list[str], Counter[str]]


def judge_all(
    workers: Workers, first: int, flights: int, missions: int, days: int
) -> Iterator[Verdict]:
    """As they finish. Each of the three kinds counts its seeds from `first`."""
    counts = {judge: flights, judge_mission: missions, judge_day: days}
    tasks = [partial(kind, first + n) for kind, count in counts.items() for n in range(count)]
    for place, result in workers(tasks):
        if isinstance(result, Exception):
            result = *tasks[place].args, [f"the flight failed: {result!r}"], Counter()
        yield result


def judge(seed: int) -> Verdict:
    rig = fly(seed)
    verdict = Judge(rig)
    tally = Counter(f"race: {race}" for race in verdict.races)
    tally[f"flights with MS_STRATEGY={rig.ms['MS_STRATEGY']}"] = 1
    tally[f"flights in {rig.soars_from.name}"] = 1
    tally["flights that roamed"] = "MS: roaming" in rig.texts
    tally["flights that glided a leg"] = "MS: gliding the leg" in rig.texts
    tally["flights with the script"] = bool(rig.script)
    tally["resumed by the script"] = sum(cause == "script" for *_, cause in rig.world.modes)
    tally["thermals"] = sum(text.startswith("MS: thermal:") for text in rig.texts)
    tally["seconds in GUIDED"] = round(guided_s(rig))
    tally["faults"] = len(rig.faults)
    tally["faults while steering"] = sum(fault.steering for fault in rig.faults)
    tally["flights with a fence breach of any cause"] = any(now.breaches for now in rig.truth)
    over_m = max(now.height_m for now in rig.truth) - rig.autopilot.params["SOAR_ALT_MAX"]
    tally["flights 5 m over the ceiling, of any cause"] = over_m > 5
    return seed, verdict.broken, tally


def judge_day(seed: int) -> Verdict:
    rig, scene = scenes.fly(seed), scenes.scene_of(seed)
    verdict = scenes.DayJudge(rig)
    tally = Counter(f"race: {race}" for race in verdict.races)
    tally[f"days: {scene}"], tally["faults"] = 1, len(rig.faults)
    tally["faults while steering"] = sum(fault.steering for fault in rig.faults)
    return seed, [f"{scene}: {rule}" for rule in verdict.broken], tally


def judge_mission(seed: int) -> Verdict:
    broken, stalls = drawn.judge(seed)
    return seed, broken, stalls + Counter(["missions"])
