"""Decides when to save the parameters. Writing flash stops the processor, so not in flight."""

from microsoar.autopilot.telemetry import IN_AIR
from microsoar.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Protocol

    from microsoar.autopilot.vehicle import Vehicle
    from microsoar.link.announcer import Announcer
    from microsoar.params import Params

    class Store(Protocol):
        fragile: bool  # a power cut during a save can damage the filesystem itself

        def load(self, params: Params) -> str | None: ...

        def save(self, params: Params) -> None: ...


_DELAY_MS = const(1000)  # so that a run of changes makes one save


class Saver:
    def __init__(
        self, store: "Store", params: "Params", vehicle: "Vehicle", announcer: "Announcer"
    ) -> None:
        self._store = store
        self._params = params
        self._vehicle = vehicle
        self._announcer = announcer
        self._changes_seen = params.changes
        self._due_ms = 0

    def poll(self, now_ms: int) -> None:
        telemetry, announcer = self._vehicle.telemetry, self._announcer
        grounded = not telemetry.armed and telemetry.landed_state != IN_AIR
        fragile = self._store.fragile
        if self._changes_seen != self._params.changes:
            self._changes_seen, self._due_ms = self._params.changes, now_ms + _DELAY_MS
            if fragile:
                announcer.warn("saving: keep the power on" if grounded else "not saved: armed")
        if fragile and not grounded:  # or it would save just as the pilot pulls the battery
            self._due_ms = 0
        if 0 < self._due_ms <= now_ms and grounded and self._vehicle.linked(now_ms):
            self._due_ms = 0
            try:
                self._store.save(self._params)
                announcer.say("parameters saved")
            except (MemoryError, OSError) as error:
                announcer.warn("parameters not saved: %s" % error)
