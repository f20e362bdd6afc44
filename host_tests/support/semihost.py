"""Runs on the emulated board: `ask` through QEMU's own standard streams.

The emulated UART passes a few thousand bytes a second, too few for an hour of telemetry.
"""

# ruff: noqa: F821
from array import array

import micropython

_block = array("I", (0, 0, 0))
_length = bytearray(1)


@micropython.asm_thumb
def _trap(r0, r1, r2, r3):
    # Operation r0, with the block r1, whose word at offset r3 is first set to the address r2.
    add(r3, r3, r1)
    str(r2, [r3, 0])
    data(2, 0xBEAB)  # bkpt 0xab


def _open(mode):
    _block[1], _block[2] = mode, 3
    return _trap(1, _block, ":tt", 0)


def _move(operation, stream, buffer, count):
    _block[0], _block[2] = stream, count
    _trap(operation, _block, buffer, 4)


_input, _output = _open(0), _open(4)


def ask(verb, argument, reply):
    line = "%s %s\n" % (verb, argument)  # noqa: UP031
    _move(5, _output, line, len(line))
    _move(6, _input, _length, 1)
    if _length[0]:
        _move(6, _input, reply, _length[0])
    return _length[0]
