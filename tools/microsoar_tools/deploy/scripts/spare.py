"""Runs on the board, after hal/flash.py: reads and writes an STM32F4's spare sectors."""
# mypy: ignore-errors
# ruff: noqa: F821

import hashlib
import struct
from binascii import a2b_base64, b2a_base64

_WORDS = 2 << 8  # the width of a write, which needs a supply of 2.7 V


def peek(address, size):
    return b2a_base64(bytearray_at(address, size))


def digest(*spans):
    found = hashlib.sha256()
    for address, size in spans:
        found.update(bytearray_at(address, size))
    return found.digest()


def erase(sector):
    machine.mem32[0x40003000] = 0xAAAA  # feeds the watchdog, if it has been started
    control = _WORDS | sector << 3 | 2
    operate(control, machine.mem32, _CONTROL, control | 1 << 16)


def program(address, base64):
    data = a2b_base64(base64)
    for at in range(0, len(data), 4):
        operate(_WORDS | 1, machine.mem32, address + at, struct.unpack_from("I", data, at)[0])
