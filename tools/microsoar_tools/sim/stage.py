"""What a flight is behind either autopilot: its clock, its records, and the operator."""

import heapq
from collections.abc import Callable, Iterator
from itertools import count
from typing import TYPE_CHECKING, Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools.sim import orders
from microsoar_tools.sim.air import Air
from microsoar_tools.sim.link import Link
from microsoar_tools.sim.logbook import Logbook
from microsoar_tools.sim.traffic import Separation

if TYPE_CHECKING:
    from microsoar_tools.sim.world import Setup

STATION = 255, mavlink.MAV_COMP_ID_MISSIONPLANNER  # the ground station's system and component


class Stage:
    glider: Any

    def __init__(self, setup: "Setup") -> None:
        self.setup = setup
        self.ticks = 0
        self.time_s = 0.0
        self.ended: str | None = None  # "battery", "landed" or "ground"
        self.sent: list[tuple[float, Any]] = []  # the companion's messages, as they arrive
        self.frames: list[tuple[float, bytes]] = []  # both directions
        self.modes: list[tuple[float, Any, str]] = []  # each change, and what caused it
        self.texts: list[tuple[float, str]] = []  # as the ground station shows them
        self.answers: list[Any] = []  # to the operator: each COMMAND_ACK and MISSION_ACK
        self.logbook = Logbook(setup.course.items)
        self.air = Air(setup.weather, setup.seed)
        self.ground = self.air.ground
        self.link = Link(setup.baud, setup.buffer_bytes, setup.seed)
        self.uart = self.link.uart
        self._events: list[tuple[float, int, Callable[[], object]]] = []
        self._order = count()
        if setup.traffic:
            self.at(0, self._report_traffic)

    @property
    def place(self) -> complex:
        """The glider's, north + 1j * east."""
        return complex(self.glider.north_m, self.glider.east_m)

    @property
    def clearance_m(self) -> float:
        """Its height above the ground."""
        return self.glider.height_m - float(self.ground.height_m(self.place))

    def separation(self) -> Separation | None:
        """From the nearest other aircraft, if there is any now."""
        found = (
            Separation(self.time_s, abs(place - self.place), height_m - self.glider.height_m)
            for _, _, place, height_m, _ in self._traffic()
        )
        return min(found, key=lambda each: each.share, default=None)

    def at(self, time_s: float, action: Callable[[], object]) -> None:
        """Call `action` when the flight reaches this time."""
        heapq.heappush(self._events, (time_s, next(self._order), action))

    def tell(self, message: Any) -> None:
        """The operator sends the autopilot this pymavlink message, on the radio's own port."""
        raise NotImplementedError

    def keep_telling(self, make: Callable[[], Any], until_s: float) -> None:
        """Once a second from now, as a ground station's heartbeat or a report of traffic is."""
        if self.time_s < until_s:
            self.tell(make())
            self.at(self.time_s + 1, lambda: self.keep_telling(make, until_s))

    def _traffic(self) -> Iterator[tuple[int, float, complex, float, complex]]:
        """The address, climb, place, height and velocity of each that is there now."""
        wind = complex(self.air.wind_north_ms, self.air.wind_east_ms)
        for address, other in enumerate(self.setup.traffic, 1):
            if other.from_s <= self.time_s < other.until_s:
                yield other.address or address, other.climb_ms, *other.at(self.time_s, wind)

    def _report_traffic(self) -> None:
        """Once a second, as a receiver does."""
        for address, climb_ms, place, height_m, velocity in self._traffic():
            home = self.setup.course.home
            self.tell(orders.traffic(home, place, height_m, velocity, climb_ms, address))
        self.at(self.time_s + 1, self._report_traffic)

    def _run_events(self) -> None:
        while self._events and self._events[0][0] <= self.time_s:
            heapq.heappop(self._events)[2]()

    def _show(self, text: str) -> None:
        self.texts.append((self.time_s, text))
        self.logbook.hear(text, self.time_s, self._position())

    def _photographed(self) -> None:
        self.logbook.note("picture", self.time_s, self._position())

    def _position(self) -> tuple[float, float, float]:
        return self.glider.north_m, self.glider.east_m, self.glider.height_m
