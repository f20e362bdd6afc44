"""The speed to fly, on plain records."""

from microsoar.plan.dolphin import speed_to_fly_ms
from support.records import picture, put


def speed(lift_ms=0.0, headwind_ms=0.0, **params):
    made = picture(**params)
    put(made.flight, smooth_lift_ms=lift_ms)
    put(made.goal, headwind_ms=headwind_ms)
    return speed_to_fly_ms(made)


def test_it_is_slower_in_lift_and_faster_in_sink():
    assert speed(3, 5) < speed(0, 5) < speed(-3, 5)


def test_it_is_faster_against_the_wind_and_for_a_pilot_in_a_hurry():
    assert speed(headwind_ms=6) > speed() < speed(MS_VSPEED=2)


def test_it_makes_headway_in_a_wind_above_the_slowest_speed():
    assert speed(lift_ms=3, headwind_ms=10) > 10
