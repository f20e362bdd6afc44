"""The lift map, on plain records."""

import pytest

from microsoar.estimate.lift_map import LiftMap
from microsoar.kernels import glide_layout as at
from microsoar.kernels.glide_ulab import Kernels
from support.records import picture, put


def surveyed(samples, motor_pct=0, lag_s=0.0, **flight):
    """The map after a straight glide to the north, its last sounding, and how many it made."""
    seen, kernels = picture(), Kernels()
    put(seen.flight, **flight)
    seen.controls.motor_pct = motor_pct
    sky = LiftMap(kernels, seen.flight, seen.controls)
    return sky, kernels.sounding, sum(sky.sense(lag_s) for _ in range(samples))


def test_a_second_makes_one_sounding_placed_where_the_lift_was():
    _, sounding, count = surveyed(15, lag_s=0.3, lift_ms=1.5)
    found = [sounding[row] for row in (at.FLOWN_NORTH, at.AT_NORTH, at.AT_EAST, at.FELT)]
    assert (count, found) == (3, pytest.approx([9, -7.2, 0, 1.5]))


def test_the_wind_is_what_the_nose_does_not_explain_whatever_the_autopilot_says():
    sky, _, _ = surveyed(5000, wind_east_ms=1.0, step_east_m=0.4)
    found = sky.wind_north_ms, sky.wind_east_ms, sky.inflow_east_ms
    assert found == pytest.approx((0, 3, 0), abs=0.02)


def test_the_motor_is_not_mapped_as_lift_nor_felt_as_weather():
    sky, sounding, _ = surveyed(50, motor_pct=80, lift_ms=4.0)
    assert (sounding[at.FELT], sky.stir_ms2) == pytest.approx((0, 0))
    assert surveyed(50, lift_ms=4.0)[0].stir_ms2 > 2
