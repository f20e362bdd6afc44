"""The experiments, and flying one in pairs."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import SimpleNamespace

from microsoar_tools.errors import UserError
from microsoar_tools.evaluate.compare.contenders import NO_SOARING, ROLLOUT
from microsoar_tools.evaluate.compare.jobs import Dispatcher, Failure, Job
from microsoar_tools.evaluate.day import figures, sites
from microsoar_tools.evaluate.day.figures import Pairs, Row
from microsoar_tools.evaluate.day.flights import BOARD, NO_BOARD, STOCK, fly
from microsoar_tools.sim import Setup


@dataclass(frozen=True)
class Experiment:
    draw: Callable[[int, Sequence[Path], float], Setup]
    sum_up: Callable[[Pairs], Iterator[Row]]
    flights: int
    minutes: float
    spare_minutes: float = 0  # allowed beyond them, to land in

    def rows(self, pairs: Pairs) -> list[Row]:
        return [*self.sum_up(pairs), *figures.incidents(pairs)]


EXPERIMENTS = {
    "loiter": Experiment(sites.loiter, figures.loiter, 24, 30, 10),
    "field": Experiment(sites.field, figures.field, 24, 15),
    "hill": Experiment(sites.hill, figures.hill, 24, 10),
    "glider": Experiment(sites.glider, figures.glider, 48, 30, 60),
    "glider-rtl": Experiment(partial(sites.glider, landing=False), figures.glider, 48, 30, 60),
    "traffic": Experiment(sites.traffic, figures.traffic, 12, 15),
}


def fly_pairs(
    experiment: Experiment,
    days: Sequence[Path],
    seeds: range,
    autopilot: Path | None,
    dispatcher: Dispatcher,
) -> Pairs:
    setups = [experiment.draw(seed, days, 60 * experiment.minutes) for seed in seeds]
    limit_s = 60 * (experiment.minutes + experiment.spare_minutes)
    # Only real ArduPlane has THERMAL mode.
    other = STOCK if experiment.sum_up is figures.glider and autopilot else NO_BOARD
    results = dispatcher.results(
        Job(fly, (setup, pilot, autopilot, limit_s), contender, bool(autopilot))
        for pilot, contender in ((BOARD, ROLLOUT), (other, NO_SOARING))
        for setup in setups
    )
    for seed, result in zip([*seeds] * 2, results, strict=True):
        if isinstance(result, Failure):
            raise UserError(f"seed {seed}: {result.cause}")
    flown = json.loads(json.dumps(results), object_hook=lambda fields: SimpleNamespace(**fields))
    return Pairs(setups, flown[: len(seeds)], flown[len(seeds) :], other)
