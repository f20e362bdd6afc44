"""`microsoar bench`: how fast the firmware runs on a board."""

import json
from typing import Annotated

import typer


def command(
    port: Annotated[
        str, typer.Option(help="The board: a serial device, or anything else mpremote connects to.")
    ],
    seconds: Annotated[
        int, typer.Option(min=30, max=3600, help="Length of the simulated flight.")
    ] = 60,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Time the firmware on a board. Nothing is written to it."""
    from rich.console import Console
    from rich.text import Text

    from microsoar_tools.bench import figures as bench
    from microsoar_tools.deploy.connection import connect

    with connect(port) as board, Console(stderr=True).status("Starting") as status:
        figures = bench.measure(board, seconds, lambda text: status.update(Text(text)))
        board.reset()
    print(json.dumps(figures, indent=2) if as_json else "\n".join(bench.describe(figures)))
