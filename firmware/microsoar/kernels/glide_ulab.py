"""The lift map and the glide's network.

The map is a Gaussian process over the soundings. Its mean is a sum of bumps,

    lift(x) = sum of height_i / (1 + |x - x_i|^2 / REACH^2)

and a sounding of freshness f says that lift(x_i) is f times what was felt there, with a noise that
grows as f fades. Each new sounding brings half a Gauss-Seidel sweep towards the best heights.
"""

from microsoar.compat import ON_HOST, TYPE_CHECKING, const
from microsoar.kernels import glide_layout as at
from microsoar.kernels.arrays import FLOAT, clear, copy, np, zeros
from microsoar.kernels.glide_layout import RAY_COS, RAY_RAD, RAY_SIN, STATION_M

if TYPE_CHECKING:
    from collections.abc import Iterator

    from microsoar.kernels.arrays import Array

_REACH_M2 = at.REACH_M * at.REACH_M
_SLICE = const(6)  # soundings relaxed, or rays looked along, between yields


class Kernels:
    def __init__(self) -> None:
        table, situation = zeros(at.MAP_SIZE), zeros(at.SITUATION_SIZE)
        self.map = memoryview(table)
        self.situation: Array = memoryview(situation)
        self.sounding = memoryview(zeros(at.SOUNDING_SIZE))
        self._rows = tuple(table.reshape((at.MAP_SIZE // at.SOUNDINGS, at.SOUNDINGS)))
        self._facts = situation[at.FACT : at.ANSWER]
        self._bearings = situation[at.BEARING_NORTH : at.FACT].reshape((2, at.BEARINGS))
        self._answers = situation[at.ANSWER : at.BEST_TURN_RAD].reshape((at.RAYS, at.OUTPUTS))
        self._stations_m = np.array(STATION_M, dtype=FLOAT).reshape((at.STATIONS, 1))
        self._bumps = zeros(at.STATIONS, at.SOUNDINGS)
        self._scratch = zeros(at.SOUNDINGS), zeros(at.SOUNDINGS)
        self._inputs = zeros(at.INPUTS)

    def sound(self) -> "Iterator[None]":
        """Move the map with the air, and take in `sounding`."""
        north, east, lift, freshness, count, height = self._rows
        flown_north, flown_east, at_north, at_east, felt, odd = self.sounding
        north -= flown_north
        east -= flown_east
        freshness *= at.FRESHNESS_KEPT
        count *= at.COUNT_KEPT
        apart_m2 = self._apart_m2(at_north, at_east)
        slot = int(np.argmin(apart_m2))
        if apart_m2[slot] > at.MERGE_M * at.MERGE_M:
            slot = int(np.argmin(freshness))
            count[slot] = height[slot] = 0.0
        count[slot] += 1.0
        for row, new in ((north, at_north), (east, at_east), (lift, felt), (freshness, 1.0)):
            row[slot] += (new - row[slot]) / count[slot]

        for done, i in enumerate(range(int(odd) - 2, at.SOUNDINGS + 2, 2)):
            i = i if 0 <= i < at.SOUNDINGS else slot  # which goes first and last
            spread = self._apart_m2(north[i], east[i])
            spread += _REACH_M2
            share = self._scratch[1]
            copy(share, height)
            share /= spread
            expected = _REACH_M2 * np.sum(share)
            trust = freshness[i] * freshness[i]
            noise = at.READING_NOISE + at.AGE_NOISE * (1 - trust)
            height[i] += (trust * (freshness[i] * lift[i] - expected) - noise * height[i]) / (
                trust + noise
            )
            if not (ON_HOST or done % _SLICE):
                yield

    def judge(self, weights: bytes) -> "Iterator[None]":
        """Answer `situation`: the network's view of each ray, and the best."""
        layers, offset, rows = [], 0, at.INPUTS
        for columns in (at.WIDE, at.NARROW, at.OUTPUTS):
            flat = np.frombuffer(weights, dtype=np.int8, count=rows * columns, offset=offset)
            layers.append(flat.reshape((rows, columns)).transpose())
            offset, rows = offset + rows * columns, columns
        for ray in range(at.RAYS):
            values = self._describe(ray)
            for layer in layers[:-1]:
                values = np.maximum(np.dot(layer, values) * at.WEIGHT_UNIT, 0.0)
            self._answers[ray] = np.dot(layers[-1], values) * at.WEIGHT_UNIT
            self._answers[ray, 0] -= self._charge(ray)
            if not ON_HOST:
                yield
        best = int(np.argmax(self._answers[:, 0]))
        self.situation[at.BEST_TURN_RAD] = RAY_RAD[best]
        self.situation[at.BEST_PACE] = float(self._answers[best, 1])

    def _describe(self, ray: int) -> "Array":
        nose_north, nose_east, turn_m, bank = self.situation[: at.LIFT_NOW]
        angle, cos, sin = RAY_RAD[ray], RAY_COS[ray], RAY_SIN[ray]
        side_m = -turn_m if angle < 0 else turn_m
        ahead_m, right_m = side_m * sin, side_m * (1 - cos)
        to_north, to_east = cos * nose_north - sin * nose_east, cos * nose_east + sin * nose_north

        # Rows are stations and columns soundings, which are measured along the ray and across it.
        start_north = ahead_m * nose_north - right_m * nose_east
        start_east = ahead_m * nose_east + right_m * nose_north
        bumps, inputs, freshness, height = self._bumps, self._inputs, self._rows[3], self._rows[5]
        clear(bumps)
        bumps += self._along(to_north, to_east, start_north, start_east)
        bumps -= self._stations_m
        bumps *= bumps
        across_m = self._along(-to_east, to_north, start_north, start_east)
        across_m *= across_m
        across_m += _REACH_M2
        bumps += across_m
        bumps **= -1.0
        bumps *= _REACH_M2
        inputs[: at.STATIONS] = np.dot(bumps, height)
        bumps *= freshness
        bumps *= bumps
        inputs[at.DOUBTS_AT : at.TURN_AT] = (np.sum(bumps[1::2], axis=1) + 1.0) ** -1.0 * 2.0 - 1.0
        inputs[at.TURN_AT], inputs[at.TURN_AT + 1] = abs(angle) - 1, bank * max(min(angle, 1), -1)
        bearings = self._bearings
        inputs[at.BEARINGS_AT : at.FACTS_AT] = bearings[0] * to_north + bearings[1] * to_east
        inputs[at.FACTS_AT :] = self._facts
        return inputs

    def _charge(self, ray: int) -> float:
        """For going through the ceiling, along the ray that has just been described."""
        lift_ms, fast_ms, sink_ms, headroom_m = self.situation[at.LIFT_NOW : at.BEARING_NORTH]
        turning_s = abs(RAY_RAD[ray]) * self.situation[at.TURN_M] / fast_ms
        highest_m = rise_m = (lift_ms - sink_ms) * (at.SPEEDING_S + turning_s)
        near_m = 0.0
        for far_m, lift_ms in zip(STATION_M, self._inputs):
            rise_m += (lift_ms - sink_ms) * (far_m - near_m) / fast_ms
            highest_m, near_m = max(highest_m, rise_m), far_m
        return at.OVERSHOOT_COST * max(highest_m - headroom_m, 0.0)

    def _places(self) -> "tuple[Array, Array]":
        """A copy of the soundings' north and east, to work in."""
        north, east = self._scratch
        copy(north, self._rows[0])
        copy(east, self._rows[1])
        return north, east

    def _along(self, to_north: float, to_east: float, north_m: float, east_m: float) -> "Array":
        north, east = self._places()
        north *= to_north
        east *= to_east
        north += east
        north -= north_m * to_north + east_m * to_east
        return north

    def _apart_m2(self, north_m: float, east_m: float) -> "Array":
        north, east = self._places()
        north -= north_m
        east -= east_m
        north *= north
        east *= east
        north += east
        return north
