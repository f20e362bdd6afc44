"""Flying every contender through the same seeds, on all cores."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from multiprocessing import get_context
from typing import Any

from microsoar_tools.compare import encounter, mission
from microsoar_tools.compare.contenders import Contender

# Each encounter owns this many seeds, and uses the first whose thermal trips the trigger.
_SEEDS_AN_ENCOUNTER = 1000


@dataclass(frozen=True)
class Plan:
    contenders: Sequence[Contender]
    airs: Sequence[str]
    encounters: int  # in each air
    pairs: int
    first_seed: int
    backend: str = "fpu"
    settings: Mapping[str, float] = field(default_factory=dict)  # for the oracle too

    @property
    def jobs(self) -> int:
        return len(self.airs) * self.encounters + self.pairs


def run(plan: Plan, processes: int, advance: Callable[[], object]) -> dict[str, list[Any]]:
    """A row for each encounter and for each set of flights, in the order of their seeds."""
    seeds = range(plan.first_seed, plan.first_seed + max(plan.encounters, plan.pairs))
    jobs: list[tuple[str | None, int]] = [(None, seed) for seed in seeds[: plan.pairs]]
    jobs += [(air, seed) for air in plan.airs for seed in seeds[: plan.encounters]]
    rows: dict[str, list[Any]] = {"encounters": [], "flights": []}
    with _mapper(processes) as mapper:
        for row in mapper(_job, [(plan, *job) for job in jobs]):
            rows["encounters" if "air" in row else "flights"].append(row)
            advance()
    return rows


@contextmanager
def _mapper(processes: int) -> Iterator[Callable[..., Iterator[Any]]]:
    if processes == 1:
        yield map
        return
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each process has one core
    pool = ProcessPoolExecutor(processes, get_context("spawn"))
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


def _job(job: tuple[Plan, str | None, int]) -> dict[str, Any]:
    plan, air, seed = job
    return _meet(plan, air, seed) if air else _fly(plan, seed)


def _meet(plan: Plan, air: str, seed: int) -> dict[str, Any]:
    for attempt in count(seed * _SEEDS_AN_ENCOUNTER):
        met = encounter.draw(air, attempt)
        if (oracle_m := encounter.oracle_gain_m(met, plan.settings)) is not None:
            break
    weather = met.setup.weather
    return {
        "air": air,
        "seed": seed,
        "strength_ms": weather.thermals[0].strength_ms,
        "radius_m": weather.thermals[0].radius_m,
        "wind_ms": weather.wind_ms,
        "oracle_m": oracle_m,
        "gain_m": {
            each.name: encounter.gain_m(met, each, plan.backend) for each in plan.contenders
        },
    }


def _fly(plan: Plan, seed: int) -> dict[str, Any]:
    setup = mission.draw(seed)
    flown = {each.name: mission.fly(setup, each, plan.backend) for each in plan.contenders}
    return {
        "seed": seed,
        "site": setup.course.name,
        "wind_ms": setup.weather.wind_ms,
        "calm_min": mission.calm_minutes(setup.course.name),
        "flight_min": {name: each.minutes for name, each in flown.items()},
        "ended": {name: each.ended for name, each in flown.items()},
        "fence_breaches": {name: each.fence_breaches for name, each in flown.items()},
    }
