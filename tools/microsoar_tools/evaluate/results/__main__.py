"""`make results`."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from microsoar_tools.errors import UserError
from microsoar_tools.evaluate.compare.jobs import Dispatcher
from microsoar_tools.evaluate.results import pages, safety, soaring, studies
from microsoar_tools.evaluate.results.airfield import Airfield, Sheet
from microsoar_tools.evaluate.workers import hire
from microsoar_tools.options import KEPT_FLIGHTS, CacheOption, ClusterOption, JobsOption
from microsoar_tools.sim.sitl.process import check_binary

TABLES: dict[str, Callable[[Airfield], Sheet]] = {
    "campaign": safety.campaign,
    "pitots": safety.pitots,
    "ceiling": safety.ceiling,
    "loiter": partial(safety.a_day, "loiter"),
    "small-field": partial(safety.a_day, "field"),
    "hill": partial(safety.a_day, "hill"),
    "no-motor": partial(safety.a_day, "glider"),
    "field": soaring.field,
    "headline": soaring.headline,
    "by-day": soaring.by_day,
    "other-air": soaring.other_air,
    "cross-country": soaring.cross_country,
    "errands": soaring.errands,
    "drawn-air": soaring.drawn_air,
    "ablation": studies.ablation,
    "paper-tuning": studies.paper_tuning,
    "paper": studies.paper,
    "replay": studies.replay,
}


def main(
    autopilot: Annotated[Path, typer.Option(envvar="ARDUPLANE_SITL", help="ArduPlane's SITL.")],
    names: Annotated[list[str] | None, typer.Argument(help="Of tables; by default all.")] = None,
    jobs: JobsOption = None,
    cache: CacheOption = KEPT_FLIGHTS,
    cluster: ClusterOption = None,
) -> None:
    """Fly what the manual publishes, and write each table into its page as it is finished."""
    if unknown := set(names or ()) - set(TABLES):
        raise UserError(f"no table is called {min(unknown)}; choose from {', '.join(TABLES)}")
    check_binary(autopilot)
    commit = pages.commit()
    with hire(jobs, cluster) as workers:
        dispatcher = Dispatcher(workers, cache, lambda: None)
        airfield = Airfield(workers, dispatcher, autopilot.absolute())
        for name in names or TABLES:
            sheet = TABLES[name](airfield)
            text = f"{sheet.table}\n\n*{sheet.method}, at commit {commit}.*"
            pages.write(name, text)
            print(f"{name}, in {pages.places()[name].name}:\n{text}\n", flush=True)


if __name__ == "__main__":
    try:
        typer.run(main)
    except UserError as error:
        sys.exit(str(error))
