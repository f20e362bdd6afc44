"""The paper's two controllers, as flown and tuned alike, beside the firmware's."""

from dataclasses import replace
from typing import Any

from microsoar_tools.errors import UserError
from microsoar_tools.evaluate.compare import bench, report
from microsoar_tools.evaluate.compare.contender import Contender
from microsoar_tools.evaluate.compare.contenders import NO_SOARING, POMDSOAR, TUNED
from microsoar_tools.evaluate.compare.jobs import Dispatcher
from microsoar_tools.evaluate.paper.tuning import RANGES, as_flown, tune


def fly(
    dispatcher: Dispatcher, candidates: int, pairs: int, seed: int
) -> tuple[dict[str, Contender], list[Any]]:
    """The best of each controller's candidates, and a row of flights for each fresh seed."""
    best = {name: tune(name, candidates, dispatcher) for name in RANGES}
    contenders = [replace(NO_SOARING, flies=("flights",)), TUNED, POMDSOAR]
    contenders += [*map(as_flown, RANGES), *best.values()]
    rows = bench.run(bench.Plan(contenders, [], 0, pairs, seed), dispatcher)
    if failed := report.failure_lines(rows):
        raise UserError(failed[0])
    return best, rows["flights"]
