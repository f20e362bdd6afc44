import struct

import pytest

from microsoar_tools.deploy.in_place.snapshot import Heap, snapshot

START, FLASH = 0x2000_1000, 0x0800_0000
TYPES = {"dict": 8, "list": 12, "set": 16, "bytearray": 20, "array": 24, "memoryview": 28}


def copied(*words):
    """From a heap of a one-block object, garbage, and a two-block object."""
    memory = bytes([0b10_01_01_01]).ljust(16, b"\0") + struct.pack("<16I", *words)
    heap = Heap(START - 16, START, START + 64, lambda at, size: memory[at - START + 16 :][:size])
    data = snapshot(heap, START, TYPES, FLASH)
    return struct.unpack(f"<{len(data) // 4}I", data)


def test_what_is_reached_is_moved_and_a_dictionary_is_fixed():
    found = copied(8, 1, 4, START + 32, *[99] * 4, START, START + 1, 0, 0, 0, 0, 0, 7)
    assert found == (8, 3, 4, FLASH + 16, FLASH, START + 1, 0, 0, 0, 0, 0, 7)


@pytest.mark.parametrize(
    ("first", "pointer", "cause"), [(12, 0, "holds a list"), (8, START + 48, "another layout")]
)
def test_what_cannot_be_moved_is_refused(first, pointer, cause):
    with pytest.raises(ValueError, match=cause):
        copied(first, 0, 0, pointer, *[0] * 12)
