"""Let a board import modules from the host, with no filesystem and no copy in its heap."""

import io
import stat
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from microsoar_tools.deploy.connection import Board, Server
from microsoar_tools.deploy.mpy import compile_source, firmware_sources

SCRIPTS = Path(__file__).parent / "scripts"


class Loader:
    """Resets the board, which then finds the firmware, and each of `scripts`, on the host.

    These hide any that are installed. A module is compiled when it is first imported.
    """

    def __init__(self, board: Board, scripts: Iterable[Path] = ()) -> None:
        self._board = board
        self._sources = firmware_sources(board.identity.target)
        self._sources |= {f"{script.stem}.mpy": script.read_text() for script in scripts}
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
