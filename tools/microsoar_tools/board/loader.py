"""Let a board import modules from the host, with no filesystem and no copy in its heap."""

import io
import stat
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from microsoar_tools.board.build import program
from microsoar_tools.board.connection import Board, Server
from microsoar_tools.board.mpy import Target, compile_source, firmware_sources

SCRIPTS = Path(__file__).parent / "scripts"


class Loader:
    """Resets the board, which then finds the firmware, and each of `scripts`, on the host.

    These hide any that are installed. A module is compiled when it is first imported. Given
    `calls`, the source of all that will be said to them, they are linked as for an install.
    """

    def __init__(self, board: Board, scripts: Iterable[Path] = (), calls: str = "") -> None:
        self._board = board
        identity = board.identity
        self._sources = _sources(identity.target, bool(identity.ulab), tuple(scripts), calls)
        self._file = io.BytesIO()
        board.reset()
        board.run((SCRIPTS / "hostfs.py").read_text())

    def value(self, code: str, serve: Server | None = None, patience_s: float = 30) -> Any:
        """As `Board.value`. `serve` answers the requests that are not for files."""

        def answer(request: str) -> bytes:
            verb, _, argument = request.partition(" ")
            path = argument.strip("/")
            if verb == "stat":
                return self._mode(path)
            if verb == "open":
                target = self._board.identity.target
                self._file = io.BytesIO(compile_source(self._sources[path], path, target))
                return b""
            if verb == "read":
                return self._file.read(int(argument))
            return serve(request) if serve else b""

        return self._board.value(code, answer, patience_s)

    def _mode(self, path: str) -> bytes:
        """The upper byte of the file's mode, or nothing if there is no such file."""
        if path in self._sources:
            return bytes([stat.S_IFREG >> 8])
        is_folder = any(source.startswith(f"{path}/") for source in self._sources)
        return bytes([stat.S_IFDIR >> 8]) if is_folder else b""


@cache
def _sources(target: Target, ulab: bool, scripts: tuple[Path, ...], calls: str) -> dict[str, str]:
    extra = {script.name: script.read_text() for script in scripts}
    if not calls:
        return firmware_sources(target) | {_compiled_name(path): extra[path] for path in extra}
    linked = program(fpu=target.has_fpu, ulab=ulab, extra=extra, calls=calls)
    return {_compiled_name(path): source for path, source in linked.items()}


def _compiled_name(path: str) -> str:
    return path.removesuffix(".py") + ".mpy"
