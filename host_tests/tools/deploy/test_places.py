"""The forms that the firmware takes outside the filesystem."""

from collections import defaultdict

from microsoar_tools.deploy import image, in_place, places
from microsoar_tools.deploy.connection import connect
from microsoar_tools.deploy.in_place.layout import Vm, lay_out
from microsoar_tools.deploy.spare_flash import SECTOR_BYTES
from support.boards import unix_micropython

MOUNT = """
import sys, vfs
vfs.mount(vfs.VfsRom(rom := open("rom", "rb").read()), "/rom")
sys.path.insert(0, "/rom")
from microsoar import selftest
print(selftest.start_up("absent")[1:])
"""


def test_the_firmware_starts_from_its_romfs_image(tmp_path):
    with unix_micropython(cwd=tmp_path) as port, connect(port) as board:
        modules = image.modules(board.identity.target, False)
        (tmp_path / "rom").write_bytes(places.romfs_image(modules))
        assert "needs ulab or a Cortex-M4F" in board.value(MOUNT)[0]


def test_every_module_can_be_laid_out_and_fits_the_spare_flash():
    """With no name found in MicroPython itself, so a board's image is a little smaller."""
    modules = in_place.with_helpers(image.modules(in_place.TARGET, True))
    laid_out = lay_out(modules, Vm(defaultdict(int), 0, 0, [], []), 0x080A0004, 0)
    assert sum(map(len, modules.values())) / 2 < len(laid_out)
    assert len(laid_out) + in_place.RESERVED_BYTES <= 3 * SECTOR_BYTES
