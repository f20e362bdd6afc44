"""The order of a raw write to flash. The emulator has no caches, so only this sees them."""

import runpy
import sys
from types import SimpleNamespace

import pytest

from microsoar_tools.deploy.image import FLASH_DRIVER

ACCESS, STATUS, CONTROL = 0x40023C00, 0x40023C0C, 0x40023C10
CACHED, UNCACHED, EMPTYING = 0x705, 0x105, 0x1905  # each with five wait states and prefetch


class Bus(list):
    status = 0

    def __getitem__(self, address):
        return {ACCESS: CACHED, STATUS: self.status}.get(address, 0)

    def __setitem__(self, address, value):
        self.append((address, value))


@pytest.mark.parametrize("status", [0, 0x10])
def test_the_caches_are_off_during_a_write_and_emptied_before_they_come_on(monkeypatch, status):
    bus = Bus()
    bus.status = status
    machine = SimpleNamespace(mem32=bus, disable_irq=lambda: bus.append("off"))
    machine.enable_irq = lambda _: bus.append("on")
    monkeypatch.setitem(sys.modules, "machine", machine)
    monkeypatch.setitem(sys.modules, "uctypes", SimpleNamespace(bytearray_at=None))
    operate = runpy.run_path(str(FLASH_DRIVER))["operate"]
    if status:
        with pytest.raises(OSError, match="flash error 0x10"):
            operate(1, bus, 0x08100000, 7)
    else:
        operate(1, bus, 0x08100000, 7)
    assert [each for each in bus if each[0] != STATUS] == [
        *("off", (ACCESS, UNCACHED), (CONTROL, 1), (0x08100000, 7), (CONTROL, 1 << 31)),
        *((ACCESS, EMPTYING), (ACCESS, UNCACHED), (ACCESS, CACHED), "on"),
    ]
