"""`microsoar check`: is this autopilot set up for microsoar?"""

import json
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from microsoar_tools.check import advice
from microsoar_tools.check.findings import NAMES, NOT_A_PLANE, Finding, absent, errors
from microsoar_tools.errors import UserError
from microsoar_tools.files.output import Outputs
from microsoar_tools.files.params import format_params, read_params, written_with
from microsoar_tools.live.port import FORMS, open_port
from microsoar_tools.options import (
    DEFAULT_BAUD,
    BaudOption,
    BoardBaudOption,
    ForceOption,
    SystemOption,
)
from microsoar_tools.passphrase import SignOption, ask_for_key

_TITLE = "Corrections from microsoar check"
_OTHER_VEHICLES = {"FRAME_CLASS", "ATC_RAT_RLL_P", "ATC_STR_RAT_P"}
# By whether the board is heard, and whether it hears.
_BOARD = {
    (True, True): "The board is heard, and hears.",
    (True, False): "The board is heard, but does not hear: check the wire to its RX.",
    (False, False): (
        "The board is not heard. If its LED shows a fault, it hears: check the wire from its TX,"
        " and if the autopilot signs, give the board the key with `microsoar deploy --sign`. If it"
        " shows no link, it does not: check the wire to its RX and the port's settings."
    ),
}


def command(
    file: Annotated[Path | None, typer.Argument(help="A parameter file, or a flight log.")] = None,
    connect: Annotated[str | None, typer.Option(help=f"Or the autopilot: {FORMS}.")] = None,
    baud: BaudOption = 57_600,
    system_id: SystemOption = None,
    timeout: Annotated[float, typer.Option(min=0, help="Seconds to wait for the autopilot.")] = 15,
    serial: Annotated[
        int, typer.Option(min=1, max=9, help="The n of the SERIALn that the board is wired to.")
    ] = advice.BOARD_SERIAL,
    out: Annotated[Path | None, typer.Option(help="Write the corrections to this .param.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as JSON.")] = False,
    board_baud: BoardBaudOption = None,
    sign: SignOption = False,
    force: ForceOption = False,
) -> None:
    """List what is wrong with an aircraft's set-up, by the firmware's own rules."""
    outputs = Outputs([(out, written_with(_TITLE, NAMES))], [file], force)
    board, usual_baud = None, DEFAULT_BAUD
    if file and not connect:
        values = _from_file(file)
    elif connect and not file:
        key = ask_for_key() if sign else None
        values, board, usual_baud = _from_autopilot(connect, baud, system_id, timeout, serial, key)
    else:
        raise UserError("give either a parameter file or --connect")

    board_baud = board_baud or usual_baud
    wrong = errors(values) if values else [Finding(NOT_A_PLANE)]
    better = advice.advice(values, serial, board_baud) if "SOAR_ENABLE" in values else []
    if file and values and absent(values):
        better.insert(0, Finding("The list is partial: save all the parameters, and check again"))
    corrections = {
        f.parameter: f.correction for f in wrong if f.parameter and f.correction is not None
    }
    if out:
        notes = [f"By hand: {f.message}" for f in wrong if f.correction is None]
        notes += [f"Advice: {f.message}" for f in better]
        outputs.write({out: format_params(corrections, [_TITLE, *notes])})
    if as_json:
        lists = {"errors": list(map(asdict, wrong)), "advice": list(map(asdict, better))}
        live = {"board": {"heard": board[0], "hears": board[1]}} if board else {}
        print(json.dumps({"ok": not wrong, **lists, **live}, indent=2))
    else:
        _print(wrong, better)
        if board:
            print(_BOARD[board])
        if out:
            print(f"Wrote {len(corrections)} of {len(wrong)} corrections to {out}")
    if wrong:
        raise typer.Exit(1)


def _from_file(file: Path) -> dict[str, float]:
    """Empty for a vehicle that is not a plane."""
    values = read_params(file)
    if "TECS_SPDWEIGHT" not in values and _OTHER_VEHICLES & set(values):
        return {}
    lacking = absent(values)
    if lacking and not {"TECS_SPDWEIGHT", "THR_MAX", "SOAR_ENABLE"} <= set(values):
        raise UserError(
            f"{file}: is partial, not a plane's full parameter list: it lacks "
            f"{', '.join(lacking[:3])}{' and more' * (len(lacking) > 3)}; save all of them"
        )
    return values


def _from_autopilot(
    connect: str, baud: int, system_id: int | None, timeout_s: float, serial: int, key: bytes | None
) -> tuple[dict[str, float], tuple[bool, bool] | None, int]:
    """Its parameters, how the board is doing, and the speed that the board is likely to have."""
    from microsoar_tools.live.parameters import LiveParameters
    from microsoar_tools.live.station import Station

    with closing(open_port(connect, baud)) as port:
        station = Station(port, timeout_s, system_id, key)
        parameters = LiveParameters(station)
        if not parameters.is_plane:
            return {}, None, station.board_baud
        advice.read(parameters, serial)
        return parameters.values, parameters.find_board(), station.board_baud


def _print(wrong: list[Finding], better: list[Finding]) -> None:
    print("microsoar will not engage:" if wrong else "No errors: microsoar accepts this set-up.")
    for finding in wrong:
        print(" ", finding.message)
    if better:
        print("Advice:")
    for finding in better:
        print(" ", finding.message)
