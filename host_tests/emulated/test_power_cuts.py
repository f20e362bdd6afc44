"""A power cut at any moment of an install, on the real stm32 port.

One install is recorded, and each cut is a prefix of its flash operations with the last one torn.
MICROSOAR_CUTS=N tries every erase, and every Nth of the chosen writes. Unset, it draws a few.
A board whose prompt is on USB needs an image that has it on a UART, with -uart- in its name.
"""

import hashlib
import io
import os
import random
import struct
import subprocess
import sys
import tarfile
from collections import Counter
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
import typer
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar.hal.journal import JournalStore
from microsoar.hal.key import file_of
from microsoar.params import Params
from microsoar_tools.deploy import image as files
from microsoar_tools.deploy.catalogue import STM32F4_FEED
from microsoar_tools.deploy.connection import connect
from microsoar_tools.deploy.drive import Drive
from microsoar_tools.deploy.safe_copy import SafeCopy
from microsoar_tools.deploy.spare_flash import SpareFlash
from microsoar_tools.emulate.flight import Rig
from support import needs
from support.emulated import images
from support.frames import pack
from support.installed import parked
from support.secret import KEY

NUCLEO = r"NUCLEO_F429ZI-1\.28"
FEATHER = r"ADAFRUIT_F405_EXPRESS-uart-1\.\d+"
FORMAT_1 = (needs.ROOT / "host_tests/data/format_1.params").read_bytes()
OWN_MAIN, OWN_BOOT = b"print('mine')\n", b"mine = 1\n"
OWN = {"notes.txt": b"trim +2\n", "lib/tool.bin": random.Random(1).randbytes(3000)}
OWN[files.KEY] = file_of(KEY)
SPEED = 50
STRIDE = int(os.environ.get("MICROSOAR_CUTS", 0))
LITTLEFS = """
import pyb, vfs
vfs.umount("/flash")
vfs.VfsLfs2.mkfs(pyb.Flash(start=0))
vfs.mount(pyb.Flash(start=0), "/flash")
open("/flash/boot.py", "w").close()
"""


def furnish(board, release, tmp_path):
    """The user's files, then an install, and a parameter that the firmware itself has saved."""
    with board.powered(prompt_is_usb=1):  # the first release cannot bear a lost byte
        board.start_up()
        board.run_freely(SPEED)
        with connect(board.port) as repl:
            drive = Drive(repl)
            drive.make_folder("lib")
            boot = drive.read("boot.py") + OWN_BOOT
            given = {files.PARAMS: FORMAT_1, "main.py": OWN_MAIN, "boot.py": boot}
            for name, data in (OWN | given).items():
                drive.write(name, data)
        if release == "this":
            assert board.deploy() == 0
        elif release:
            board.run_freely(4)
            deploy_release(release, board.port, tmp_path)
        if release not in ("this", "f71d061"):  # the others have no journal
            return 40
        rig = Rig(board, parked())
        rig.fly(3)
        change = mavlink.MAVLink_param_set_message(1, 191, b"MS_MAX_BANK", 33, 9)
        rig.world.inject(pack(change, 255, 190, signed=True, key=KEY, timestamp=1000))
        assert rig.fly(5, until=lambda: "MS: parameters saved" in rig.texts())
    return 33


def deploy_release(commit, port, folder):
    archive = subprocess.run(["git", "archive", commit], cwd=needs.ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this checkout has no commit {commit}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder / commit)
    path = os.pathsep.join(str(folder / commit / part) for part in ("firmware", "tools"))
    command = [sys.executable, "-m", "microsoar_tools", "deploy", "--port", port]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, check=True)


def drawn(found):
    return found if STRIDE else sorted(random.Random(1).sample(found, 3))


def moments(operations):
    """Each erase, and a write from each run. In spare flash, runs end in marks and seals."""
    rng, erases, writes = random.Random(1), [], []
    for _, run in groupby(enumerate(operations), lambda each: (each[1].kind, is_spare(each[1]))):
        run = [at for at, _ in run]
        if operations[run[0]].kind == "erase":
            erases += run
        else:
            ends = {run[0], run[-1]} if is_spare(operations[run[0]]) else set()
            writes += sorted({rng.choice(run), *ends})
    return drawn(erases + writes[:: STRIDE or 1])


def is_spare(operation):
    return operation.file == "flash.bin" and operation.offset % 0x100000 >= 0xA0000


def holds_a_copy(flash):
    at = len(flash) - 0x40000 + 4
    magic, size, digest = struct.unpack_from("<4sI32s", flash, at)
    return (magic, digest) == (b"COPY", hashlib.sha256(flash[at + 40 :][:size]).digest())


