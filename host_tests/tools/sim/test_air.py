from itertools import islice

import numpy as np
import pytest

from microsoar_tools.sim import SHAPES, Air, Field, Gaussian, Gedeon, Ragged, Weather
from microsoar_tools.sim.noise import dryden
from microsoar_tools.sim.thermals import allen_lift, allen_mean_radius_m


def test_allen_check_case():
    assert allen_mean_radius_m(280, 1401) == pytest.approx(79.375, abs=0.001)
    lifts = [allen_lift(r, 280, 2.56, 1401, ambient_ms=-0.128) for r in (0, 20, 40, 60, 80, 120)]
    assert lifts == pytest.approx([2.739, 2.579, 1.826, 0.727, 0.034, -0.128], abs=0.002)


@pytest.mark.parametrize("shape", ["gaussian", "gedeon", "allen"])
def test_equal_numbers_give_thermals_of_equal_size(shape):
    thermal = SHAPES[shape](0, 0, 3.0, 30.0)
    assert thermal.lift(0, 0, 100, 0) == pytest.approx(3.0)
    assert thermal.lift(30, 0, 100, 0) == pytest.approx(3.0 / np.e, abs=0.3)


def test_gedeon_sinks_at_its_rim():
    assert Gedeon(0, 0, 1, 20).lift(30 * 2**0.5, 0, 100, 0) == pytest.approx(-0.135, abs=0.001)


def test_ragged_cores_move_and_pulse():
    air = Air(Weather(thermals=(Ragged(0, 0, 3.0, 30.0, seed=4),)))
    grid = np.linspace(-50, 50, 51)
    frames = [air.lifts(grid[:, None], grid, 100, t) for t in range(0, 120, 10)]
    peaks = [frame.max() for frame in frames]
    assert 2 < np.mean(peaks) < 4
    assert np.ptp(peaks) > 0.5
    assert len({frame.argmax() for frame in frames}) > 6


def test_life_cycle():
    thermal = Gaussian(0, 0, 2, 30, born_s=100, life_s=500)
    lifts = [thermal.lift(0, 0, 100, t) for t in (0, 150, 350, 550, 700)]
    assert lifts == pytest.approx([0, 1, 2, 1, 0])


def test_thermals_drift_and_lean_downwind():
    thermal = Gaussian(10, 0, 2, 30)
    air = Air(Weather(wind_ms=4, wind_from_deg=270, thermals=(thermal,)))
    assert air.centre(thermal, 200, 50) == pytest.approx((10, 180 + 20))
    assert air.lift(10, 200, 200, 50) == pytest.approx(2)
    assert air.thermals_near(10, 200, 200, 50) == [thermal]


@pytest.mark.parametrize("shape", [*SHAPES, "mixed"])
def test_a_point_and_an_array_agree_in_any_order(shape):
    weather = Weather(wind_ms=5, field=Field(shape))
    time = np.arange(0, 400, 0.5)
    path = 300 * np.sin(time / 30), 8 * time - 900, 60 + time / 4, time
    air = Air(weather, seed=3)
    singly = [air.lift(*point) for point in np.transpose(path)[::-1].tolist()][::-1]
    assert Air(weather, seed=3).lifts(*path) == pytest.approx(singly, abs=1e-9)
    assert max(singly) > 0.5
    assert Air(weather, seed=4).lifts(*path) != pytest.approx(singly, abs=0.1)


def test_a_field_has_its_density_and_no_net_flow():
    air = Air(Weather(field=Field("gaussian")), seed=1)
    assert len(air.thermals_near(0, 0, 100, 5000, 2400)) / 25 == pytest.approx(20, rel=0.15)
    grid = np.arange(-2000, 2000, 25.0)
    assert air.sink_ms > 0.05
    assert air.lifts(grid[:, None], grid, 100, 5000).mean() == pytest.approx(0, abs=0.025)


def test_dryden_intensity_and_scale():
    gusts = np.array(list(islice(dryden(1, 0.4), 300_000)))
    assert gusts.std(axis=0) == pytest.approx([0.552, 0.552, 0.4], rel=0.08)
    # One length scale (11.1 s) apart, the vertical correlation is (1 - 1/2) / e.
    assert np.corrcoef(gusts[111:, 2], gusts[:-111, 2])[0, 1] == pytest.approx(0.184, abs=0.05)
