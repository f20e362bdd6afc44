"""`microsoar fit`: the polar and the roll response, from the pilot's logs."""

import json
import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from microsoar_tools.errors import UserError
from microsoar_tools.files.output import Outputs
from microsoar_tools.files.params import format_params, read_layers, written_with
from microsoar_tools.options import ForceOption

_TITLE = "Fitted by microsoar to"


def command(
    logs: Annotated[
        list[Path], Argument(metavar="LOG...", help=".tlog, or DataFlash .bin or .log.")
    ],
    out: Annotated[Path | None, Option(help="The parameter file to write.")] = None,
    report: Annotated[
        Path | None, Option(help="The page of plots.", show_default="--out, as .fit.html")
    ] = None,
    params: Annotated[
        list[Path] | None,
        Option(help="The aircraft's parameters, for any that the logs lack; repeatable."),
    ] = None,
    mass: Annotated[float | None, Option(help="Flying mass in kg, for SOAR_POLAR_K.")] = None,
    wing_area: Annotated[float | None, Option(help="In square metres, with --mass.")] = None,
    system: Annotated[
        int | None, Option(min=1, max=255, help="System id, where a log holds several planes.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
    force: ForceOption = False,
) -> None:
    """Fit the polar and the roll response to gliding flights."""
    from microsoar_tools.fit import UNSET_POLAR, page, roll
    from microsoar_tools.fit.result import LOADING, fit, lift_factor
    from microsoar_tools.logs.recording import read_recordings
    from microsoar_tools.report.page import titled

    k, inputs = lift_factor(mass, wing_area), [*logs, *(params or ())]
    report = report or (out and out.parent / f"{out.stem}.fit.html")
    own = written_with(_TITLE, [*UNSET_POLAR, *roll.NAMES])
    outputs = Outputs([(out, own), (report, titled(page.TITLE))], inputs, force)
    for at, log in enumerate(logs):
        if any(log.samefile(earlier) for earlier in logs[:at]):
            raise UserError(f"{log}: given twice, which would make the fit look better than it is")

    known = read_layers(params or ())
    recordings, notes = [], []
    for log in logs:
        boots, remarks = read_recordings(log, system)
        recordings += [boot.completed(known) for boot in boots]
        notes += [f"{boots[0].name}: {remark}" for remark in remarks]
    result = fit(recordings, k)
    result.notes += notes

    contents: dict[Path | None, str] = {}
    if out:
        comments = [
            f"{_TITLE} {', '.join(result.logs)}",
            *LOADING,
            *(f"90% interval of {name}: {result.interval(name)}" for name in result.intervals),
            *result.findings(),
        ]
        contents[out] = format_params(result.parameters, comments)
    if report:
        contents[report] = page.render(result)
    outputs.write(contents)
    if as_json:
        files = {"out": out and str(out), "report": report and str(report)}
        print(json.dumps(result.as_json() | files, indent=2))
        return
    for name, value in result.parameters.items():
        interval = result.interval(name)
        print(f"{name:16}{value:<10g}{interval and f'90%: {interval}'}".rstrip())
    for finding in result.findings():
        print(textwrap.fill(finding, 100, subsequent_indent="  "))
    print(f"Parameters: {out}" if out else "Give --out FILE.param to save these.")
    if report:
        print(f"Plots: {report}")
