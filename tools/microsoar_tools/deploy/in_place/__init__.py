"""Running plain bytecode in place, from an STM32F4's spare flash.

All that microsoar knows of MicroPython's internals is in this package, and each piece is checked
on the board before it is relied on:

| What is assumed                             | What checks it                                     |
|---------------------------------------------|----------------------------------------------------|
| The release, and its .mpy format            | `InPlace`, before anything is changed              |
| The pools of names, and the pointer to them | `survey.py` finds it, and every hash is recomputed |
| The addresses of types and of native calls  | `survey.py` reads them                             |
| Code, functions, modules and constants      | `canary.py` must run before the seal is written    |
| The heap's table, and a dictionary's flags  | `snapshot.py`; then the canary and the self-test   |
| This MicroPython, and this boot.py's names  | `attach.py`, at every start                        |
"""

import ast
import struct
from collections.abc import Mapping
from pathlib import Path

from microsoar_tools.deploy.connection import Board, BoardError
from microsoar_tools.deploy.in_place.layout import MAGIC, Vm, lay_out, module_name, name_hash
from microsoar_tools.deploy.in_place.snapshot import Heap, snapshot
from microsoar_tools.deploy.mpy import Target, compile_source
from microsoar_tools.deploy.spare_flash import TEXT, SpareFlash
from microsoar_tools.errors import UserError

TARGET = Target("6.3", "armv7emsp")
# Allowed for what is not known at first: the names in boot.py, the snapshot and the seal.
RESERVED_BYTES = 68 * 1024

_HERE = Path(__file__).parent
_OLDEST, _NEWEST = (1, 23), (1, 29)
_RAM = 0x20000000
_SEAL_BYTES = 32
_NO_SNAPSHOT = struct.pack("<I", 1)  # the number 0
_CALL = "\n\nif attach_microsoar(0x{:08X}):\n    del attach_microsoar\n"


def with_helpers(modules: Mapping[str, bytes]) -> dict[str, bytes]:
    """The module that mounts the others comes first."""
    sources = {"flashed.mpy": _HERE / "flashed.py", "flashed_canary.mpy": _HERE / "canary.py"}
    compiled = {at: compile_source(path.read_text(), at, TARGET) for at, path in sources.items()}
    return compiled | dict(modules)


class InPlace:
    """Making one changes nothing. Until `seal`, a reset undoes any harm that a layout does."""

    def __init__(self, board: Board, spare: SpareFlash, modules: Mapping[str, bytes]) -> None:
        identity = board.identity
        if not _OLDEST <= identity.version[:2] <= _NEWEST or identity.target != TARGET:
            raise UserError(
                f"{board.port} runs MicroPython {identity.micropython}; on an STM32F4 microsoar "
                "needs {}.{} to {}.{}, built with hardware floats".format(*_OLDEST, *_NEWEST)
            )
        self._board, self._spare, self._modules = board, spare, with_helpers(modules)
        self.boot_lines = (_HERE / "attach.py").read_text() + _CALL.format(spare.first)
        self.files: dict[str, bytes] = {}
        self._seal, self._size = b"", 0
        board.load(_HERE / "survey.py")
        try:
            root, words = board.value("print((find_root(), words()))")
        except BoardError as error:
            raise self._unknown(error.cause) from None
        self._vm = Vm(words, root, *self._names(root, TEXT, spare.text_end, 0), early_names=[])
        needed = len(self._lay_out()) + RESERVED_BYTES
        if needed > spare.limit - spare.first:
            raise UserError(
                f"too little spare flash: microsoar needs {needed // 1024} KiB, and this "
                f"MicroPython leaves {(spare.limit - spare.first) // 1024} KiB"
            )

    def release(self) -> None:
        """Ground the board. The VM may be reading names from the flash, so it must start again."""
        spare = self._spare
        if spare.read(spare.first, len(MAGIC)) == MAGIC:
            spare.write(spare.first, bytes(len(MAGIC)))
            self._board.reset()

    def write(self) -> str:
        """Once boot.py is as it will stay. Returns a line that says what was done."""
        board, spare, vm = self._board, self._spare, self._vm
        board.reset()
        board.load(_HERE / "survey.py")
        if not board.value("print('attach_microsoar' in globals())"):
            raise UserError("the board's boot.py does not run: mend it, and deploy again")
        _, vm.early_names = self._names(vm.root, _RAM, 2 * _RAM, len(vm.rom_names))
        image = self._lay_out()
        spare.wipe()
        self._size = 0
        try:
            self._add(image + _NO_SNAPSHOT)
            self._try()
            self._add(self._snapshot())
            spare.write(spare.first + len(MAGIC), struct.pack("<I", self._size))
            self._try()
        except BoardError as error:
            raise self._unknown(error.cause) from None
        except ValueError as error:
            raise self._unknown(str(error)) from None
        free_kib = (spare.limit - spare.first - self._size - _SEAL_BYTES) // 1024
        return f"Wrote {self._size // 1024} KiB to the spare flash, which has {free_kib} KiB left"

    def restart(self) -> None:
        """With the unsealed code ready to import."""
        self._board.reset()
        trial = self._size, self._seal
        if complaint := self._board.run(f"attach_microsoar({self._spare.first}, {trial})"):
            raise UserError(complaint.strip())

    def seal(self) -> None:
        """From now on, the board flies."""
        self._board.reset()
        self._spare.write(self._spare.first + self._size, self._seal)

    def _add(self, data: bytes) -> None:
        """Its last word must stand for the snapshot."""
        self._spare.write(self._spare.first + self._size, data)
        self._size += len(data)

    def _try(self) -> None:
        spare = self._spare
        self._seal = spare.digest((TEXT, spare.text_end - TEXT), (spare.first, self._size))
        self.restart()
        self._board.do(f"import flashed_canary\nflashed_canary.run({spare.first})")

    def _snapshot(self) -> bytes:
        board, vm, address = self._board, self._vm, self._spare.first + self._size
        board.load(_HERE / "survey.py")
        names = [module_name(path) for path in self._modules][1:]
        board.do(f"imported = import_all({names}, {vm.root})", patience_s=120)
        root, *ends = board.value("print((word(imported),) + find_heap())")
        heap = Heap(ends[0], ends[1], ends[2], self._spare.read)
        return snapshot(heap, root, vm.words, address) + struct.pack("<I", address)

    def _lay_out(self) -> bytes:
        spare = self._spare
        return lay_out(self._modules, self._vm, spare.first, spare.text_end - TEXT)

    def _names(self, root: int, lowest: int, highest: int, first: int) -> tuple[int, list[bytes]]:
        """The newest of the pools between two addresses, and the names in all of them."""
        lines = self._board.do(f"print_names({root}, {lowest}, {highest})").splitlines()
        pools, *rows = [ast.literal_eval(line) for line in reversed(lines)]
        rows.sort()
        for expected, (number, stored_hash, text) in enumerate(rows, first):
            if number != expected or (number and stored_hash != name_hash(text)):
                raise self._unknown("its pools of names have another layout")
        return pools[0], [text for _, _, text in rows]

    def _unknown(self, cause: str) -> UserError:
        release = self._board.identity.micropython
        return UserError(f"this build of MicroPython {release} cannot run code in place: {cause}")
