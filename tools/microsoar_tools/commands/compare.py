"""`microsoar compare`: the strategies in the same simulated air."""

import json
import os
from dataclasses import replace
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from microsoar_tools.compare.contenders import CONTENDERS, PUBLISHED_SEED, ROLLOUT, Contender
from microsoar_tools.errors import UserError
from microsoar_tools.files.output import check_outputs, write_text
from microsoar_tools.options import SetOption, assignments, firmware_params

if TYPE_CHECKING:
    from microsoar_tools.report.page import Table


class Backend(str, Enum):
    fpu = "fpu"
    ulab = "ulab"


def command(
    encounters: Annotated[int, typer.Option(min=0, help="Thermals of each kind.")] = 20,
    pairs: Annotated[int, typer.Option(min=0, help="Flights until the battery ends.")] = 14,
    strategy: Annotated[
        list[str] | None, typer.Option(help=f"Only these; repeatable: {', '.join(CONTENDERS)}.")
    ] = None,
    air: Annotated[
        list[str] | None,
        typer.Option(help="Only these thermals; repeatable: gaussian, gedeon, allen, ragged."),
    ] = None,
    settings: SetOption = None,
    variant: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Also fly rollout with this changed; repeatable."),
    ] = None,
    backend: Annotated[Backend, typer.Option(help="Whose planning time is charged.")] = Backend.fpu,
    seed: Annotated[int, typer.Option(min=0, help="The first seed.")] = PUBLISHED_SEED,
    jobs: Annotated[int | None, typer.Option(min=1, help="Processes; one a core if unset.")] = None,
    out: Annotated[Path, typer.Option(help="The HTML report.")] = Path("compare.html"),
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
) -> None:
    """Compare the strategies: single thermals against an oracle, and the paper's experiment."""
    from rich.console import Console
    from rich.progress import Progress

    from microsoar_tools.compare import bench, report, scores
    from microsoar_tools.compare.encounter import TURBULENCE_MS

    shared = assignments(settings)
    contenders = _contenders(strategy, shared, variant)
    airs = _chosen("--air", air, TURBULENCE_MS)
    plan = bench.Plan(contenders, airs, encounters, pairs, seed, backend.value, shared)
    if not plan.jobs:
        raise UserError("nothing to fly: --encounters and --pairs are both 0")
    if out.suffix.lower() not in (".html", ".htm"):
        raise UserError(f"{out}: the report's name must end in .html")
    check_outputs([out])

    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task("Flying", total=plan.jobs)
        rows = bench.run(plan, jobs or os.cpu_count() or 1, lambda: progress.advance(task))
    results = scores.summarise(plan, rows)
    if as_json:
        print(json.dumps(results, indent=1))
    else:
        if results["encounters"]:
            _show(report.encounter_table(results))
        if results["flights"]:
            _show(report.flight_table(results))
        print(f"Simulated; ranges are 95% confidence intervals. Report: {out}")
    write_text(out, report.render(results))


def _chosen(option: str, names: list[str] | None, known: dict[str, Any]) -> list[str]:
    for name in names or ():
        if name not in known:
            raise UserError(f"{option} {name}: choose from {', '.join(known)}")
    return [name for name in known if not names or name in names]


def _contenders(
    names: list[str] | None, settings: dict[str, float], variants: list[str] | None
) -> list[Contender]:
    chosen = [
        CONTENDERS[name].changed(settings) for name in _chosen("--strategy", names, CONTENDERS)
    ]
    for text in dict.fromkeys(variants or ()):
        changed = ROLLOUT.changed({**settings, **assignments([text])})
        chosen.append(replace(changed, name=f"rollout {text}", title=f"Rollout, {text}"))
    for name, option in (("MS_STRATEGY", "--strategy"), ("MS_BACKEND", "--backend")):
        if name in settings or name in assignments(variants):
            raise UserError(f"{name} cannot be set here; use {option}")
    for each in chosen:
        firmware_params(dict(each.params))
    return chosen


def _show(table: "Table") -> None:
    import rich.box
    import rich.table
    from rich.text import Text

    shown = rich.table.Table(*table.headings, box=rich.box.SIMPLE_HEAD)
    for row in table.rows:
        shown.add_row(*map(Text, row))
    rich.print(shown)
