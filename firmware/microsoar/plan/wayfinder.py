"""Where to glide, and how fast: once a second, the best of thirteen rays through the lift map."""

from math import atan2, cos, sin

from microsoar import kernels
from microsoar.compat import TYPE_CHECKING, const
from microsoar.estimate.lift_map import LiftMap
from microsoar.kernels import glide_layout as at
from microsoar.maths import clamp
from microsoar.params import Params
from microsoar.picture import Picture
from microsoar.plan.dolphin import speed_to_fly_ms
from microsoar.plan.glide import Glide
from microsoar.plan.glide_weights import WEIGHTS
from microsoar.plan.situation import paced_ms, pose

if TYPE_CHECKING:
    from collections.abc import Iterator

# The height that a metre along the leg is worth, and more by the square of MS_VSPEED.
_LEAST_PRICE = const(0.018)
_PRICE_S2_M2 = const(0.042)
DEAREST_PRICE = 0.3  # that the network has been taught
_STIRRING_MS2 = const(0.2)
_STILL_MS2 = const(0.1)
_HURRIED_MS = const(1.5)
_LEAST_PACE_MS = const(1.2)  # along the leg, except in a useful climb
_FULL_M = const(25.0)  # with less headroom than this, neither lift nor circling is an excuse
_PATIENCE_M = const(120.0)
_IMPATIENCE = const(0.002)  # added to the price for each metre that it is later than that
_NEW_LEG_M = const(20.0)  # the distance to go changes by more than this in one sample


def leg_price(params: Params) -> float:
    return min(_LEAST_PRICE + _PRICE_S2_M2 * params["MS_VSPEED"] ** 2, DEAREST_PRICE)


class Wayfinder(Glide):
    FINDS_LIFT = True

    def __init__(self, picture: Picture) -> None:
        super().__init__(picture)
        self.kernels = kernels.load("glide", self.params["MS_BACKEND"]).Kernels()
        self.sky = LiftMap(self.kernels, self.flight, picture.controls)
        self.price = 0.0
        self.wall_m, self.wall_north, self.wall_east = 1e6, 0.0, 0.0  # the nearest limit
        self._working: Iterator[None] | None = None
        self._to_go_m = self._late_m = 0.0
        self._trapped = False

    def sense(self) -> None:
        self._keep_time()
        super().sense()
        # In still air there is nothing to steer for, unless the pilot wants pace.
        stirring = self.sky.stir_ms2 > (_STILL_MS2 if self.eager else _STIRRING_MS2)
        self.eager = stirring or self.params["MS_VSPEED"] > _HURRIED_MS
        if self.sky.sense(self.params["MS_VARIO_LAG"]):
            self._working = self._think(True)

    def start(self, circled: bool) -> None:
        super().start(circled)
        self.wanted_ms, self._trapped = self.eas_ms, False
        self._working = self._working or self._think(False)

    def steer(self) -> None:
        goal = self.goal
        if goal.on_leg and goal.eas_ms:
            self.wanted_ms = goal.eas_ms
        if self.limits.stray_room_m < 0 and not self.limits.must_steer:
            self.heading_rad = self.flight.heading_rad + goal.back_to_leg_rad
        super().steer()

    def work(self) -> bool:
        for _ in self._working or ():
            return True
        self._working = None
        return False

    def _keep_time(self) -> None:
        """Waiting by lift that it cannot use must not hold the mission up for ever."""
        flight, goal = self.flight, self.goal
        further_m, self._to_go_m = goal.to_go_m - self._to_go_m, goal.to_go_m
        if not self.steered:  # a circle's drift is the price of its climb, and no delay
            back_m2 = -flight.step_north_m * goal.north_m
            further_m = (back_m2 - flight.step_east_m * goal.east_m) / (goal.to_go_m + 1)
        searching = self.steered and flight.smooth_lift_ms < self.airframe.least_sink_ms
        waiting = searching or self.limits.headroom_m < _FULL_M
        if waiting and goal.on_leg and abs(further_m) < _NEW_LEG_M:
            pace_ms = max(0.5 + self.params["MS_VSPEED"], _LEAST_PACE_MS)
            self._late_m = clamp(self._late_m + further_m + pace_ms * flight.dt_s, 0, 300)

    def _think(self, sounded: bool) -> "Iterator[None]":
        flight, goal, limits = self.flight, self.goal, self.limits
        situation = self.kernels.situation
        if sounded:
            yield from self.kernels.sound()
        if not self.steered:
            return
        # On an errand the network's detours cost more than they find, save to escape lift.
        if goal.errand and not limits.too_high:
            self.heading_rad = atan2(goal.onward_east, goal.onward_north)
            self.wanted_ms, self._trapped = speed_to_fly_ms(self.picture), False
            self.steer()
            return
        self.wall_m, self.wall_north, self.wall_east = min(
            (limits.room_m, limits.inward_north, limits.inward_east),
            (limits.stray_room_m, goal.legward_north, goal.legward_east),
        )
        price = DEAREST_PRICE if goal.errand else leg_price(self.params)
        price += _IMPATIENCE * max(self._late_m - _PATIENCE_M, 0)
        self.price = min(price, DEAREST_PRICE) * goal.on_leg
        heading_rad = flight.heading_rad
        situation[at.NOSE_NORTH], situation[at.NOSE_EAST] = cos(heading_rad), sin(heading_rad)
        pose(situation, self.picture, self.sky, self)
        yield
        yield from self.kernels.judge(WEIGHTS)
        # In lift that no speed can spend, any way out is better than a new one each second.
        trapped = limits.trapped
        if not (trapped and self._trapped):
            self.heading_rad = heading_rad + situation[at.BEST_TURN_RAD]
        else:
            self.shun_fence()
        self._trapped = trapped
        self.wanted_ms = paced_ms(situation[at.BEST_PACE], self.airframe.slow_ms)
        self.steer()
