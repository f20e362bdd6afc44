"""The camera: single pictures, and pictures by distance or by time."""

from collections.abc import Callable, Sequence
from math import degrees, inf
from typing import TYPE_CHECKING

from microsoar_tools.sim.arduplane.modes import Mode
from microsoar_tools.sim.course import PICTURE, PICTURES_BY_DISTANCE, PICTURES_BY_TIME

if TYPE_CHECKING:
    from microsoar_tools.sim.arduplane.autopilot import Autopilot


class Camera:
    def __init__(self, plane: "Autopilot") -> None:
        self.on_picture: Callable[[], None] = lambda: None
        self.pictures = 0
        self._plane = plane
        self._last_place: complex | None = None
        self._last_ms = -inf
        self._timed_left, self._every_ms = 0.0, 0.0

    def obey(self, command: int, values: Sequence[float]) -> None:
        """A mission item's, or the operator's."""
        params = self._plane.params
        if not params["CAM1_TYPE"]:
            return
        if command == PICTURES_BY_DISTANCE:
            params["CAM1_TRIGG_DIST"], now = values[0], values[2] == 1
        elif command == PICTURES_BY_TIME:
            _, every_s, count, *_ = values
            now = count == 1 or not (count or every_s)
            if not now:
                self._timed_left, self._every_ms = count or inf, 1000 * every_s
        elif command == PICTURE:
            now = values[4] == 1
        else:
            self._timed_left, now = 0, False
        if now:
            self._shoot()

    def update(self, place: complex) -> None:
        """The distance is a straight line from the last picture, wherever the aircraft has been."""
        plane, params = self._plane, self._plane.params
        if self._timed_left:
            if plane.now_ms - self._last_ms > self._every_ms:
                self._timed_left -= 1
                self._shoot()
        elif params["CAM1_TRIGG_DIST"] <= 0 or not params["CAM1_TYPE"]:
            self._last_place = None
        elif (params["CAM_AUTO_ONLY"] and plane.mode != Mode.AUTO) or (
            0 < params["CAM_MAX_ROLL"] < abs(degrees(plane.sensors.roll()[0]))
        ):
            return
        elif self._last_place is None:
            self._last_place = place
        elif abs(place - self._last_place) >= params["CAM1_TRIGG_DIST"]:
            self._shoot()

    def _shoot(self) -> None:
        self._last_place = complex(*self._plane.sensors.position()[:2])
        self._last_ms = self._plane.now_ms
        self.pictures += 1
        self.on_picture()
