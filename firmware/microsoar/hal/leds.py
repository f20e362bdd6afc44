"""The LEDs: one for each state, each with its own pattern, so that a single LED also serves."""

import machine

from microsoar.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

# For each state, a bit for each slot: a blink, lit but for a gap, an even beat, a flicker.
_PATTERNS = (0x0001, 0xFFFE, 0x0F0F, 0x5555)
_SLOTS = const(16)
_SLOT_MS = const(128)


def _light(led: "int | str") -> "Any":
    if isinstance(led, str):
        return machine.Pin(led, machine.Pin.OUT)
    import pyb  # only the stm32 port has it

    return pyb.LED(led)


class Leds:
    def __init__(self, leds: "tuple[int | str, ...]") -> None:
        """Each is the number of a `pyb.LED`, or the name of a pin."""
        self._lights = [_light(led) for led in leds]

    def show(self, state: int, ticks_ms: int) -> None:
        lit = _PATTERNS[state] >> (ticks_ms // _SLOT_MS % _SLOTS) & 1
        for light in self._lights:
            if lit and light is self._lights[state]:
                light.on()
            else:
                light.off()

    def off(self) -> None:
        for light in self._lights:
            light.off()
