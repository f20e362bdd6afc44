"""Let a board import modules from the host, with no filesystem and no copy in its heap."""

import io
import stat
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from microsoar_tools.deploy import image
from microsoar_tools.deploy.connection import Board, Server
from microsoar_tools.deploy.mpy import compile_source
from microsoar_tools.deploy.places import heap_holds
from microsoar_tools.errors import UserError

SCRIPTS = Path(__file__).parent / "scripts"
_INSTALLED = """\
try:
    from microsoar.fingerprint import SHA256
except ImportError:
    SHA256 = None
print(repr(SHA256))
"""


class Loader:
    """Resets the board, which then finds each of `scripts` on the host.

    It finds the firmware there too, unless its heap is too small for that. Then it runs the
    firmware that is installed, which must be this computer's.
    """

    def __init__(self, board: Board, scripts: Iterable[Path] = ()) -> None:
        self._board = board
        target = board.identity.target
        self._files = image.modules(target, bool(board.identity.ulab))
        board.reset()
        if not heap_holds(board, self._files):
            self._files = {}
            if board.value(_INSTALLED) != image.fingerprint(target):
                raise UserError(
                    f"a heap of {board.identity.heap_bytes // 1024} KiB can run this version of "
                    "microsoar only once it is installed: run microsoar deploy first"
                )
        for script in scripts:
            self._files[f"{script.stem}.mpy"] = compile_source(
                script.read_text(), script.name, target
            )
        self._file = io.BytesIO()
        board.run((SCRIPTS / "hostfs.py").read_text())

    def value(self, code: str, serve: Server | None = None, patience_s: float = 30) -> Any:
        """As `Board.value`. `serve` answers the requests that are not for files."""

        def answer(request: str) -> bytes:
            verb, _, argument = request.partition(" ")
            path = argument.strip("/")
            if verb == "stat":
                return self._mode(path)
            if verb == "open":
                self._file = io.BytesIO(self._files[path])
                return b""
            if verb == "read":
                return self._file.read(int(argument))
            return serve(request) if serve else b""

        return self._board.value(code, answer, patience_s)

    def _mode(self, path: str) -> bytes:
        """The upper byte of the file's mode, or nothing if there is no such file."""
        if path in self._files:
            return bytes([stat.S_IFREG >> 8])
        is_folder = any(source.startswith(f"{path}/") for source in self._files)
        return bytes([stat.S_IFDIR >> 8]) if is_folder else b""
