"""Hundreds of rough flights at once: the supervisor, AUTO and the aircraft in outline.

It only has to be near enough to learn from. Every published figure comes from the simulator.
Places and velocities are complex, north + i east.
"""

from types import SimpleNamespace

import numpy as np

from microsoar.envelope import ceiling, leash
from microsoar.envelope.turning import ENTRY_ROOM_M
from microsoar.estimate import airframe, lift_map
from microsoar.kernels import glide_layout as at
from microsoar.maths import GRAVITY_MS2
from microsoar.plan import glide
from microsoar.plan.situation import paced_ms, pose
from microsoar.route import route
from microsoar_tools.sim.convection import Convection
from microsoar_tools.sim.polar import QuadraticPolar
from microsoar_tools.train import days
from microsoar_tools.train.maps import Maps
from microsoar_tools.train.skies import Skies

_STEP_S = 0.5  # two to a decision
_POLAR = QuadraticPolar()
_MOTOR_MS = 3.8
_MAX_BANK_RAD = 0.7
# What is charged beside the height lost, in metres.
_FENCE_COST_M = 6.0
_SPEED_CHANGE_COST_M = 0.25
_CEILING_COST = 0.6  # each second, for each metre into the last few below it
_LAST_FEW_M = 6.0

_AROUND = np.outer((40, 100, 190), np.exp(1j * np.pi / 3 * np.arange(6))).reshape(-1, 1)
_NEARBY = np.array((12, 30, 60, 100, -20, 18j, -18j, 22 + 25j, 22 - 25j))[:, None]


