"""Choosing among whole policies by flying each through the belief.

A policy is a circle: where, how tight and which way. Its worth is the expected mean climb over the
flight on to it and round it, and then over a tail:

    tail = blind + learnt (informed - blind)

`blind` is the climb of staying on that circle, `informed` that of circling whichever guess is
true, and either may leave instead. `learnt` grows with how much the guesses disagree along the
flight. So information counts for just the height that it would bring.
"""

from math import cos, exp, pi, radians, sin, tan

from microsoar.compat import TYPE_CHECKING, const
from microsoar.estimate.mixture import EAST, NORTH, OFFSET, Mixture
from microsoar.kernels.rollout_layout import (
    CENTRE_AHEAD,
    CENTRE_INSIDE,
    DOUBT,
    GUESS_AHEAD,
    GUESS_FALLOFF,
    GUESS_PEAK,
    GUESS_RIGHT,
    GUESS_WEIGHT,
    GUESSES,
    LIFT,
    POLICIES,
    RADIUS,
    SENSE,
    STEP_S,
    STEPS,
    STRIDE,
    TURNING,
    WEIGHT,
)
from microsoar.maths import clamp, length
from microsoar.picture import Picture
from microsoar.plan.circle import turn_radius_m

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    Point = tuple[float, float]
    # Radius, true airspeed, bank, sink, and the sink added by each unit of tan^2(bank).
    Circle = tuple[float, float, float, float, float]

_BANK_SHARES = const((1.0, 0.83, 0.63))  # of the steepest allowed
_STALL_MARGIN = const(1.02)
_FLOWN_S = STEPS * STEP_S
_TAIL_S = const(10.0)
_LEARNING = const(1.0)  # per (m/s)^2 of disagreement
_LASTING = const(0.7)  # the share of the offset that is expected to last
_ROLL_RADS = const(0.8)
_REVERSAL_MS = const(0.03)  # what a change of direction must gain


