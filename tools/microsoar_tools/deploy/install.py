"""Install the firmware. Until the last step, the board's main.py is one that does not fly."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from itertools import count
from pathlib import PurePosixPath

from microsoar.hal.journal import PAGE_BYTES
from microsoar_tools.deploy import catalogue, image, saved_params
from microsoar_tools.deploy.catalogue import Model
from microsoar_tools.deploy.connection import Board
from microsoar_tools.deploy.drive import DRAFT, Drive, footprint_bytes
from microsoar_tools.deploy.self_test import journal_is_writable, self_test
from microsoar_tools.errors import UserError

Say = Callable[[str], None]

_LEAST_HEAP_BYTES = 90 * 1024
_PARAMS_BYTES = 1024
_JOURNAL_PAGES = range(4, 17)  # as many as there is room for
_PARAMS_FILES = (image.PARAMS, image.PARAMS + ".new")  # both exist during a save
_FACTORY_MAIN = b"# main.py -- put your code here!"
_GREETING = "microsoar is running"  # as firmware/main.py says
_START_S = 20


def install(
    board: Board,
    model: Model | None,
    baud: int | None,
    force: bool,
    say: Say,
    params: Mapping[str, float] | None = None,
) -> None:
    """`params` are saved on the board, beside those that it has."""
    identity = board.identity
    model = model or catalogue.recognised(identity.machine)
    if not (force or model.matches(identity.machine)):
        raise UserError(
            f"the board at {board.port} is '{identity.machine}', not a {model.name}; "
            "--force installs anyway"
        )
    if identity.heap_bytes < _LEAST_HEAP_BYTES:
        raise UserError(
            f"too little memory: the heap is {identity.heap_bytes // 1024} KiB, "
            f"and microsoar needs {_LEAST_HEAP_BYTES // 1024} KiB"
        )
    say(f"{identity.machine}: MicroPython {identity.micropython}, as {model.name}")
    board.reset()
    # MicroPython's stm32 port is the one whose filesystem a power cut can destroy.
    job_of = partial(_Job, Drive(board), model, baud, journalled=identity.platform == "pyboard")
    job = job_of(image.modules(identity.target, bool(identity.ulab)))
    try:
        job.check()
    except _NoRoom:
        if not (identity.ulab and identity.target.has_fpu):
            raise
        job = job_of(image.modules(identity.target, False))
        job.check()
        say("There is room only for the FPU's kernels, so those for ulab are left out")
    job.ground(say)
    saved_params.settle(job.drive, params or {}, say)
    job.copy(say)
    job.start_journal(board, say)
    self_test(board, job.drive, job.modules, say)
    job.drive.replace("main.py", job.main)
    job.drive.sync()
    say(f"Installed. The link is at {job.baud} baud, TX on {model.tx_pin}, RX on {model.rx_pin}.")
    if board.value(
        "import machine\nprint(hasattr(machine, 'reset') and hasattr(machine, 'Timer'))"
    ):
        _restart(board)
        say("The board has restarted, and microsoar is running.")


def _sizes(modules: Mapping[str, bytes], main: bytes, boot: bytes, journal: bool) -> dict[str, int]:
    files = {**modules, "main.py": main, "boot.py": boot, DRAFT: max(main, boot, key=len)}
    sizes = {name: len(data) for name, data in files.items()}
    sizes |= dict.fromkeys(_PARAMS_FILES, _PARAMS_BYTES)
    return sizes | {image.JOURNAL: _JOURNAL_PAGES[0] * PAGE_BYTES * journal}


def _restart(board: Board) -> None:
    printed = board.restart(_GREETING, _START_S)
    if _GREETING not in printed:
        last = printed.strip().splitlines()[-1:] or ["nothing"]
        raise UserError(
            f"microsoar is installed, but was not heard to start; {board.port} last said "
            f"{last[0]!r}. Reset the board, and check that it shows no fault"
        )


class _NoRoom(UserError):
    pass


class _Job:
    """What is on the drive, and what is to be."""

    def __init__(
        self,
        drive: Drive,
        model: Model,
        baud: int | None,
        modules: dict[str, bytes],
        journalled: bool,
    ) -> None:
        self.drive = drive
        self.modules = modules
        self._model = model
        self._journalled = journalled
        self._spare_bytes = 0
        self._top = top = drive.entries()
        self._installed = drive.tree(image.PACKAGE) if image.PACKAGE in top else {}
        self._old_boot = drive.read("boot.py") if "boot.py" in top else b""
        old_main = drive.read("main.py") if "main.py" in top else b""
        self._users_main = not (image.is_ours(old_main) or old_main.strip() in (b"", _FACTORY_MAIN))
        self.baud = baud or image.baud_of(old_main)
        self.main = image.main_py(model, self.baud)
        self._boot = image.boot_py(self._old_boot, model.watchdog_feed)

    def check(self) -> None:
        """Refuse, before anything has been changed."""
        drive = self.drive
        if re.search(rb"^[^#\n]*\bpyb\.main\(", self._old_boot, re.MULTILINE):
            raise UserError("the board's boot.py calls pyb.main(), so microsoar would never start")
        new = _sizes(self.modules, self.main, self._boot, self._journalled)
        old = {name: size for name, size in self._top.items() if name in new} | self._installed
        if self._users_main:
            del old["main.py"]
        sizes = {name: size for name, size in old.items() if size is not None}
        needed = footprint_bytes(new, drive.cluster_bytes)
        room = drive.free_bytes + footprint_bytes(sizes, drive.cluster_bytes)
        if needed > room:
            raise _NoRoom(
                f"too little room on {drive.root}: microsoar needs {needed / 1024:.1f} KiB and "
                f"{room / 1024:.1f} KiB is free; remove other files from the board"
            )
        self._spare_bytes = room - needed

    def ground(self, say: Say) -> None:
        drive = self.drive
        if self._users_main:
            taken = {name.lower() for name in self._top}
            names = (f"main_before_{number}.py" for number in count(1))
            kept = next(name for name in names if name not in taken)
            drive.rename("main.py", kept)
            say(f"Your main.py is now {drive.path(kept)}")
        drive.replace("main.py", image.unfinished_main_py(self._model, self.baud))
        if self._boot != self._old_boot:
            drive.replace("boot.py", self._boot)
        if self._model.sd_card and "SKIPSD" not in self._top:
            drive.write("SKIPSD", b"")  # or a card in the slot would be booted from
        drive.sync()

    def copy(self, say: Say) -> None:
        drive, modules = self.drive, self.modules
        folders = {str(folder) for name in modules for folder in PurePosixPath(name).parents[:-1]}
        kept = {image.PACKAGE} & self._top.keys()
        for name, size in reversed(self._installed.items()):
            if size is None:
                sound = name in folders
            else:
                sound = name in modules and drive.holds(name, modules[name])
            if sound:
                kept.add(name)
            else:
                drive.remove(name, folder=size is None)
        missing = [name for name in modules if name not in kept]
        size_kib = sum(len(modules[name]) for name in missing) / 1024
        say(f"Copying {len(missing)} of {len(modules)} modules, {size_kib:.0f} KiB")
        for folder in sorted(folders - kept):
            drive.make_folder(folder)
        for name in missing:
            drive.write(name, modules[name])
        drive.sync()
        for name in missing:
            drive.verify(name, modules[name])

    def start_journal(self, board: Board, say: Say) -> None:
        if not self._journalled:
            return
        pages = min(_JOURNAL_PAGES[0] + self._spare_bytes // 2 // PAGE_BYTES, _JOURNAL_PAGES[-1])
        blank = image.blank_journal(pages)
        self.drive.write(image.JOURNAL, blank)
        self.drive.verify(image.JOURNAL, blank)
        if not journal_is_writable(board, self.drive):
            self.drive.remove(image.JOURNAL)
            say(
                "Warning: on this board a power cut during a save of the parameters can erase the "
                "install, so only changes that are made while disarmed are saved"
            )
