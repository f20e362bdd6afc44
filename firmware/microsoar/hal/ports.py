"""The UART that leads to the autopilot, and the slot for a card."""

import os

import machine

from microsoar.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_RECEIVE_BYTES = const(1024)  # 0.35 s of telemetry


def open_uart(number: int, baud: int, pins: "tuple[int, int] | None", beside_card: bool) -> "Any":
    """A card can hold up the main loop, so beside one the UART has twice the buffer."""
    wiring = dict(zip(("tx", "rx"), pins or ()))
    return machine.UART(number, baud, rxbuf=_RECEIVE_BYTES * (2 if beside_card else 1), **wiring)


def inserted_card() -> "Any":
    """The card in the slot, or None. This only reads the slot's switch."""
    import pyb  # only the stm32 port has it

    card = pyb.SDCard()
    return card if card.present() else None


def mount_card(card: "Any") -> str:
    """Returns the folder that it is mounted on."""
    if "sd" not in os.listdir("/"):
        os.mount(card, "/sd")  # type: ignore[attr-defined]
    return "/sd"
