"""A board's filesystem, through mpremote. Paths are relative to the folder that it boots from."""

import contextlib
import hashlib
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath

from mpremote.transport import TransportExecError
from serial import SerialException

from microsoar_tools.board.connection import Board, BoardError
from microsoar_tools.errors import UserError

DRAFT = "microsoar.tmp"

_CHUNK_BYTES = 1024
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
        self._transport = board.transport
        try:
            self.root, (_, self.cluster_bytes, _, free_clusters, *_) = board.value(_ROOT)
        except BoardError:
            self.cluster_bytes = 0
        if not self.cluster_bytes:
            raise UserError(f"the board at {board.port} has no filesystem to install on")
        self.free_bytes: int = free_clusters * self.cluster_bytes  # before any change

    def path(self, name: str) -> str:
        return str(PurePosixPath(self.root, name))

    def entries(self, folder: str = "") -> dict[str, int | None]:
        """The size of each file in the folder, and None for each folder."""
        with self._trying("list", folder):
            listing = self._transport.fs_listdir(self.path(folder))
        return {
            str(PurePosixPath(folder, entry.name)): None if entry.st_mode & 0x4000 else entry[3]
            for entry in listing
            if entry.name not in (".", "..")
        }

    def tree(self, folder: str) -> dict[str, int | None]:
        """As `entries`, all the way down. A folder comes before what it holds."""
        found = self.entries(folder)
        for name in [name for name, size in found.items() if size is None]:
            found |= self.tree(name)
        return found

    def read(self, name: str) -> bytes:
        with self._trying("read", name):
            return bytes(self._transport.fs_readfile(self.path(name), _CHUNK_BYTES))

    def holds(self, name: str, data: bytes) -> bool:
        with self._trying("read", name):
            digest = self._transport.fs_hashfile(self.path(name), "sha256")
        return digest == hashlib.sha256(data).digest()

    def write(self, name: str, data: bytes) -> None:
        with self._trying("write", name):
            self._transport.fs_writefile(self.path(name), data, _CHUNK_BYTES)

    def verify(self, name: str, data: bytes) -> None:
        if not self.holds(name, data):
            raise UserError(f"{self.path(name)} reads back wrongly: run microsoar deploy again")

    def replace(self, name: str, data: bytes) -> None:
        """The name has the old content or the new, wherever this is interrupted."""
        self.write(DRAFT, data)
        self.verify(DRAFT, data)
        self.rename(DRAFT, name)

    def rename(self, old: str, new: str) -> None:
        self._board.run(f"import os\nos.rename({self.path(old)!r}, {self.path(new)!r})")

    def make_folder(self, name: str) -> None:
        with self._trying("create", name):
            self._transport.fs_mkdir(self.path(name))

    def remove(self, name: str, folder: bool = False) -> None:
        with self._trying("remove", name):
            (self._transport.fs_rmdir if folder else self._transport.fs_rmfile)(self.path(name))

    def sync(self) -> None:
        self._board.run("import os\nif hasattr(os, 'sync'):\n os.sync()")

    @contextlib.contextmanager
    def _trying(self, verb: str, name: str) -> Iterator[None]:
        try:
            yield
        except SerialException:
            raise  # an OSError too, but of the connection
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else error
            raise UserError(f"cannot {verb} {self.path(name)} on the board: {cause}") from None
        except TransportExecError as error:
            raise BoardError(f"cannot {verb} {self.path(name)}", error.error_output) from None
