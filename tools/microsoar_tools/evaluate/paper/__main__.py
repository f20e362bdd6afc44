"""`python -m microsoar_tools.evaluate.paper`."""

import sys
from typing import Annotated, Any

import numpy as np
import typer

from microsoar_tools.errors import UserError
from microsoar_tools.evaluate.compare import report, scores
from microsoar_tools.evaluate.compare.contenders import POMDSOAR, PUBLISHED_SEED, TUNED
from microsoar_tools.evaluate.compare.jobs import Dispatcher
from microsoar_tools.evaluate.compare.marks import text
from microsoar_tools.evaluate.intervals import ratio
from microsoar_tools.evaluate.paper import experiment
from microsoar_tools.evaluate.paper.tuning import RANGES
from microsoar_tools.evaluate.workers import hire
from microsoar_tools.options import KEPT_FLIGHTS, CacheOption, ClusterOption, JobsOption

_DUELS = (
    ("pomdsoar, as flown", "ardusoar, as flown"),
    ("pomdsoar, tuned", "ardusoar, tuned"),
    ("pomdsoar, tuned", "pomdsoar, as flown"),
    ("ardusoar, tuned", "ardusoar, as flown"),
    (POMDSOAR.name, TUNED.name),
    ("pomdsoar, tuned", TUNED.name),
)


def main(
    candidates: Annotated[int, typer.Option(min=2, help="Settings tried for each.")] = 16,
    pairs: Annotated[int, typer.Option(min=1, help="Flights on fresh seeds.")] = 28,
    seed: Annotated[int, typer.Option(min=PUBLISHED_SEED, help="The first.")] = PUBLISHED_SEED,
    jobs: JobsOption = None,
    cache: CacheOption = KEPT_FLIGHTS,
    cluster: ClusterOption = None,
) -> None:
    """Tune the paper's two controllers alike, then fly them, and the firmware's, on fresh seeds."""
    with hire(jobs, cluster) as workers:
        best, rows = experiment.fly(
            Dispatcher(workers, cache, lambda: None), candidates, pairs, seed
        )
    for name, each in best.items():
        values = {**each.params, **each.autopilot_params}
        print(f"{each.name}:", *(f"{key}={values.get(key, 'as flown')}" for key in RANGES[name]))
    _show(rows)


def _show(rows: list[Any]) -> None:
    def column(key: str, name: str) -> np.ndarray:
        return np.array([row[key][name] for row in rows])

    gains = scores.time_gains(rows)
    for name, gain in gains.items():
        print(
            f"{name}: {text(ratio(gain), '+.0%')} of flight time,",
            f"{column('circled_s', name).mean():.0f} s of circling a flight,",
            f"{column('fence_breaches', name).sum()} breaches,",
            f"{column('stalls', name).sum()} stalls",
        )
    for ours, theirs in _DUELS:
        duel = scores.duel(gains[ours], gains[theirs])
        idle = (column("circled_s", ours) + column("circled_s", theirs) == 0).sum()
        print(
            f"{ours} against {theirs}: {report.record(duel)} won-drawn-lost,",
            f"{text(duel['more_gain'], '+.1%')}; neither circled in {idle}",
        )


if __name__ == "__main__":
    try:
        typer.run(main)
    except UserError as error:
        sys.exit(str(error))
