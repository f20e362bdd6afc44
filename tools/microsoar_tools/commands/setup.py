"""`microsoar setup`: make the autopilot ready, and a dead board survivable."""

from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from microsoar_tools.check.advice import BOARD_SERIAL
from microsoar_tools.live.port import FORMS, open_port
from microsoar_tools.options import BaudOption, BoardBaudOption, ForceOption, SystemOption
from microsoar_tools.passphrase import SignOption, ask_for_key


def command(
    connect: Annotated[str, typer.Option(help=f"The autopilot: {FORMS}.")],
    baud: BaudOption = 57_600,
    system_id: SystemOption = None,
    timeout: Annotated[float, typer.Option(min=0, help="Seconds to wait for the autopilot.")] = 15,
    serial: Annotated[
        int | None,
        typer.Option(min=1, max=9, help="The n of the board's SERIALn. Default: 2, at its speed."),
    ] = None,
    board_baud: BoardBaudOption = None,
    out: Annotated[
        Path | None, typer.Option(help="Save the old values here. Default: before-setup-ID.param.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Make the changes without asking.")] = False,
    sign: SignOption = False,
    force: ForceOption = False,
) -> None:
    """Correct the autopilot's parameters and install the resume script. It asks first."""
    from microsoar_tools.setup.autopilot import Autopilot
    from microsoar_tools.setup.procedure import Choices, Procedure

    def agrees() -> bool:
        return yes or typer.confirm("Go ahead?")

    key = ask_for_key() if sign else None
    choices = Choices(serial or BOARD_SERIAL, bool(serial), board_baud, out, force, agrees)
    with closing(
        Autopilot(partial(open_port, connect, baud), timeout, system_id, key)
    ) as autopilot:
        if not Procedure(autopilot, choices, typer.echo).run():
            raise typer.Exit(1)
