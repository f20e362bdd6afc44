"""The `microsoar` command."""

import importlib
import pkgutil
import signal
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import Annotated

import typer

from microsoar_tools import commands
from microsoar_tools.errors import UserError


def _show_version(wanted: bool) -> None:
    if wanted:
        print("microsoar", version("microsoar"))
        raise typer.Exit


def _root(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Thermal soaring for ArduPlane gliders."""


def build() -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        app.command(found.name)(module.command)
    return app


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. Whatever the user can fix becomes one line and a non-zero status."""
    args = list(sys.argv[1:] if argv is None else argv) or ["--help"]
    try:
        return build()(args, prog_name="microsoar", standalone_mode=False) or 0
    except UserError as error:
        return _fail(str(error), 1)
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
    except typer.Abort:
        return _fail("interrupted", 130)
    except Exception as error:
        # Typer's usage errors have no public base class that holds across its versions.
        if not hasattr(error, "format_message"):
            raise
        return _fail(error.format_message(), 2)


def run() -> int:
    """The installed command, which tidies up when it is told to stop, as it does for Ctrl-C."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    return main()


def _fail(message: str, status: int) -> int:
    printable = "".join(char if char.isprintable() else " " for char in message)
    print("microsoar:", " ".join(printable.split()), file=sys.stderr)
    return status
