"""Steering between thermals: a heading and a speed, never so slow as to rise past the ceiling."""

from math import atan2, sqrt, tan

from microsoar.compat import const
from microsoar.estimate.airframe import Airframe
from microsoar.estimate.flight import Flight
from microsoar.maths import GRAVITY_MS2, clamp, wrap_rad
from microsoar.params import Params

BELOW_CEILING_M = 3.0
SPENDING_S = 9.0  # the climb is held to what would use up the headroom in this time
HEADING_GAIN = 0.9
LEAD_S = 0.5
SLOW_MARGIN = 1.04  # over AIRSPEED_MIN, since TECS overshoots
FAST_SHARE = 0.97  # of AIRSPEED_MAX
FASTEST = 1.9  # times the slowest
# ArduPlane announces each change of speed, so they are few and worth it.
SPEED_HOLD_MS = const(5000)
SPEED_STEP = 0.12  # of the slowest
MOST_SLOWING = 0.3  # the same, at one change

CIRCLING_S = 9.0  # of climb, that leaving a thermal may take
CIRCLING_M = 3.0
_NEAR_M = 80.0
_FENCE_NEARER = 3.0
_AUTO_S = 10.0
_PEAK_S = 600.0  # to forget
_CROSSING_S = 12.0  # to fly out of a core
_BAND_PARTS = 3  # of which that may take one


class Glide:
    """`sense` gets every sample in flight. While it steers, `steer` then gets them too."""

    FINDS_LIFT = False  # whether it is any use away from the ceiling
    TURN_IN_M = 50.0  # from where the fence would end the glide
    eager = False  # whether it would fly the present leg better than AUTO

    def __init__(self, params: Params, airframe: Airframe, flight: Flight) -> None:
        self.params = params
        self.airframe = airframe
        self.flight = flight
        self.bank_rad = self.eas_ms = 0.0  # the commands
        self.slow_ms = self.fast_ms = self.least_sink_ms = self.most_sink_ms = 1.0
        self.headroom_m = 1e6  # under the ceiling, once any speed has been turned into height
        self.peak_ms = 0.0  # the strongest lift met lately
        self._reserve_m = 0.0  # kept for that, and so left out of the headroom
        self.heading_rad = self.wanted_ms = 0.0
        self.steered = False  # since the last sample
        self._changed_ms = 0

    def sense(self) -> None:
        airframe, flight = self.airframe, self.flight
        self.slow_ms = slow_ms = max(
            SLOW_MARGIN * airframe.min_eas_ms, airframe.least_sink_eas_ms()
        )
        self.fast_ms = max(min(FAST_SHARE * airframe.max_eas_ms, FASTEST * slow_ms), slow_ms)
        self.least_sink_ms = airframe.sink_ms(slow_ms, 0.0)
        self.most_sink_ms = airframe.sink_ms(self.fast_ms, 0.0)
        zoom_m = (flight.tas_ms * flight.tas_ms - slow_ms * slow_ms) / (2 * GRAVITY_MS2)
        lift_ms, ceiling_m = flight.smooth_lift_ms, flight.ceiling_m
        peak_ms = self.peak_ms * (1 - flight.dt_s / _PEAK_S)
        self.peak_ms = peak_ms = max(peak_ms, 0 if flight.motor_pct else lift_ms)
        # Lift that no speed can spend needs room of its own, kept before it is met.
        carried_m = _CROSSING_S * max(peak_ms - self.most_sink_ms, 0)
        self._reserve_m = margin_m = min(carried_m, (ceiling_m - flight.floor_m) / _BAND_PARTS)
        if flight.on_leg:
            # AUTO takes over at a waypoint or the fence, and flies slowly whatever the lift.
            climb_ms = max(lift_ms, peak_ms / 2) - self.least_sink_ms
            near_m = min(flight.to_go_m if self.steered else 1e6, _FENCE_NEARER * flight.room_m)
            margin_m = max(margin_m, clamp(2 - near_m / _NEAR_M, 0, 1) * _AUTO_S * climb_ms)
        self.headroom_m = ceiling_m - BELOW_CEILING_M - margin_m - flight.height_m - zoom_m
        self.steered = False

    def too_high(self, spare_m: float = 0.0) -> bool:
        """Whether the present lift leaves too little room to circle, or to glide slowly."""
        climb_ms = self.flight.smooth_lift_ms - self.least_sink_ms
        leaving_m = max(CIRCLING_S * climb_ms - self._reserve_m, 0)  # the reserve serves for both
        return self.headroom_m < leaving_m + CIRCLING_M + spare_m

    def start(self, circled: bool) -> None:
        """Fast, and straight on. `circled` says that a climb has just ended."""
        flight = self.flight
        self.heading_rad, self.bank_rad = flight.heading_rad, flight.bank_rad
        self.eas_ms, self.wanted_ms = flight.eas_ms, self.fast_ms
        self._changed_ms = flight.time_ms - SPEED_HOLD_MS

    def steer(self) -> None:
        flight, self.steered = self.flight, True
        turning_rad = LEAD_S * flight.turn_ms2 * tan(clamp(flight.bank_rad, -1, 1)) / flight.tas_ms
        self.bank_rad = HEADING_GAIN * wrap_rad(self.heading_rad - flight.heading_rad - turning_rad)
        self._pace()

    def work(self) -> bool:
        """One bounded slice. True if more waits."""
        return False

    def shun_fence(self) -> None:
        flight = self.flight
        if flight.room_m < self.TURN_IN_M:
            self.heading_rad = atan2(flight.inward_east, flight.inward_north)

    def _pace(self) -> None:
        """Fly `wanted_ms`, or as much faster as it takes to sink clear of the ceiling."""
        flight, slow_ms, fast_ms = self.flight, self.slow_ms, self.fast_ms
        spare_ms = self.most_sink_ms - self.least_sink_ms
        excess_ms = flight.smooth_lift_ms - self.least_sink_ms - self.headroom_m / SPENDING_S
        needed_ms = slow_ms + (fast_ms - slow_ms) * sqrt(clamp(excess_ms / (spare_ms + 0.01), 0, 1))
        wanted_ms = max(self.wanted_ms, self.eas_ms - MOST_SLOWING * slow_ms)
        eas_ms = clamp(wanted_ms, needed_ms, fast_ms)
        due = flight.time_ms - self._changed_ms >= SPEED_HOLD_MS or needed_ms > self.eas_ms
        at_an_end = eas_ms != self.eas_ms and eas_ms in (slow_ms, fast_ms, flight.leg_eas_ms)
        if due and (abs(eas_ms - self.eas_ms) > SPEED_STEP * slow_ms or at_an_end):
            self.eas_ms, self._changed_ms = eas_ms, flight.time_ms