class Policies:
    """Policy `at` has centre `at // 6` and bank `at // 2 % 3`, and turns left if `at` is odd."""

    def __init__(self, picture: Picture, belief: Mixture, kernels: "Any") -> None:
        self._params = picture.params
        self._airframe = picture.airframe
        self._flight = picture.flight
        self._limits = picture.limits
        self._belief = belief
        self._kernels = kernels
        self.leave_ms = self._params["MS_LEAVE_CLIMB"]  # the climb that flying on is worth
        self.forget()

    def forget(self) -> None:
        # The choice. Its centre is measured from the belief's mean, and so moves with it.
        self.shift_m = (0.0, 0.0)
        self.bank_rad = 0.5
        self.sense = 1
        self.worth_ms = -9.0
        self.promise_ms = -9.0  # the expected climb once the thermal is centred

    def steepest_rad(self) -> float:
        airframe, params = self._airframe, self._params
        fastest_ms = airframe.max_eas_ms if params["MS_AUTO_SPEED"] else airframe.thermal_eas_ms
        return min(radians(params["MS_MAX_BANK"]), airframe.bank_limit_rad(fastest_ms))

    def eas_ms(self, bank_rad: float) -> float:
        """As slow as stall prevention allows at this bank, but not below the least sink."""
        airframe = self._airframe
        if not self._params["MS_AUTO_SPEED"]:
            return airframe.thermal_eas_ms
        least_sink_ms = airframe.least_sink_eas_ms(bank_rad)
        return max(_STALL_MARGIN * airframe.turn_eas_ms(bank_rad), least_sink_ms)

    def choose(self, turning: bool) -> "Iterator[None]":
        """One decision, yielding between slices."""
        flight, belief = self._flight, self._belief
        circles = self._circles()
        yield
        mean = belief.mean(NORTH), belief.mean(EAST)
        shifts = (0.0, 0.0), self._other_centre(mean, circles[0][0])
        centres = [(mean[0] + north_m, mean[1] + east_m) for north_m, east_m in shifts]
        self._pose(centres, circles)
        turn_per_tan = flight.turn_ms2 * STEP_S / flight.tas_ms
        turn_rad = turn_per_tan * tan(clamp(flight.bank_rad, -1.2, 1.2))
        yield
        yield from self._kernels.fly(turn_rad, turn_per_tan * _ROLL_RADS * STEP_S)

        leave_ms, merits = self.leave_ms, []
        lifts_ms: list[float] = []  # round this centre's remaining circles
        promise_ms, informed_ms = self._centred_climbs(circles, leave_ms)
        for at in range(POLICIES):
            circle = circles[at // 2 % 3]
            if not at % 2:  # these are the same either way round
                yield
                lifts_ms = lifts_ms or self._lifts_round(at)
                blind_ms = max(lifts_ms.pop(0) - circle[3], leave_ms)
                left_s = self._time_left_s(centres[at // 6], circle[0])
            merit_ms = self._worth(at, circle, blind_ms, informed_ms)
            if merit_ms > leave_ms:  # from the fence on, it earns what leaving does
                merit_ms = leave_ms + (merit_ms - leave_ms) * min(left_s / (_FLOWN_S + _TAIL_S), 1)
            if turning and 1 - 2 * (at % 2) != self.sense:
                merit_ms -= _REVERSAL_MS
            merits.append(merit_ms)
        if not abs(sum(merits)) < 1e9:
            raise ValueError("the belief has diverged")
        at = merits.index(max(merits))
        self.shift_m, self.bank_rad = shifts[at // 6], circles[at // 2 % 3][2]
        self.sense, self.worth_ms, self.promise_ms = 1 - 2 * (at % 2), merits[at], promise_ms

    def _circles(self) -> "list[Circle]":
        airframe, flight = self._airframe, self._flight
        steepest_rad = self.steepest_rad()
        ratio = flight.tas_ms / flight.eas_ms
        circles = []
        offset_ms = _LASTING * self._belief.mean(OFFSET)
        for share in _BANK_SHARES:
            bank_rad = share * steepest_rad
            eas_ms = self.eas_ms(bank_rad)
            sink_ms = airframe.sink_ms(eas_ms, bank_rad) * ratio - offset_ms
            turn_ms = (airframe.sink_ms(eas_ms, pi / 4) - airframe.sink_ms(eas_ms, 0.0)) * ratio
            tas_ms = eas_ms * ratio
            circles.append(
                (turn_radius_m(flight, bank_rad, tas_ms), tas_ms, bank_rad, sink_ms, turn_ms)
            )
        return circles

    def _other_centre(self, mean: "Point", radius_m: float) -> "Point":
        """From the mean to a circle further from the fence, or else to the chief dissenter."""
        limits, table = self._limits, self._belief.table
        if self._time_left_s(mean, radius_m) < _TAIL_S:
            return radius_m * limits.inward_north, radius_m * limits.inward_east
        most, shift_m = -1.0, (0.0, 0.0)
        for guess in range(GUESSES):
            north_m, east_m = table[NORTH + guess] - mean[0], table[EAST + guess] - mean[1]
            dissent = table[WEIGHT + guess] * length(north_m, east_m)
            if dissent > most:
                most, shift_m = dissent, (north_m, east_m)
        return shift_m

    def _time_left_s(self, centre: "Point", radius_m: float) -> float:
        """Until the wind has carried this circle to where the fence ends the climb."""
        flight, limits = self._flight, self._limits
        north, east = limits.inward_north, limits.inward_east
        room_m = limits.room_m + centre[0] * north + centre[1] * east - radius_m
        closing_ms = -(flight.wind_north_ms * north + flight.wind_east_ms * east)
        return max(room_m - min(closing_ms, 0.0) * _TAIL_S, 0.0) / max(closing_ms, 0.1)

    def _pose(self, centres: "list[Point]", circles: "list[Circle]") -> None:
        """Copy the guesses and the policies into the plan, as seen from the cockpit."""
        plan, belief, table = self._kernels.plan, self._belief, self._belief.table
        nose_north, nose_east = cos(self._flight.heading_rad), sin(self._flight.heading_rad)
        for guess in range(GUESSES):
            north_m, east_m = table[NORTH + guess], table[EAST + guess]
            plan[GUESS_AHEAD + guess] = north_m * nose_north + east_m * nose_east
            plan[GUESS_RIGHT + guess] = east_m * nose_north - north_m * nose_east
            plan[GUESS_PEAK + guess], plan[GUESS_FALLOFF + guess] = belief.blurred(guess)
            plan[GUESS_WEIGHT + guess] = table[WEIGHT + guess]
        for at in range(POLICIES):
            if not at % 6:  # once for each centre
                north_m, east_m = centres[at // 6]
                ahead_m = north_m * nose_north + east_m * nose_east
                right_m = east_m * nose_north - north_m * nose_east
            circle = circles[at // 2 % 3]
            plan[SENSE + at] = sense = -1.0 if at % 2 else 1.0
            plan[CENTRE_AHEAD + at], plan[CENTRE_INSIDE + at] = ahead_m, sense * right_m
            plan[RADIUS + at], plan[STRIDE + at] = circle[0], circle[1] * STEP_S

    def _centred_climbs(self, circles: "list[Circle]", leave_ms: float) -> "tuple[float, float]":
        """The expected climb if the true guess were known: circling, and free to leave."""
        plan, circling_ms, free_ms = self._kernels.plan, 0.0, 0.0
        for guess in range(GUESSES):
            peak_ms, falloff, climb_ms = plan[GUESS_PEAK + guess], plan[GUESS_FALLOFF + guess], -9.0
            for radius_m, _, _, sink_ms, _ in circles:
                climb_ms = max(climb_ms, peak_ms * exp(-radius_m * radius_m * falloff) - sink_ms)
            circling_ms += plan[GUESS_WEIGHT + guess] * climb_ms
            free_ms += plan[GUESS_WEIGHT + guess] * max(climb_ms, leave_ms)
        return circling_ms, free_ms

    def _lifts_round(self, at: int) -> "list[float]":
        """The expected lift round each circle about the centre whose first policy this is."""
        plan, totals_ms = self._kernels.plan, [0.0] * 3
        for guess in range(GUESSES):
            along_m = plan[GUESS_AHEAD + guess] - plan[CENTRE_AHEAD + at]
            across_m = plan[GUESS_RIGHT + guess] - plan[CENTRE_INSIDE + at]
            apart_m2 = along_m * along_m + across_m * across_m
            share_ms = plan[GUESS_WEIGHT + guess] * plan[GUESS_PEAK + guess]
            fading = -plan[GUESS_FALLOFF + guess]
            for bank in range(3):
                radius_m = plan[RADIUS + 2 * bank]
                totals_ms[bank] += share_ms * exp((apart_m2 + radius_m * radius_m) * fading)
        return totals_ms

    def _worth(self, at: int, circle: "Circle", blind_ms: float, informed_ms: float) -> float:
        plan = self._kernels.plan
        _, tas_ms, bank_rad, sink_ms, turn_ms = circle
        tan_per_turn = tas_ms / (self._flight.turn_ms2 * STEP_S)
        steeper = plan[TURNING + at] / STEPS * tan_per_turn * tan_per_turn - tan(bank_rad) ** 2
        flown_ms = plan[LIFT + at] / STEPS - sink_ms - turn_ms * steeper
        learnt = 1 - exp(-_LEARNING * max(plan[DOUBT + at], 0.0))
        tail_ms = blind_ms + learnt * max(informed_ms - blind_ms, 0.0)
        return (flown_ms * _FLOWN_S + tail_ms * _TAIL_S) / (_FLOWN_S + _TAIL_S)
