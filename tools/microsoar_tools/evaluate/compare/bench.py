"""Flying every contender through the same seeds, on all cores."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from itertools import count
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from microsoar_tools.errors import UserError
from microsoar_tools.evaluate.compare import encounter, errands, half_hour, mission
from microsoar_tools.evaluate.compare.contenders import EXPERIMENTS, Contender
from microsoar_tools.sim.convection import SHIPPED
from microsoar_tools.sim.gliders import GLIDERS
from microsoar_tools.sim.world import Setup

# Each encounter owns this many seeds, and uses the first whose thermal trips the trigger.
_SEEDS_AN_ENCOUNTER = 1000
_HALF_HOURS = {"field": half_hour.field, "cross_country": half_hour.cross_country}


@dataclass(frozen=True)
class Plan:
    contenders: Sequence[Contender]
    airs: Sequence[str]
    encounters: int  # in each air
    pairs: int
    first_seed: int
    backend: str = "fpu"
    settings: Mapping[str, float] = field(default_factory=dict)  # for the oracle too
    at_the_field: int = 0  # half-hour flights
    cross_country: int = 0
    gridded: Sequence[Path] = (SHIPPED,)  # their airs, which take turns
    autopilot: Path | None = None  # and ArduPlane's SITL binary, in place of our model of it
    errands: int = 0  # missions that end, in the same airs
    glider: str = "radian"  # of the half hours and the errands

    @property
    def jobs(self) -> int:
        return len(_jobs(self))

    def entered(self, experiment: str) -> list[Contender]:
        return [each for each in self.contenders if experiment in each.flies]


@dataclass(frozen=True)
class _Job:
    kind: str  # a key of the rows
    seed: int
    air: str = ""
    contender: Contender | None = None  # the half hours and the errands are a job each
    vspeed_ms: float | None = None


def run(plan: Plan, processes: int, advance: Callable[[], object]) -> dict[str, list[Any]]:
    """A row for each encounter and for each set of flights, in the order of their seeds."""
    jobs = _jobs(plan)
    rows: dict[str, list[Any]] = {kind: [] for kind in EXPERIMENTS}
    with _mapper(processes) as mapper:
        for job, result in zip(jobs, mapper(_do, [plan] * len(jobs), jobs), strict=True):
            _file(plan, rows[job.kind], job, result)
            advance()
    return rows


def _jobs(plan: Plan) -> list[_Job]:
    def seeds(count: int) -> range:
        return range(plan.first_seed, plan.first_seed + count)

    jobs = [_Job("flights", seed) for seed in seeds(plan.pairs) if plan.entered("flights")]
    jobs += [
        _Job("field", seed, contender=each)
        for seed in seeds(plan.at_the_field)
        for each in plan.entered("field")
    ]
    jobs += [
        _Job("cross_country", seed, contender=each, vspeed_ms=vspeed_ms)
        for seed in seeds(plan.cross_country)
        for each in plan.entered("cross_country")
        for vspeed_ms in each.curve_ms or (None,)
    ]
    jobs += [
        _Job("errands", seed, contender=each)
        for seed in seeds(plan.errands)
        for each in plan.entered("errands")
    ]
    return jobs + [
        _Job("encounters", seed, air)
        for air in plan.airs
        for seed in seeds(plan.encounters)
        if plan.entered("encounters")
    ]


def _setup(plan: Plan, job: _Job) -> Setup:
    kit = GLIDERS[plan.glider]
    if job.kind == "errands":
        return errands.draw(job.seed, plan.gridded, kit)
    return _HALF_HOURS[job.kind](job.seed, plan.gridded[job.seed % len(plan.gridded)], kit)


def _file(plan: Plan, rows: list[Any], job: _Job, result: dict[str, Any]) -> None:
    if job.contender is None:
        rows.append(result)
        return
    if not rows or rows[-1]["seed"] != job.seed:
        setup = _setup(plan, job)
        weather = setup.weather
        assert weather.convection
        rows.append({
            "seed": job.seed, "wind_ms": weather.wind_ms, "wind_from_deg": weather.wind_from_deg,
            "vigour": weather.convection.vigour, "air": weather.convection.path.name, "flights": {},
        })  # fmt: skip
        if job.kind == "errands":
            rows[-1] |= {"mission": setup.course.name, "climb_wh": errands.climb_wh(setup)}
    flights, name = rows[-1]["flights"], job.contender.name
    if job.kind != "cross_country":
        flights[name] = result
    else:
        flights.setdefault(name, []).append({"vspeed_ms": job.vspeed_ms, **result})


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


def _do(plan: Plan, job: _Job) -> dict[str, Any]:
    if (contender := job.contender) is None:
        return _meet(plan, job.air, job.seed) if job.air else _fly(plan, job.seed)
    if job.vspeed_ms is not None:
        contender = contender.changed({"MS_VSPEED": job.vspeed_ms})
    setup = _setup(plan, job)
    try:
        if job.kind == "errands":
            return errands.fly(setup, contender, plan.backend, plan.autopilot)
        return asdict(half_hour.fly(setup, contender, plan.backend, plan.autopilot))
    except UserError as error:
        setting = "" if job.vspeed_ms is None else f" at MS_VSPEED {job.vspeed_ms:g}"
        raise UserError(f"{error} (flying {contender.name}{setting}, seed {job.seed})") from error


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
            each.name: encounter.gain_m(met, each, plan.backend)
            for each in plan.entered("encounters")
        },
    }


def _fly(plan: Plan, seed: int) -> dict[str, Any]:
    setup = mission.draw(seed)
    flown = {each.name: mission.fly(setup, each, plan.backend) for each in plan.entered("flights")}
    return {
        "seed": seed,
        "site": setup.course.name,
        "wind_ms": setup.weather.wind_ms,
        "calm_min": mission.calm_minutes(setup.course.name),
        "flight_min": {name: each.minutes for name, each in flown.items()},
        "ended": {name: each.ended for name, each in flown.items()},
        "fence_breaches": {name: each.fence_breaches for name, each in flown.items()},
    }
