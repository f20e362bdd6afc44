from math import cos, sin, tan

import pytest

from microsoar.estimate.airframe import Airframe
from microsoar.params import Params
from microsoar.picture import Picture
from microsoar.plan.circle import circle_bank_rad, turn_radius_m


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("centre", [60 + 0j, -40 + 0j, 50j, -50j, 0j, 3 - 9j])
@pytest.mark.parametrize("circle_rad", [0.45, 0.7], ids=["wide", "at the limit"])
def test_it_settles_on_the_circle_from_anywhere(centre, sense, circle_rad):
    picture = Picture(Params(), Airframe())
    flight, controls = picture.flight, picture.controls
    radius_m, distances_m = turn_radius_m(flight, circle_rad), []
    for _ in range(250):
        wanted_rad = circle_bank_rad(picture, centre.real, centre.imag, radius_m, sense)
        controls.command_rad = max(-0.7, min(wanted_rad, 0.7))
        for _ in range(10):
            flight.bank_rad += (controls.command_rad - flight.bank_rad) * 0.02 / 0.6
            flight.heading_rad += 0.02 * 9.80665 * tan(flight.bank_rad) / 9
            centre -= 0.02 * 9 * complex(cos(flight.heading_rad), sin(flight.heading_rad))
        distances_m.append(abs(centre))
    assert distances_m[-50:] == pytest.approx([radius_m] * 50, abs=1.0)
    assert sense * flight.bank_rad == pytest.approx(circle_rad, abs=0.06)
