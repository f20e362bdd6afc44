"""Writing an STM32's flash past its filesystem.

The installer sends this text to a board that has no firmware yet, so it imports none.
"""

import os
import sys

import machine
from uctypes import bytearray_at

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_BLOCK_BYTES = 512
# Where MicroPython keeps the sector that it wrote last, and on which chips.
_CACHE, _CACHE_CHIPS = 0x10000000, ("F405", "F407", "F429", "F439")

# The STM32F4's flash controller.
_ACCESS, _KEY, _STATUS, _CONTROL = 0x40023C00, 0x40023C04, 0x40023C0C, 0x40023C10
_CACHES_ON, _EMPTY_CACHES = 0x600, 0x1800
_BUSY, _ERRORS = 1 << 16, 0xF2
_LOCK = 1 << 31
_PROGRAM_BYTE = 1


def operate(control: int, memory: "Any", address: int, value: int) -> None:
    """Give the controller an order, start it by storing `value`, and wait for it to end.

    The chip's caches are off meanwhile, and are emptied afterwards. They would keep what has been
    erased, and an F42x or F43x can corrupt its data cache if one bank is read while the other is
    written (ST's errata sheet ES0206).
    """
    registers = machine.mem32
    access = registers[_ACCESS]
    uncached = access & ~_CACHES_ON
    state = machine.disable_irq()  # or the filesystem might use the controller meanwhile
    try:
        registers[_ACCESS] = uncached
        if registers[_CONTROL] & _LOCK:
            registers[_KEY] = 0x45670123
            registers[_KEY] = 0xCDEF89AB
        registers[_STATUS] = _ERRORS
        registers[_CONTROL] = control
        memory[address] = value
        while registers[_STATUS] & _BUSY:
            pass
        errors = registers[_STATUS] & _ERRORS
    finally:
        registers[_CONTROL] = _LOCK
        registers[_ACCESS] = uncached | _EMPTY_CACHES
        registers[_ACCESS] = uncached
        registers[_ACCESS] = access
        machine.enable_irq(state)
    if errors:
        raise OSError("flash error 0x%x" % errors)


def page_writer(label: bytes) -> "Callable[[int, bytes], None]":
    """Find the block that begins with `label`. The result writes into it, and erases nothing."""
    import pyb  # only the stm32 port has it

    os.sync()
    device, block = pyb.Flash(start=0), bytearray(_BLOCK_BYTES)
    for number in range(device.ioctl(4, 0)):
        device.readblocks(number, block)
        if block[: len(label)] == label:
            start = number * _BLOCK_BYTES
            device.ioctl(1, 1)  # from here on, its blocks are those that the chip erases
            erased = device.ioctl(5, 0)
            if erased > _BLOCK_BYTES:  # a flash chip of its own, which MicroPython writes directly
                return lambda at, data: device.writeblocks(
                    start // erased, data, start % erased + at
                )
            chip = sys.implementation._machine
            for base in (0x08100000, 0x08110000) if "STM32F439" in chip else (0x08004000,):
                if "STM32F4" in chip and bytearray_at(base + start, _BLOCK_BYTES) == block:
                    return lambda at, data: _amend(base + start, at, data)
    raise OSError("journal not found")


def _amend(address: int, at: int, data: bytes) -> None:
    """MicroPython's copy of the block is amended too, or its next flush would undo the write."""
    cached = None
    if any(chip in sys.implementation._machine for chip in _CACHE_CHIPS):
        for sector_bytes in (0x4000, 0x10000):
            copy = bytearray_at(_CACHE + address % sector_bytes, _BLOCK_BYTES)
            if copy == bytearray_at(address, _BLOCK_BYTES):
                cached = copy
    for offset, byte in enumerate(data, at):
        operate(_PROGRAM_BYTE, machine.mem8, address + offset, byte)
        if cached:
            cached[offset] = machine.mem8[address + offset]
