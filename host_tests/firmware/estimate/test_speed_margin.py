"""The margin of speed, on plain records of a glide at 8 m/s."""

import pytest

from microsoar.estimate.airframe import Airframe
from microsoar.estimate.flight import SAMPLE_S, Flight
from microsoar.estimate.speed_margin import SpeedMargin


class Glide:
    def __init__(self):
        self.margin, self.airframe, self.flight = SpeedMargin(), Airframe(), Flight()
        self.fly(10, 8)

    def fly(self, seconds, reading_ms, gps_ms=8, obeyed=True, slope_ms2=0):
        """Returns the least speed. TECS takes that up if `obeyed`, and otherwise wants 8 m/s."""
        margin = self.margin
        for sample in range(round(seconds / SAMPLE_S)):
            self.flight.eas_ms = eas_ms = reading_ms + slope_ms2 * sample * SAMPLE_S
            demand_ms = max(8, margin.least_eas_ms * obeyed)
            margin.observe(eas_ms, gps_ms)
            margin.update(self.airframe, self.flight, eas_ms, demand_ms - eas_ms, gps_ms)
        return margin.least_eas_ms


def test_a_still_reading_that_pleases_tecs_and_gps_costs_no_speed():
    assert Glide().fly(60, 8) == 0


def test_a_reading_that_falls_as_tecs_asks_is_not_tested():
    glide = Glide()
    glide.fly(2, 9, slope_ms2=0.5, gps_ms=10)
    assert glide.fly(5, 10, slope_ms2=-0.4, gps_ms=10) == 0


@pytest.mark.parametrize(("reading_ms", "gps_ms"), [(8.7, 8), (8, 6)], ids=["TECS", "GPS"])
def test_a_still_reading_that_may_hide_a_slowing_is_tested_and_found_stuck(reading_ms, gps_ms):
    glide = Glide()
    assert glide.fly(3.4, reading_ms, gps_ms) > 1.15 * reading_ms
    assert not glide.margin.stuck
    assert any(glide.fly(SAMPLE_S, reading_ms, gps_ms) and glide.margin.stuck for _ in range(35))


def test_an_answer_ends_the_test():
    glide = Glide()
    assert glide.fly(4.4, 8.7) > 10
    assert glide.fly(1, 9.2, gps_ms=9.2) == 0
    assert not glide.margin.stuck


def test_a_test_that_tecs_does_not_take_up_proves_nothing():
    glide = Glide()
    for _ in range(100):
        glide.fly(SAMPLE_S, 8.7, obeyed=False)
        assert not glide.margin.stuck


def test_a_reading_above_gps_earns_a_margin_until_they_agree_again():
    glide = Glide()
    glide.margin._suspect = lambda *_: False
    assert glide.fly(20, 8, gps_ms=6.8) > glide.airframe.min_eas_ms + 1.2
    assert glide.fly(20, 8) == 0
