"""Runs on the board: reads from the VM what the layout has to know."""
# mypy: ignore-errors
# ruff: noqa: SIM105

import gc
import struct
import sys
from array import array

from machine import mem8, mem16, mem32
from uctypes import bytearray_at


def word(value):
    return struct.unpack("I", struct.pack("O", value))[0]


def words():
    """The word that stands for each type and singleton."""
    kinds = str, bytes, int, float, tuple, dict, list, set, bytearray, array, memoryview
    found = {kind.__name__: word(kind) for kind in kinds}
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


def find_heap():
    """The collector's table, and the ends of the heap. Its state lies shortly after sys.modules."""
    size, state = gc.mem_free() + gc.mem_alloc(), id(sys.modules)
    near = struct.unpack("256I", bytearray_at(state, 1024))
    for at in range(6, len(near) - 1):
        if near[at + 1] - near[at] == size and size // 64 in near[at - 5 : at]:
            return near[at - 6 + near[at - 5 : at].index(size // 64)], near[at], near[at + 1]
    raise ValueError("its heap cannot be found")


def import_all(names, root):
    """Those that this board can import. They must make no name, as that would be in the heap."""
    before = mem32[root], mem32[mem32[root] + 12]
    for name in names:
        try:
            __import__(name)
        except ImportError:
            pass
    if before != (mem32[root], mem32[mem32[root] + 12]):
        raise ValueError("an import made a new name")
    return {name: sys.modules[name] for name in names if name in sys.modules}
