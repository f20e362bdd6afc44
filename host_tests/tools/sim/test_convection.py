import io
import zipfile

import numpy as np
import pytest

from microsoar_tools.errors import UserError
from microsoar_tools.sim import Air, Convection, Setup, Start, Weather, World
from microsoar_tools.sim.convection import SHIPPED, read_grid
from microsoar_tools.sim.sortie.weather import choose

ACROSS = np.arange(-640, 640, 20.0)


def shipped(seed=1, vigour=1.0, wind_ms=0.0):
    return Air(Weather(wind_ms, 270, convection=Convection(vigour=vigour)), seed)


def slab(air, time_s, height_m=110):
    return air.lifts(ACROSS[:, None], ACROSS, height_m, time_s)


def field(**changes):
    """One wave of lift along the north axis, with the air flowing in towards its crest."""
    phase = 2 * np.pi * (np.arange(32) + 0.5) / 32
    wave = np.ones((2, 2, 1, 4)) * np.array([np.cos(phase), -np.sin(phase)])[:, None, None, :, None]
    arrays = {
        "up": wave[0], "north": wave[1], "east": np.zeros((2, 2, 1, 1)), "unit_ms": 2,
        "size_m": 800, "height_m": [20, 200], "time_s": [0, 10],
    }  # fmt: skip
    return {key: value for key, value in (arrays | changes).items() if value is not None}


@pytest.fixture
def save(tmp_path):
    def save(**changes):
        np.savez(tmp_path / "air.npz", **field(**changes))
        return tmp_path / "air.npz"

    return save


def test_the_shipped_field_is_small_credited_and_as_lively_as_its_source():
    assert SHIPPED.stat().st_size <= 8_000_000
    assert "MicroHH" in str(np.load(SHIPPED)["credit"])
    lifts = np.array([slab(shipped(seed), 0) for seed in range(40)])
    assert lifts.std() == pytest.approx(1.0, abs=0.06)
    assert (lifts > 1).mean() == pytest.approx(0.19, abs=0.03)


def test_it_goes_on_for_ever_without_a_jump_or_a_lull():
    air = shipped()
    lifts = np.array([slab(air, time_s) for time_s in range(0, 1600, 10)])
    changes, spreads = np.diff(lifts, axis=0).std(axis=(1, 2)), lifts.std(axis=(1, 2))
    assert changes.max() < 1.3 * np.median(changes)
    assert spreads.min() > 0.88 * np.median(spreads)


def test_a_point_and_an_array_agree():
    air, time = shipped(seed=3, wind_ms=5), np.arange(0, 1500, 3.7)
    path = 900 * np.sin(time / 30), 8 * time - 900, time / 5 - 5, time
    singly = [air.lift(*point) for point in np.transpose(path).tolist()]
    assert air.lifts(*path) == pytest.approx(singly, abs=1e-6)
    assert max(singly) > 1.5
    assert air.lift(0, 0, 0, 50) == 0


def test_vigour_scales_speeds_and_clock_and_the_wind_carries_it():
    air, weak, windy = shipped(), shipped(vigour=0.5), shipped(wind_ms=4)
    assert slab(weak, 200) == pytest.approx(slab(air, 100) / 2)
    assert weak.wind(5, 6, 80, 200) == pytest.approx(air.wind(5, 6, 80, 100) / 2)
    assert windy.lift(5, 406, 80, 100) == pytest.approx(air.lift(5, 6, 80, 100))
    assert windy.wind(5, 406, 80, 100) == pytest.approx(air.wind(5, 6, 80, 100) + 4j)


def test_seeds_turn_the_field_and_its_gusts_together(save):
    bearings, weather = set(), Weather(convection=Convection(save()))
    for seed in range(12):
        air = Air(weather, seed)
        lifts = [air.lift(*place, 100, 0) for place in ((0, 0), (1, 0), (0, 1))]
        uphill = complex(lifts[1] - lifts[0], lifts[2] - lifts[0])
        if abs(uphill) > 0.005:
            assert np.angle(air.wind(0, 0, 100, 0) / uphill) == pytest.approx(0, abs=0.1)
            bearings.add(round(np.angle(uphill), 1))
    assert len(bearings) > 5


def test_the_glider_feels_the_gusts(save):
    weather = Weather(convection=Convection(save()))
    world, errors, gusts = World(Setup(2, weather, start=Start(height_m=150))), [], []
    for _ in range(3000):
        world.step()
        glider = world.glider
        gusts.append(world.air.wind(glider.north_m, glider.east_m, glider.height_m, world.time_s))
        errors.append(complex(glider.wind_north_ms, glider.wind_east_ms) - gusts[-1])
    assert np.abs(gusts).max() > 1
    assert np.abs(errors).max() < 0.05


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"north": None, "size_m": None}, "lacks north, size_m"),
        ({"up": np.zeros((2, 3, 4, 4))}, r"up has shape \(2, 3, 4, 4\)"),
        ({"east": np.zeros((2, 2, 0, 4))}, "east has shape"),
        ({"up": np.full((2, 2, 4, 4), np.nan)}, "NaN"),
        ({"unit_ms": 100}, "check unit_ms"),
        ({"unit_ms": [1, 2]}, "unit_ms must be one number"),
        ({"size_m": 1.28}, "size_m is 1.28"),
        ({"height_m": [200, 20]}, "height_m must be a list of rising"),
        ({"height_m": [-20, 200]}, "below the ground"),
        ({"time_s": [0, 10, 50]}, "evenly spaced"),
        ({"size_m": "big"}, "size_m must hold"),
    ],
)
def test_a_wrong_field_is_refused_with_its_cause(save, changes, cause):
    with pytest.raises(UserError, match=rf"air\.npz: .*{cause}"):
        read_grid(save(**changes))


def test_nothing_in_a_file_is_executed(save, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    with pytest.raises(UserError, match="up must hold"):
        read_grid(save(up=np.array([Trap()], object)))
    assert not (tmp_path / "sprung").exists()


def test_a_small_file_that_claims_a_huge_array_is_refused_unread(save):
    header, path = io.BytesIO(), save(up=None)
    shape = {"descr": "|i1", "fortran_order": False, "shape": (2, 2, 10**5, 10**5)}
    np.lib.format.write_array_header_1_0(header, shape)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("up.npy", header.getvalue())
    with pytest.raises(UserError, match="the limit is 512 MB"):
        read_grid(path)


def test_damage_anywhere_is_refused_or_harmless(tmp_path):
    path = tmp_path / "air.npz"
    np.savez_compressed(path, **field())
    whole, truth, refused = path.read_bytes(), read_grid(path), 0
    for at in range(0, len(whole), 3):
        for data in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]):
            path.write_bytes(data)
            try:
                assert (read_grid(path).up == truth.up).all()
            except UserError:
                refused += 1
    assert refused > len(whole) / 3


def test_a_good_days_overlapping_thermals_stay_within_what_real_days_give():
    air = Air(choose("ragged", "good", 5, 270)[0], seed=3)
    across = np.arange(-600, 600, 8.0)
    peak_ms = max(air.lifts(across[:, None], across, 100, t).max() for t in range(0, 720, 120))
    assert 4.5 < peak_ms < 5.2
