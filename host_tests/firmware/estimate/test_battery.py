import pytest

from support.records import picture, put


def test_it_learns_what_a_metre_and_a_second_cost():
    seen, used_mah = picture(), 0.0
    battery, sink_ms = seen.battery, seen.airframe.cruise_sink_ms
    for sample in range(6000):
        powered = sample % 500 < 100
        seen.controls.motor_pct = 80 * powered
        put(seen.flight, climb_ms=4 * powered - sink_ms)
        used_mah += 0.2 * (0.05 + 0.6 * 4 * powered)
        battery.learn(seen.airframe, seen.flight, seen.controls, int(used_mah), 1300)
    found = battery.metre_mah, battery.second_mah, battery.drain_ms, battery.left_mah
    assert found == pytest.approx((0.6, 0.05, 0.083, 1300 - used_mah), rel=0.05)
    battery.learn(seen.airframe, seen.flight, seen.controls, -1, 1300)
    assert not battery.known
