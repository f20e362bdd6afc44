"""`microsoar script`: write out the autopilot's Lua script."""

from pathlib import Path
from typing import Annotated

import typer

from microsoar_tools import script
from microsoar_tools.errors import UserError
from microsoar_tools.files.output import Outputs
from microsoar_tools.options import ForceOption


def command(
    out: Annotated[
        Path, typer.Option(help="A folder, such as the SD card's APM/scripts, or a .lua file.")
    ] = Path(),
    force: ForceOption = False,
) -> None:
    """Write the Lua script with which ArduPlane resumes the flight if the board dies."""
    path = out / script.NAME if out.is_dir() else out
    if path.suffix != ".lua":
        raise UserError(f"{out}: is not a folder, and ArduPlane runs only files named .lua")
    if not path.parent.is_dir():  # or a card that is not mounted would seem to have the script
        raise UserError(f"{path}: its folder does not exist; is the card mounted?")
    Outputs([(path, script.HEADER)], force=force).write({path: script.source()})
    print(f"Wrote {path}")
    print("It belongs in APM/scripts on the autopilot's SD card. Set SCR_ENABLE to 1 and restart.")
    print("`microsoar setup` does all of this over the link.")
