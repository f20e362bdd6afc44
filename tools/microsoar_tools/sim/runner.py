"""Joins a companion to the world."""

from collections.abc import Callable
from math import inf
from typing import Any, Protocol

from microsoar_tools.sim.clock import TICK_MS
from microsoar_tools.sim.link import Uart
from microsoar_tools.sim.world import World

_TICKS_PERIOD = 2**30


class Companion(Protocol):
    def step(self, now_ms: int) -> bool:
        """Do one slice of work; True while more is waiting."""


class Runner:
    """`factory` makes the companion from its UART, at the start and on every reboot."""

    def __init__(self, world: World, factory: Callable[[Uart], Companion] | None = None,
                 steps_per_tick: int = 8, start_tick_ms: int = 0) -> None:  # fmt: skip
        self.world = world
        self.steps_per_tick = steps_per_tick
        self._factory = factory
        self.companion: Any = None
        self.now_ms = start_tick_ms
        self.reboot(start_tick_ms)

    def run(self, until_s: float = inf, stop: Callable[[], object] | None = None) -> World:
        """Fly until that time, the end of the flight, or a tick after which `stop()` is true."""
        world = self.world
        while world.time_s < until_s and not world.ended:
            world.step()
            now_ms = self.now_ms = (self.now_ms + TICK_MS) % _TICKS_PERIOD
            if (companion := self.companion) is not None:
                steps = self.steps_per_tick
                while steps > 0 and companion.step(now_ms):
                    steps -= 1
            if stop and stop():
                break
        return world

    def kill(self) -> None:
        self.companion = None

    def reboot(self, start_tick_ms: int = 0) -> None:
        self.world.uart.received.clear()
        self.now_ms = start_tick_ms
        self.companion = self._factory(self.world.uart) if self._factory else None