class Flights:
    def __init__(self, count: int, rng: np.random.Generator, convection: Convection) -> None:
        self._rng = rng
        self.skies, self.maps = Skies(count, rng, convection), Maps(count)
        self.day = SimpleNamespace(**days.draw(count, rng))
        self.place, self._mean_wind, self._inflow, self._gust, self._start = np.zeros(
            (5, count), complex
        )
        (
            self.height_m, self.eas_ms, self._speeding, self._heading, self._bank, self._asked_ms,
            self._smooth_ms, self._recent_ms, self._true_ms, self._eddy_ms, self._held_s,
            self._rest_s, self._flown_s, self._waypoint, self.motor_s, self.made_good_m,
        ) = np.zeros((16, count))  # fmt: skip
        self._motor, self._guided = np.zeros((2, count), bool)
        self._inward = np.zeros((days.MOST_WALLS, count), complex)
        self._wall_m = np.zeros((days.MOST_WALLS, count))
        self.renew(np.arange(count))

    def renew(self, which: np.ndarray, **fixed: object) -> None:
        """Begin these flights again, on a new day, somewhere in the band."""
        day, skies = self.day, self.skies
        for name, values in (days.draw(len(which), self._rng) | fixed).items():
            getattr(day, name)[which] = values
        skies.renew(which, self._rng)
        skies.wind[:], skies.vigour[:], skies.drawn[:] = day.wind, day.vigour, day.drawn
        self.maps.maps[which] = 0
        for state in (
            self.place, self._inflow, self._start, self._speeding, self._bank, self._flown_s,
            self._motor, self._guided, self._waypoint, self.motor_s, self.made_good_m,
        ):  # fmt: skip
            state[which] = 0
        self.height_m[which] = self._rng.uniform(day.floor_m + 10, day.ceiling_m - 25)[which]
        self.eas_ms[which], self._mean_wind[which] = 9 * day.speed_scale[which], day.wind[which]
        angles = 2 * np.pi * (np.arange(days.MOST_WALLS)[:, None] + 0.5) / day.walls
        self._inward[:] = -np.exp(1j * angles)
        self._wall_m[:] = day.radius_m * (1 + day.stretch * np.cos(angles) ** 2)
        self._open = day.task == days.CROSS_COUNTRY
        self._wall_m[:, self._open] = 1e6
        self._slow_ms = airframe.SLOW_MARGIN * 7.5 * day.speed_scale
        self._fast_ms = np.minimum(
            airframe.FAST_SHARE * day.max_eas_ms, airframe.FASTEST * self._slow_ms
        )
        self._least_ms, self._most_ms = self._sink_ms(self._slow_ms), self._sink_ms(self._fast_ms)

    def look(self) -> tuple[np.ndarray, np.ndarray]:
        """Supervise. Returns the network's inputs, and what a critic may know besides."""
        day, eas_ms, nose = self.day, self.eas_ms, np.exp(1j * self._heading)
        room_m, inward = self._fence()
        self._goal = self._goal_place() - self.place
        stray_room_m, legward = self._leg()
        zoom_m = (eas_ms**2 - self._slow_ms**2) / (2 * GRAVITY_MS2)
        self._headroom_m = day.ceiling_m - ceiling.BELOW_CEILING_M - self.height_m - zoom_m
        self._supervise(room_m)
        self.deciding = self._guided & (stray_room_m >= 0)
        self.pacing = self._guided & (self._held_s >= glide.SPEED_HOLD_MS / 1000)

        wall, middle = np.where(room_m < stray_room_m, inward, legward), -self.place * ~self._open
        area_m = self._wall_m.mean(axis=0) / np.cos(np.pi / day.walls)
        told = SimpleNamespace(
            **_both("onward_%s", self._goal / (abs(self._goal) + 1)),
            **_both("middle_%s_m", middle),
            **_both("wall_%s", wall), to_go_m=abs(self._goal),
            **_both("wind_%s_ms", self._mean_wind), **_both("inflow_%s_ms", self._inflow),
            area_m=area_m, wall_m=np.minimum(room_m, stray_room_m), price=day.price,
            height_m=self.height_m, floor_m=day.floor_m, headroom_m=self._headroom_m,
            smooth_lift_ms=self._smooth_ms, recent_lift_ms=self._recent_ms, bank_rad=self._bank,
            eas_ms=eas_ms, tas_ms=eas_ms, slow_ms=self._slow_ms, least_sink_ms=self._least_ms,
            fast_ms=self._fast_ms, most_sink_ms=self._most_ms, turn_ms2=day.turn_ms2,
        )  # fmt: skip
        columns = self.maps.situations.T
        columns[at.NOSE_NORTH], columns[at.NOSE_EAST] = nose.real, nose.imag
        picture = SimpleNamespace(airframe=told, flight=told, goal=told, limits=told)
        pose(columns, picture, told, told)
        inputs, self.charges = self.maps.describe()
        return inputs, self._hindsight(inputs, nose, room_m)

    def fly(self, turn_rad: np.ndarray, pace: np.ndarray) -> np.ndarray:
        """One second. Returns what it earned, in metres of height."""
        day, earned_m = self.day, -self._owed_m
        wanted_rad = self._heading + np.where(self.deciding, turn_rad, self._back_rad)
        earned_m -= _SPEED_CHANGE_COST_M * self._pace(paced_ms(pace, self._slow_ms))
        turbulence_ms = np.where(day.drawn, 0.4, 0.15)
        self._gust += -self._gust / 29 + 0.36 * turbulence_ms * (self._noise() + 1j * self._noise())
        self._wind = day.wind + self._gust + self.skies.gust(self.place, self.height_m)

        before, felt_ms = self.place.copy(), 0.0
        for _ in range(2):
            self._eddy_ms += -self._eddy_ms / 14 + 0.38 * turbulence_ms * self._noise()
            earned_m += _STEP_S * self._move(wanted_rad)
            felt_ms += self._sense() / 2
        self.maps.sound(self.place - before - self._mean_wind, np.asarray(felt_ms))

        nearer_m = abs(self._goal) - abs(self._goal + before - self.place)
        self.made_good_m += nearer_m
        over_m = np.clip(self.height_m - day.ceiling_m + _LAST_FEW_M, 0, 14)
        return earned_m + day.price * (nearer_m - 5) - _CEILING_COST * over_m

    def _supervise(self, room_m: np.ndarray) -> None:
        day, height_m, roaming = self.day, self.height_m, self.day.task == days.ROAMING
        spare_m = abs(self._goal) - route.ARRIVING_S * 9 * day.speed_scale
        climb_ms = self._smooth_ms - self._least_ms
        high = (
            self._headroom_m < ceiling.CIRCLING_S * np.maximum(climb_ms, 0) + ceiling.CIRCLING_M + 5
        )
        stays = (room_m > 0) & (height_m > day.floor_m + 3) & (roaming | (spare_m > 0) | high)
        self._owed_m = _FENCE_COST_M * (self._guided & (room_m <= 0))
        self._rest_s = np.where(self._motor, 5, np.where(self._guided, 3, self._rest_s) - 1)
        takes = (self._rest_s <= 0) & (room_m > ENTRY_ROOM_M) & (height_m > day.floor_m + 5)
        takes &= roaming | (spare_m > route.RETAKE_M) | (high & (climb_ms > 0))
        takes &= height_m < day.ceiling_m - 3
        self._guided = np.where(self._guided, stays, takes)

        arrived = ~self._guided & (spare_m < -10)
        self._start = np.where(arrived, self._goal_place(), self._start)
        self._waypoint += arrived
        cutoff_m = np.minimum(day.floor_m + 62, day.ceiling_m - 30)
        self._motor = ~self._guided & (height_m < np.where(self._motor, cutoff_m, day.floor_m))

    def _goal_place(self) -> np.ndarray:
        corner = 0.66 * self.day.radius_m * np.exp(-0.4j * np.pi * self._waypoint)
        return np.where(self._open, 1e5, corner)

    def _fence(self) -> tuple[np.ndarray, np.ndarray]:
        """As envelope/turning.py reckons the room."""
        turn_m, on_m = 2 * self.eas_ms**2 / self.day.turn_ms2, 2.4 * self.eas_ms
        drift = self._mean_wind * (on_m + np.pi * turn_m) / self.eas_ms / 2
        clear_m = self._wall_m + (self._inward.conj() * (self.place + drift)).real
        nearest = clear_m.argmin(axis=0), np.arange(len(turn_m))
        needed_m = 10 + turn_m + np.hypot(turn_m, on_m) + abs(drift)
        return clear_m[nearest] - needed_m, self._inward[nearest]

    def _leg(self) -> tuple[np.ndarray, np.ndarray]:
        """As route/route.py does."""
        leg = self._goal + self.place - self._start
        along = leg / abs(leg)
        left_m = np.clip((self._goal / along).real, 0, abs(leg))
        legward = self._goal - left_m * along + 1e-3
        track = self.eas_ms * np.exp(1j * self._heading) + self._mean_wind + self._inflow
        self._back_rad = np.angle((legward + np.minimum(left_m, route.AIM_AHEAD_M) * along) / track)
        blown_ms = np.maximum(-(self._mean_wind / legward).real * abs(legward), 0)
        room_m = self.day.stray_m - abs(legward) - leash.TURNING_BACK_S * (self.eas_ms + blown_ms)
        return np.where(self.day.task == days.ROAMING, 1e6, room_m), legward / abs(legward)

    def _pace(self, wanted_ms: np.ndarray) -> np.ndarray:
        """As plan/glide.py does. Returns where the speed was changed."""
        slow_ms, fast_ms, asked_ms = self._slow_ms, self._fast_ms, self._asked_ms
        excess_ms = self._smooth_ms - self._least_ms - self._headroom_m / ceiling.SPENDING_S
        share = np.clip(excess_ms / (self._most_ms - self._least_ms), 0, 1)
        needed_ms = slow_ms + (fast_ms - slow_ms) * np.sqrt(share)
        wanted_ms = np.maximum(wanted_ms, asked_ms - glide.MOST_SLOWING * slow_ms)
        eas_ms = np.clip(wanted_ms, needed_ms, fast_ms)
        at_an_end = (eas_ms != asked_ms) & ((eas_ms == slow_ms) | (eas_ms == fast_ms))
        changed = (abs(eas_ms - asked_ms) > glide.SPEED_STEP * slow_ms) | at_an_end
        changed &= self.pacing | (self._guided & (needed_ms > asked_ms))
        cruise_ms = 9 * self.day.speed_scale
        self._asked_ms = np.where(changed, eas_ms, np.where(self._guided, asked_ms, cruise_ms))
        self._held_s = np.where(changed, 1, np.where(self._guided, self._held_s + 1, 99))
        return changed

    def _move(self, wanted_rad: np.ndarray) -> np.ndarray:
        """Returns the rate of climb that is neither the motor's nor a passing eddy's."""
        eas_ms, least_ms = self.eas_ms, 7.5 * self.day.speed_scale
        led_rad = self._heading + glide.LEAD_S * self.day.turn_ms2 * np.tan(self._bank) / eas_ms
        off_rad = (wanted_rad - led_rad + np.pi) % (2 * np.pi) - np.pi
        track = eas_ms * np.exp(1j * self._heading) + self._wind
        aside = np.sin(np.clip(np.angle(self._goal / track), -1.57, 1.57))
        auto_rad = aside * (0.2 + abs(track) / 20)
        limit_rad = np.clip(np.arccos(np.minimum(least_ms / eas_ms, 1) ** 2), 0.436, _MAX_BANK_RAD)
        command = np.where(self._guided, glide.HEADING_GAIN * off_rad, auto_rad)
        rolled = np.clip(0.55 * (np.clip(command, -limit_rad, limit_rad) - self._bank), -0.4, 0.4)
        slope = np.tan(self._bank + rolled / 2)
        self._bank += rolled
        load, turned = np.hypot(1, slope), self.day.turn_ms2 * slope / eas_ms * _STEP_S

        asked_ms = np.maximum(self._asked_ms, least_ms * np.sqrt(load))
        self._speeding += (0.25 * (asked_ms - eas_ms) - 0.65 * self._speeding) * _STEP_S
        self.eas_ms = np.maximum(eas_ms + self._speeding * _STEP_S, 0.93 * least_ms)
        self.place += (eas_ms * np.exp(1j * (self._heading + turned / 2)) + self._wind) * _STEP_S
        self._heading += turned
        self.skies.advance(_STEP_S)
        self._true_ms = self.skies.lift(self.place, self.height_m)
        climb_ms = self._true_ms - self._sink_ms(eas_ms, load)
        self.height_m += (climb_ms + self._eddy_ms + _MOTOR_MS * self._motor) * _STEP_S
        self.height_m -= (self.eas_ms**2 - eas_ms**2) / (2 * GRAVITY_MS2)
        self.motor_s += self._motor * _STEP_S
        self._flown_s += _STEP_S
        return climb_ms

    def _sense(self) -> np.ndarray:
        day = self.day
        lift_ms = self._true_ms + self._eddy_ms + day.lift_bias_ms + day.motor_bias_ms * self._motor
        lift_ms += 0.15 * self._noise()
        self._smooth_ms += (lift_ms - self._smooth_ms) * 0.43
        self._recent_ms += (lift_ms - self._recent_ms) * _STEP_S / lift_map.RECENT_S
        flow = (
            self._wind - self._mean_wind + day.nose_error * self.eas_ms * np.exp(1j * self._heading)
        )
        flow += 0.2 * (self._noise() + 1j * self._noise())
        self._mean_wind += flow * _STEP_S / np.minimum(60 + self._flown_s, lift_map.MEAN_WIND_S)
        self._inflow += (flow - self._inflow) * _STEP_S / lift_map.INFLOW_S
        return lift_ms

    def _hindsight(self, inputs: np.ndarray, nose: np.ndarray, room_m: np.ndarray) -> np.ndarray:
        """The true lift all round, among other things. It steadies learning, and never flies."""
        day, side = self.day, np.where(self._bank < 0, -1, 1)
        ahead = np.where(day.task == days.ROAMING, -day.wind, self._goal) + 1e-6
        ahead /= abs(ahead)
        probes = np.vstack((_AROUND * ahead, (_NEARBY.real + 1j * side * _NEARBY.imag) * nose))
        lifts = self.skies.glimpse(self.place + probes, self.height_m)
        facing, where = nose / ahead, self.place / ahead / day.radius_m * ~self._open
        known = (
            self._true_ms, facing.real, side * facing.imag, where.real, where.imag, abs(self._bank),
            self._guided, self._motor, self._open, day.drawn, 3 * day.vigour - 2.5,
            day.ceiling_m / 60 - 3, 4 * day.speed_scale - 4, (self._asked_ms - self.eas_ms) / 2,
            np.clip(room_m, 0, 200) / 100 - 1, np.minimum(self.height_m - day.floor_m, 25) / 12 - 1,
            np.clip(self._headroom_m, -10, 30) / 15 - 1,
        )  # fmt: skip
        best = inputs[:, :, : at.STATIONS].max(axis=1)
        return np.hstack((inputs[:, 0], best, lifts.T, np.transpose(known)), dtype=np.float32)

    def _sink_ms(self, eas_ms: np.ndarray, load: np.ndarray | float = 1.0) -> np.ndarray:
        day = self.day
        return day.sink_scale * _POLAR.sink_ms(eas_ms / day.speed_scale, load)  # type: ignore[arg-type]

    def _noise(self) -> np.ndarray:
        return self._rng.standard_normal(len(self.place))


def _both(pattern: str, vector: np.ndarray) -> dict[str, np.ndarray]:
    return {pattern % "north": vector.real, pattern % "east": vector.imag}
