"""`microsoar replay`: a recorded flight, as the firmware's estimators see it."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from microsoar_tools.files.output import check_outputs, write_text, writing
from microsoar_tools.files.params import read_layers
from microsoar_tools.options import SetOption, assignments, firmware_params


def command(
    log: Annotated[
        Path, Argument(metavar="LOG", help="A .tlog, a DataFlash .bin or .log, or an IGC track.")
    ],
    out: Annotated[
        Path | None,
        Option(help="The HTML report, or its folder.", show_default="LOG's name, .replay.html"),
    ] = None,
    csv: Annotated[Path | None, Option(help="Also write every sample to this file.")] = None,
    kml: Annotated[Path | None, Option(help="Also write the track for Google Earth.")] = None,
    params: Annotated[
        list[Path] | None,
        Option(help="Parameters in place of the log's, such as a fitted polar; repeatable."),
    ] = None,
    settings: SetOption = None,
    system: Annotated[
        int | None, Option(min=1, max=255, help="System id, where the log holds several planes.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Find the thermals in a flight log, and write an HTML report."""
    from microsoar_tools.logs.read import refuse_to_overwrite_logs
    from microsoar_tools.logs.recording import read_recordings
    from microsoar_tools.replay import export, page
    from microsoar_tools.replay.result import replay

    if out is None or out.is_dir():
        out = (out or Path()) / f"{log.stem}.replay.html"
    check_outputs([out, csv, kml], [log, *(params or ())])
    refuse_to_overwrite_logs([out, csv, kml])
    values = read_layers(params or ()) | firmware_params(assignments(settings))

    recordings, notes = read_recordings(log, system)
    result = replay([recording.overridden(values) for recording in recordings], notes)

    write_text(out, page.render(result))
    for path, write in ((csv, export.write_csv), (kml, export.write_kml)):
        if path:
            with writing(path) as file:
                write(file, result)
    if as_json:
        print(json.dumps(result.as_json() | {"report": str(out)}, indent=2))
    else:
        written = {"Report": out, "CSV": csv, "KML": kml}
        files = [f"{kind}: {path}" for kind, path in written.items() if path]
        print(*page.summary(result), *files, sep="\n")
