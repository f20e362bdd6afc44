"""Move the imported firmware out of the heap: its modules, classes, functions and tables.

Nothing changes these once they are imported, so they can lie in flash as MicroPython's own do.
They are followed as the garbage collector would follow them, block by block, and copied.
"""

import struct
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

_BLOCK_BYTES = 16
_PAGE_BYTES = 1536
_HEAD, _TAIL = 1, 2  # two bits of the collector's table give each block's kind
_FIXED = 2  # a dictionary's flag, with which a change raises an error
_CHANGEABLE = ("list", "set", "bytearray", "array", "memoryview")


@dataclass(frozen=True)
class Heap:
    table: int  # the address of the collector's table
    start: int
    end: int
    read: Callable[[int, int], bytes]  # given an address and a size


def snapshot(heap: Heap, root: int, types: Mapping[str, int], address: int) -> bytes:
    """All that the object at `root` leads to, laid out for `address`. That object comes first."""
    table = heap.read(heap.table, (heap.end - heap.start) // _BLOCK_BYTES // 4)

    @cache
    def page(number: int) -> bytes:
        at = heap.start + number * _PAGE_BYTES
        return heap.read(at, min(_PAGE_BYTES, heap.end - at))

    def kind(block: int) -> int:
        return table[block // 4] >> 2 * (block % 4) & 3 if block < 4 * len(table) else 0

    words: list[int] = []
    moved: dict[int, int] = {}

    def move(pointer: int) -> int:
        if pointer not in moved:
            block, inside = divmod(pointer - heap.start, _BLOCK_BYTES)
            if inside or kind(block) != _HEAD:
                raise ValueError("its heap has another layout")
            moved[pointer], first = address + 4 * len(words), len(words)
            while len(words) == first or kind(block) == _TAIL:
                number, at = divmod(block * _BLOCK_BYTES, _PAGE_BYTES)
                words.extend(struct.unpack_from("<4I", page(number), at))
                block += 1
            for name in _CHANGEABLE:
                if words[first] == types[name]:
                    raise ValueError(f"a module or class holds a {name}, which could be changed")
            if words[first] == types["dict"]:
                words[first + 1] |= _FIXED
        return moved[pointer]

    move(root)
    for at, word in enumerate(words):  # which grows as more is found
        if heap.start <= word < heap.end and not word % 4:
            words[at] = move(word)
    return struct.pack(f"<{len(words)}I", *words)
