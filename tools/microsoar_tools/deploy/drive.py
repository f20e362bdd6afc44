"""A board's filesystem. Paths are relative to the folder that it boots from."""

import base64
import hashlib
import os
import re
from collections import Counter
from collections.abc import Container, Mapping
from pathlib import PurePosixPath
from typing import Any

from microsoar_tools.deploy.connection import Board, BoardError
from microsoar_tools.errors import UserError

DRAFT = "microsoar.tmp"

_PATIENCE_S = 120  # one change to a file can take several erases, each of up to 4 s
_CHUNK_BYTES = 1536
_PIECE_BYTES = 16 * _CHUNK_BYTES  # the most that is held in the board's heap
_LIST = """\
for name in os.listdir(path):
    status = os.stat(path + "/" + name)
    value.append((name, None if status[0] & 0x4000 else status[6]))
"""
_READ = """\
with open(path, "rb") as file:
    file.seek({at})
    value = binascii.b2a_base64(file.read({count}))
"""
_DIGEST = """\
import hashlib
value = hashlib.sha256()
with open(path, "rb") as file:
    while data := file.read(512):
        value.update(data)
value = value.digest()
"""
_WRITE = """\
with open(path, {mode!r}) as file:
    for chunk in content:
        file.write(chunk)
content = None
"""
_ROOT = """\
import os
try:
    os.chdir("/flash")
except OSError:
    pass
print((os.getcwd(), os.statvfs(os.getcwd())))
"""


def footprint_bytes(sizes: Mapping[str, int], cluster_bytes: int) -> int:
    """What files take on FAT, with the folders that hold them."""
    paths = {PurePosixPath(path) for path in sizes}
    folders: Counter[PurePosixPath] = Counter()
    for path in paths.union(*(path.parents[:-1] for path in paths)):
        folders[path.parent] += 32 * (1 + -(-len(path.name) // 13))  # a short and a long name
    del folders[PurePosixPath()]  # the root has a table of its own
    lengths = [*sizes.values(), *(64 + entries for entries in folders.values())]
    return sum(-(-length // cluster_bytes) for length in lengths) * cluster_bytes


class Drive:
    def __init__(self, board: Board) -> None:
        self._board = board
        try:
            self.root, (_, self.cluster_bytes, clusters, free_clusters, *_) = board.value(_ROOT)
        except BoardError:
            self.cluster_bytes = 0
        if not self.cluster_bytes:
            raise UserError(f"the board at {board.port} has no filesystem to install on")
        self.free_bytes: int = free_clusters * self.cluster_bytes  # before any change
        self.total_bytes: int = clusters * self.cluster_bytes

    def path(self, name: str) -> str:
        return str(PurePosixPath(self.root, name))

    def entries(self, folder: str = "") -> dict[str, int | None]:
        """The size of each file in the folder, and None for each folder."""
        listing = self._ask("list", folder, _LIST)
        return {str(PurePosixPath(folder, name)): size for name, size in listing}

    def tree(self, folder: str = "", without: Container[str] = ()) -> dict[str, int | None]:
        """As `entries`, all the way down. A folder comes before what it holds."""
        found = {name: size for name, size in self.entries(folder).items() if name not in without}
        for name in [name for name, size in found.items() if size is None]:
            found |= self.tree(name)
        return found

    def read(self, name: str) -> bytes:
        data = b""
        while True:
            code = _READ.format(at=len(data), count=_CHUNK_BYTES)
            data += (chunk := base64.b64decode(self._ask("read", name, code)))
            if len(chunk) < _CHUNK_BYTES:
                self.verify(name, data)
                return data

    def holds(self, name: str, data: bytes) -> bool:
        return self._ask("read", name, _DIGEST) == hashlib.sha256(data).digest()

    def write(self, name: str, data: bytes) -> None:
        """Collected in RAM first: an STM32 that is erasing flash cannot listen to its UART.

        It stays in chunks, as a heap that has been used may have no gap for the whole.
        """
        for start in range(0, len(data) or 1, _PIECE_BYTES):
            piece = data[start : start + _PIECE_BYTES]
            starts = range(0, len(piece), _CHUNK_BYTES)
            self._ask("write", name, f"content = [None] * {len(starts)}")
            for index, at in enumerate(starts):
                encoded = base64.b64encode(piece[at : at + _CHUNK_BYTES])
                self._ask("write", name, f"content[{index}] = binascii.a2b_base64({encoded!r})")
            self._ask("write", name, _WRITE.format(mode="ab" if start else "wb"))

    def verify(self, name: str, data: bytes) -> None:
        if not self.holds(name, data):
            raise UserError(f"{self.path(name)} reads back wrongly: run microsoar deploy again")

    def replace(self, name: str, data: bytes) -> None:
        """The name has the old content or the new, wherever this is interrupted."""
        self.write(DRAFT, data)
        self.verify(DRAFT, data)
        self.rename(DRAFT, name)

    def rename(self, old: str, new: str) -> None:
        self._ask("rename", old, f"os.rename(path, {self.path(new)!r})")

    def make_folder(self, name: str) -> None:
        self._ask("create", name, "os.mkdir(path)")

    def remove(self, name: str, folder: bool = False) -> None:
        self._ask("remove", name, "os.rmdir(path)" if folder else "os.remove(path)")

    def sync(self) -> None:
        self._board.do("import os\nif hasattr(os, 'sync'):\n os.sync()")

    def _ask(self, verb: str, name: str, code: str) -> Any:
        """Run code that is given `path`, and may leave a `value`."""
        path = self.path(name)
        try:
            return self._board.value(
                f"import binascii, os\npath, value = {path!r}, []\n{code}\nprint(repr(value))",
                patience_s=_PATIENCE_S,
            )
        except BoardError as error:
            cause = error.cause
            if number := re.match(r"OSError: (?:\[Errno )?(\d+)", cause):
                cause = os.strerror(int(number[1]))
            raise UserError(f"cannot {verb} {path} on the board: {cause}") from None
