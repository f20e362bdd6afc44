"""What every published flight shares: the days, the seeds, and who flies it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from microsoar_tools.days.recipe import day_file, parse
from microsoar_tools.errors import UserError
from microsoar_tools.evaluate.compare import bench, report, scores
from microsoar_tools.evaluate.compare.contender import Contender
from microsoar_tools.evaluate.compare.jobs import Dispatcher
from microsoar_tools.evaluate.workers import Workers, in_order

FIRST_SEED = 2_080_000
# Nothing is trained or tuned in these.
RECIPES = (
    *("1.5:0.2:650:0.35:0:9001", "2.5:0.1:450:0.5:0:9002", "3:0.25:700:0.3:0:9003"),
    *("4:0.16:550:0.4:0:9004", "0.5:0.09:400:0.3:0:9005", "5:0.13:620:0.15:0:9006"),
)
RIDGES = "5:0.12:600:0.3:96:9007"


def days(recipes: Iterable[str] = RECIPES) -> list[Path]:
    return [day_file(parse(recipe)) for recipe in recipes]


def method(count: int, behind_arduplane: bool = True, first: int = FIRST_SEED) -> str:
    behind = "real ArduPlane" if behind_arduplane else "our model of ArduPlane"
    return f"Simulated behind {behind}, with seeds {first} to {first + count - 1}"


@dataclass(frozen=True)
class Sheet:
    table: str
    method: str  # a sentence, which the commit ends


@dataclass(frozen=True)
class Airfield:
    workers: Workers
    dispatcher: Dispatcher  # for the flights that are kept
    autopilot: Path

    def compare(self, contenders: Sequence[Contender], **plan: Any) -> dict[str, Any]:
        """As `microsoar compare` scores it. `plan` has the fields of `bench.Plan`."""
        planned = replace(bench.Plan(contenders, [], 0, 0, FIRST_SEED), **plan)
        results = scores.summarise(planned, bench.run(planned, self.dispatcher))
        if failed := report.failure_lines(results):
            raise UserError(failed[0])
        return results

    def each(self, fly: Callable[[int], Any], count: int) -> list[Any]:
        """For flights that are too short to be worth keeping."""
        return in_order(self.workers, [partial(fly, FIRST_SEED + n) for n in range(count)])
