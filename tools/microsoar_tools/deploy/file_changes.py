"""What an install does to a board's files. After any step, it can be begun again."""

import re
from collections.abc import Callable, Mapping
from itertools import count
from pathlib import PurePosixPath

from microsoar.hal.journal import LABEL_BYTES, PAGE_BYTES
from microsoar.hal.key import file_of
from microsoar_tools.deploy import image
from microsoar_tools.deploy.catalogue import Model
from microsoar_tools.deploy.connection import Board, BoardError
from microsoar_tools.deploy.drive import DRAFT, Drive, footprint_bytes
from microsoar_tools.errors import UserError

Say = Callable[[str], None]

_PARAMS_BYTES = 1024
_PARAMS_FILES = (image.PARAMS, image.PARAMS_DRAFT)  # both exist during a save
_JOURNAL_PAGES = range(4, 17)  # as many as there is room for


class FileChanges:
    """`modules` are those that are to be files, and `boot_lines` go first in boot.py."""

    def __init__(
        self,
        board: Board,
        drive: Drive,
        model: Model,
        baud: int | None,
        modules: Mapping[str, bytes],
        boot_lines: str,
    ) -> None:
        self._board, self._drive, self._model, self._modules = board, drive, model, modules
        self._spare_bytes = 0
        self._top = top = drive.entries()
        self._installed = drive.tree(image.PACKAGE) if image.PACKAGE in top else {}
        self._kept: set[str] = set()
        self._old_boot = drive.read("boot.py") if "boot.py" in top else b""
        self._boot = image.boot_py(self._old_boot, model.watchdog_feed, boot_lines)
        main = drive.read("main.py") if "main.py" in top else b""
        self._users_main = b"" if image.is_ours(main) or image.is_factory(main) else main
        self.baud = baud or image.baud_of(main)

    def check(self) -> None:
        """Refuse, before anything has been changed."""
        drive, main = self._drive, image.main_py(self._model, self.baud)
        if re.search(rb"^[^#\n]*\bpyb\.main\(", self._old_boot, re.MULTILINE):
            raise UserError("the board's boot.py calls pyb.main(), so microsoar would never start")
        files = {**self._modules, "main.py": main, "boot.py": self._boot}
        files[DRAFT] = max(main, self._boot, self._users_main, key=len)
        new = {name: len(data) for name, data in files.items()}
        new |= dict.fromkeys(_PARAMS_FILES, _PARAMS_BYTES)
        new[image.KEY] = len(file_of(bytes(32)))
        new[image.JOURNAL] = _JOURNAL_PAGES[0] * PAGE_BYTES * self._board.identity.is_stm32
        old = {name: size for name, size in self._top.items() if name in new} | self._installed
        if self._users_main:
            del old["main.py"]
        sizes = {name: size for name, size in old.items() if size is not None}
        needed = footprint_bytes(new, drive.cluster_bytes)
        room = drive.free_bytes + footprint_bytes(sizes, drive.cluster_bytes)
        if needed > room:
            raise UserError(
                f"too little room on {drive.root}: microsoar needs {needed / 1024:.1f} KiB and "
                f"{room / 1024:.1f} KiB is free; remove other files from the board"
            )
        self._spare_bytes = room - needed

    def ground(self, main: bytes, say: Say) -> None:
        """Put in a main.py that cannot start the firmware that is there now."""
        drive = self._drive
        if self._users_main.strip():
            # It is copied, not renamed, so that there is always a main.py to give the baud rate.
            taken = {name.lower() for name in self._top}
            names = (f"main_before_{number}.py" for number in count(1))
            kept = next(n for n in names if n not in taken or drive.holds(n, self._users_main))
            drive.replace(kept, self._users_main)
            say(f"Your main.py is now {drive.path(kept)}")
        drive.replace("main.py", main)

    def clear_out(self) -> None:
        """Remove from the package all that is not to stay."""
        drive, modules = self._drive, self._modules
        package = {image.PACKAGE: None} if image.PACKAGE in self._top else {}
        for name, size in reversed((package | self._installed).items()):
            if size is None:
                sound = name in self._folders()
            else:
                sound = name in modules and drive.holds(name, modules[name])
            if sound:
                self._kept.add(name)
            else:
                drive.remove(name, folder=size is None)

    def copy(self, say: Say) -> None:
        drive, modules = self._drive, self._modules
        if self._boot != self._old_boot:
            drive.replace("boot.py", self._boot)
        if self._model.sd_card and "SKIPSD" not in self._top:
            drive.write("SKIPSD", b"")  # or a card in the slot would be booted from
        missing = [name for name in modules if name not in self._kept]
        if modules:
            size_kib = sum(len(modules[name]) for name in missing) / 1024
            say(f"Copying {len(missing)} of {len(modules)} modules, {size_kib:.0f} KiB")
        for folder in sorted(self._folders() - self._kept):
            drive.make_folder(folder)
        for name in missing:
            drive.write(name, modules[name])
        drive.sync()
        for name in missing:
            drive.verify(name, modules[name])

    def start_journal(self, say: Say) -> None:
        """Only MicroPython's stm32 port has a filesystem that a power cut can destroy."""
        if not self._board.identity.is_stm32:
            return
        pages = min(_JOURNAL_PAGES[0] + self._spare_bytes // 2 // PAGE_BYTES, _JOURNAL_PAGES[-1])
        blank = image.blank_journal(pages)
        self._drive.write(image.JOURNAL, blank)
        self._drive.verify(image.JOURNAL, blank)
        labels = [blank[at : at + LABEL_BYTES] for at in range(0, len(blank), PAGE_BYTES)]
        self._board.load(image.FLASH_DRIVER)
        try:
            self._board.do(f"for label in {labels}:\n page_writer(label)")
        except BoardError:
            self._drive.remove(image.JOURNAL)
            say(
                "Warning: on this board a power cut during a save of the parameters can erase the "
                "install, so only changes that are made while disarmed are saved"
            )

    def _folders(self) -> set[str]:
        paths = map(PurePosixPath, self._modules)
        return {str(folder) for path in paths for folder in path.parents[:-1]}
