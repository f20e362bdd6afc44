"""The rollout strategy's filters and flights, with a column for each guess or policy."""

from microsoar.compat import TYPE_CHECKING
from microsoar.kernels.arrays import ON_HOST, copy, np, zeros
from microsoar.kernels.rollout_layout import (
    BELIEF_SIZE,
    CENTRE_AHEAD,
    GUESSES,
    OPENING_PER_M,
    PLAN_SIZE,
    POLICIES,
    PURSUIT_PER_M,
    STATES,
    STEPS,
    WANDER,
)

if TYPE_CHECKING:
    from collections.abc import Iterator

    from microsoar.kernels.arrays import Array


class Kernels:
    def __init__(self) -> None:
        belief, plan = zeros(BELIEF_SIZE), zeros(PLAN_SIZE)
        self.belief, self.plan = memoryview(belief), memoryview(plan)
        self._rows = belief.reshape((BELIEF_SIZE // GUESSES, GUESSES))
        self._guesses = tuple(plan[:CENTRE_AHEAD].reshape((5, GUESSES)))
        self._policies = tuple(plan[CENTRE_AHEAD:].reshape((8, POLICIES)))
        self._flights = tuple(zeros(6, POLICIES))
        self._wander = zeros(STATES, 1)
        for row in range(STATES):
            self._wander[row, 0] = WANDER[row] ** 2
        # Arrays of more than a few rows are made here, and never in flight.
        self._u, self._term = zeros(STATES, GUESSES), zeros(STATES, GUESSES)
        self._lifts, self._scratch = zeros(POLICIES, GUESSES), zeros(POLICIES, GUESSES)

    def update(self, *reading: float) -> None:
        """Move every guess on by one sample and take in its reading."""
        dt_s, north_m, east_m, lag_north_m, lag_east_m, lift_ms, decay, noise, evidence = reading
        x, weight, p = self._rows[:STATES], self._rows[STATES], self._rows[STATES + 1 :]
        strength, log_radius, north, east, north_speed, east_speed, offset = x

        # x = F x - step, P = F P F' + Q dt. F adds speed to place, and decays the offset.
        north += north_speed * dt_s - north_m
        east += east_speed * dt_s - east_m
        offset *= decay
        for place, speed in (
            (p[14:21], p[28:35]), (p[21:28], p[35:42]), (p[2::7], p[4::7]), (p[3::7], p[5::7])
        ):  # fmt: skip
            place += self._times(speed, dt_s)
        for part in (p[42:], p[6::7]):
            part *= decay
        diagonal = p[::8]
        diagonal += self._wander * dt_s

        # H = d reading / d (W, ln R, north, east), and 1 for the offset
        north, east, falloff = north + lag_north_m, east + lag_east_m, np.exp(log_radius * -2.0)
        spread = (north * north + east * east) * falloff
        bell = np.exp(-spread)
        expected = strength * bell
        slope = expected * falloff * -2.0
        h = (bell, expected * spread * 2.0, slope * north, slope * east)

        # u = P H', S = H u + r
        u = self._u
        copy(u, self._times(p[42:], 1.0))
        for row in range(4):
            u += self._times(p[7 * row : 7 * row + 7], h[row])
        total = (
            np.maximum(u[0] * h[0] + u[1] * h[1] + u[2] * h[2] + u[3] * h[3] + u[6], 0.0) + noise
        )

        # x += u y / S, P -= u u' / S; with v = u / sqrt(S) that stays exactly symmetric.
        root = np.sqrt(total)
        surprise = (-(expected + offset) + lift_ms) / root
        u /= root
        x += self._times(u, surprise)
        for row in range(STATES):
            block = p[7 * row : 7 * row + 7]
            block -= self._times(u, u[row])
        strength[:] = np.minimum(np.maximum(strength, 0.0), 20.0)
        log_radius[:] = np.minimum(np.maximum(log_radius, 2.1), 4.8)  # 8 to 120 m

        misfit = np.minimum(surprise * surprise + np.log(total / noise), 40.0)
        weight *= np.exp(misfit * (-evidence / 2))
        weight /= np.sum(weight)
        weight += 1e-9

    def _times(self, rows: "Array", factor: "Array") -> "Array":
        """Valid until the next call."""
        term = self._term
        term *= 0.0
        term += rows
        term *= factor
        return term

    def fly(self, turn_rad: float, slew_rad: float) -> "Iterator[None]":
        """Fly every policy past every guess, from a turn of `turn_rad` a step."""
        for row in self._flights + self._policies[5:]:
            row[:] = 0.0
        turn, nose_ahead = self._flights[:2]
        turn += self._policies[2] * turn_rad
        nose_ahead += 1.0
        for _ in range(STEPS):
            self._steer(slew_rad)
            self._advance()
            if not ON_HOST:
                yield

    def _steer(self, slew_rad: float) -> None:
        centre_ahead, centre_inside, _, radius, stride, _, _, turning = self._policies
        turn, nose_ahead, nose_inside, heading, ahead, inside = self._flights
        to_ahead, to_inside = centre_ahead - ahead, centre_inside - inside
        front = to_ahead * nose_ahead + to_inside * nose_inside
        beside = to_inside * nose_ahead - to_ahead * nose_inside - radius
        pursuit = stride * PURSUIT_PER_M * beside / (abs(front) + abs(beside) + (radius + radius))
        tightest = stride / radius
        wanted = np.maximum(tightest - tightest * OPENING_PER_M * front, pursuit)
        wanted = np.minimum(np.maximum(wanted, -tightest), tightest)
        turn += np.maximum(np.minimum(wanted - turn, slew_rad), -slew_rad)
        heading += turn
        turning += turn * turn

    def _advance(self) -> None:
        _, _, sense, _, stride, lift, doubt, _ = self._policies
        _, nose_ahead, nose_inside, heading, ahead, inside = self._flights
        guess_ahead, guess_right, peak, falloff, weight = self._guesses
        lifts, scratch, half = self._lifts, self._scratch, stride * 0.5
        for place, nose, wave in ((ahead, nose_ahead, np.cos), (inside, nose_inside, np.sin)):
            moved = nose.copy()
            moved += wave(heading, out=nose)
            moved *= half
            place += moved

        # Rows are policies and columns guesses: lift = peak exp(-distance^2 falloff).
        for out, place, guess in (
            (lifts, ahead.copy(), guess_ahead),
            (scratch, inside * sense, guess_right),
        ):
            out *= 0.0
            out += guess
            out -= place.reshape((POLICIES, 1))
            out *= out
        lifts += scratch
        lifts *= -falloff
        np.exp(lifts, out=lifts)
        lifts *= peak
        mean = np.dot(lifts, weight)
        lifts *= lifts
        lift += mean
        doubt += np.dot(lifts, weight) - mean * mean
