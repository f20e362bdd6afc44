"""Runs on the board: reads from the VM what the layout has to know."""
# mypy: ignore-errors

import struct
import sys

from machine import mem8, mem16, mem32
from uctypes import bytearray_at


def word(value):
    return struct.unpack("I", struct.pack("O", value))[0]


def words():
    """The word that stands for each type and singleton."""
    found = {kind.__name__: word(kind) for kind in (str, bytes, int, float, tuple)}
    found.update({repr(value): word(value) for value in (None, False, True, ...)})
    found.update(module=word(type(sys)), function=word(type(word)))
    if word(1.5) & 3:
        raise ValueError("floats are not objects")
    # The table through which machine code calls the VM is a viper function's only constant.
    scope = {}
    exec("@micropython.viper\ndef f(): pass", scope)
    context = mem32[word(scope["f"]) + 4]
    if mem32[context + 4] != word(scope):
        raise ValueError("functions have another layout")
    found["fun_table"] = mem32[mem32[context + 12]]
    return found


def find_root():
    """The word, shortly before sys.modules, that points at the pool holding the newest name."""
    newest, found = {}, []
    exec(f"unheard_of_{id(newest)} = 0", newest)
    count = (max(map(word, newest)) >> 3) + 1
    for address in range(id(sys.modules) - 256, id(sys.modules), 4):
        pool = mem32[address]
        in_ram = 0x20000000 < pool < 0x2001FFF0 and not pool & 3
        if in_ram and mem32[pool + 12] and mem32[pool + 4] + mem32[pool + 12] == count:
            found.append(address)
    if len(found) != 1:
        raise ValueError("its pools of names cannot be found")
    return found[0]


def print_names(root, lowest, highest):
    """Each name in the pools between two addresses, with its number and hash; then those pools."""
    pool, pools = mem32[root], []
    while pool:
        previous, first, _, count, hashes, lengths = struct.unpack("6I", bytearray_at(pool, 24))
        if lowest <= pool < highest:
            pools.append(pool)
            for at in range(count):
                text = bytes(bytearray_at(mem32[pool + 24 + 4 * at], mem8[lengths + at]))
                print(((first & 0xFFFF) + at, mem16[hashes + 2 * at], text))
        pool = previous
    print(pools)
