"""The firmware fits the smallest board. `make budget` shows where the room goes."""

import pytest

from microsoar.strategies import STRATEGIES
from support import budget


@pytest.mark.parametrize("number", range(len(STRATEGIES)), ids=[row[0] for row in STRATEGIES])
def test_in_flight_the_heap_has_room_to_spare(number):
    heap = budget.heap(number)
    assert heap.climb_m > 0
    assert heap.free_bytes >= budget.SPARE_BYTES, heap.parts


def test_shrinking_the_firmware_changes_nothing_that_it_says():
    number = len(STRATEGIES) - 1
    shrunk, whole = budget.heap(number), budget.heap(number, keep_names=True)
    assert shrunk.sent == whole.sent
    assert shrunk.live_bytes < whole.live_bytes - 8000


def test_the_largest_install_fits_the_flash():
    assert budget.flash_bytes(ulab=True) <= budget.FLASH_BYTES