def cuts(board, before, operations, guarded):
    """Leaves the board's flash as each cut would. Yields the number of the torn operation.

    On the way it checks, of every operation on the filesystem, that a sound copy then exists.
    """
    cells = {
        name: np.frombuffer(data, np.uint8).copy()
        for name, data in zip(board.STORAGE, before, strict=True)
    }
    chosen, rng = set(moments(operations)), np.random.default_rng(1)
    for at, operation in enumerate(operations):
        touched = cells[operation.file][operation.offset : operation.offset + operation.size]
        is_erase, data = operation.kind == "erase", np.frombuffer(operation.data, np.uint8)
        if guarded and not is_spare(operation) and (not at or is_spare(operations[at - 1])):
            assert holds_a_copy(cells["flash.bin"])  # and nothing changes it until the next check
        if at in chosen:
            noise = rng.integers(0, 256, operation.size, np.uint8)
            whole = touched.copy()
            touched[:] = touched | noise if is_erase else touched & (data | noise)
            for name, content in cells.items():
                content.tofile(board.folder / name)
            touched[:] = whole
            yield at
        touched[:] = 0xFF if is_erase else touched & data


def nothing_is_lost(repl, bank_deg, folder, finished):
    drive = Drive(repl)
    listing = drive.tree(without=[files.PACKAGE])
    found = {name: drive.read(name) for name, size in listing.items() if size is not None}
    assert {name: found.get(name) for name in OWN} == OWN
    assert found["boot.py"].endswith(OWN_BOOT)
    # An unfinished install may have copied it and not yet replaced it.
    assert list(found.values()).count(OWN_MAIN) in ((1,) if finished else (1, 2))
    for name in (files.PARAMS, files.JOURNAL):
        (folder / name).write_bytes(found.get(name, b""))
    params = Params()
    assert JournalStore(str(folder / files.PARAMS)).load(params) is None
    values = [params[name] for name in ("MS_ENABLE_CH", "MS_VSPEED", "MS_MAX_BANK")]
    assert values == [6, 0.55, bank_deg]


def survives(board, bank_deg, to_the_end, silent=False):
    """An install begins by recovering, and from a sound board it is like any other."""
    with board.powered():
        board.run(6000)  # MicroPython may make a new filesystem
        (rig := Rig(board, parked())).fly(1.5)
        assert not (silent and rig.world.sent)
        board.run_freely(SPEED)
        if to_the_end:
            assert board.deploy() == 0
        with connect(board.port) as repl:
            repl.reset()
            spare = SpareFlash.of(repl)
            SafeCopy(repl, spare, print).recover(STM32F4_FEED)
            assert repl.identity.has_romfs or not spare.is_occupied()
            nothing_is_lost(repl, bank_deg, board.folder, to_the_end)
            assert not (to_the_end and files.PACKAGE in Drive(repl).entries())


def try_cuts(board, bank_deg, grounded=False, guarded=True):
    """With the board as it is now, and no copy on this computer: that is the harder case."""
    before = board.storage()
    assert board.install() == 0
    operations, tried = board.operations(), Counter()
    for at in cuts(board, before, operations, guarded):
        silent = grounded and 0 < at < len(operations) - 1
        survives(board, bank_deg, tried.total() % 20 == 2, silent)
        tried[operations[at].kind] += 1
    print(f"Nothing was lost in {dict(tried)} of {Counter(each.kind for each in operations)}")


@pytest.mark.parametrize("release", [None, "this", "d65362d", "f71d061"])
@pytest.mark.parametrize("image", images(rf"{NUCLEO}|{FEATHER}"))
def test_a_cut_in_an_install_loses_nothing(new_board, release, tmp_path):
    try_cuts(new_board, furnish(new_board, release, tmp_path), grounded=release in (None, "this"))


@pytest.mark.parametrize("image", images(NUCLEO))
def test_nor_does_a_second_cut_in_the_recovery(new_board, tmp_path):
    bank_deg = furnish(new_board, "f71d061", tmp_path)
    assert new_board.install(cut_at_erase=6) == 1
    assert not is_spare(new_board.operations()[-1])
    with new_board.powered():
        new_board.run(6000)
    try_cuts(new_board, bank_deg)


@pytest.mark.parametrize("image", images(r"ADAFRUIT_F405_EXPRESS-uart-littlefs-.*"))
def test_littlefs_on_a_flash_chip_needs_no_copy(new_board, tmp_path):
    with new_board.powered():
        new_board.start_up()
        new_board.run_freely(SPEED)
        with connect(new_board.port) as repl:
            repl.do(LITTLEFS)
    try_cuts(new_board, furnish(new_board, None, tmp_path), grounded=True, guarded=False)


@pytest.mark.parametrize("image", images(r"NUCLEO_F429ZI-romfs-.*"))
def test_where_the_copy_is_on_this_computer_a_cut_loses_nothing(new_board, tmp_path):
    """The copy comes and goes on the host, so here each cut is made in an install of its own."""
    bank_deg = furnish(new_board, "this", tmp_path)
    whole = new_board.copy_to(tmp_path / "whole")
    assert whole.install() == 0
    erases = sum(each.kind == "erase" for each in whole.operations())
    for number in drawn(list(range(1, erases + 1))):
        board = new_board.copy_to(tmp_path / "cut")
        assert board.install(cut_at_erase=number) == 1
        copies = list(Path(typer.get_app_dir("microsoar")).glob("*.zip"))
        assert {copy.stat().st_mode & 0o777 for copy in copies} <= {0o600}  # they hold the key
        survives(board, bank_deg, to_the_end=number % 8 == 0)
    print(f"Nothing was lost in cuts among {erases} erases")
