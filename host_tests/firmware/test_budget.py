"""The firmware fits the smallest board. `make budget` shows where the room goes."""

import pytest

from microsoar.strategies import STRATEGIES
from microsoar_tools.emulate import budget
from support import wasm


@pytest.mark.parametrize("number", range(len(STRATEGIES)), ids=[row[0] for row in STRATEGIES])
def test_the_heap_and_the_flash_have_room_to_spare(number):
    wasm.need()
    found = budget.measure(number)
    assert found.climb_m > 0
    assert found.free_heap_bytes >= budget.SPARE_HEAP_BYTES, found.heap
    assert found.free_flash_bytes >= budget.SPARE_FLASH_BYTES, found.flash
