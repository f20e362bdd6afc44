"""The trainer's copies agree with the firmware, and it learns."""

from math import cos, sin

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from microsoar import kernels
from microsoar.envelope.bounds import Bounds
from microsoar.envelope.envelope import Envelope
from microsoar.kernels import glide_layout as at
from microsoar.plan.glide_weights import WEIGHTS
from microsoar.route.navigation import Navigation
from microsoar_tools.train import learn, limits, maps, network
from microsoar_tools.train.tracing import Record
from support import cortex_m4f, survey
from support.records import picture, put


def test_the_trainer_and_the_boards_kernel_give_the_same_merits(monkeypatch):
    cortex_m4f.install(monkeypatch)
    flown, spots, sound = survey.surveyed(kernels.FPU), maps.empty(), jax.jit(maps.sound)
    for sounding in survey.soundings():
        vectors = (complex(*sounding[row : row + 2]) for row in (0, 2, 4))
        spots = sound(spots, *vectors, sounding[-1])
    situation = np.array(flown.situation)
    inputs = situation[at.INPUTS_SEEN : at.MERITS]
    seen = maps.seen(spots, complex(*situation[: at.SIDE]), situation[at.SIDE])
    assert np.asarray(seen) == pytest.approx(inputs[: at.FACTS_AT], abs=2e-3)
    merits = network.answer(network.unpacked(WEIGHTS), inputs)
    assert np.asarray(merits) == pytest.approx(situation[at.MERITS :], abs=2e-3)
    assert network.packed(network.unpacked(WEIGHTS)) == WEIGHTS


@jax.jit
def _trainers(glider, site, plane, wind, waypoint, lift_ms):
    room = limits.at_the_fence(glider, site, plane, wind, waypoint)
    peak_ms, goal = jnp.maximum(lift_ms, 0), Record(to_go_m=abs(waypoint - plane.place), on_leg=1)
    high = limits.at_the_ceiling(glider, site, plane, room, goal, lift_ms, peak_ms)
    return room.but(**vars(high))


@pytest.mark.parametrize("seed", range(20))
def test_the_trainer_keeps_the_firmwares_fence_and_ceiling(seed):
    low, high = (0, 125, 0, -0.7, 8, -1, 0), (60, 160, 6.28, 0.7, 13, 5, 4)
    drawn = np.random.default_rng(seed).uniform(low, high).tolist()
    inside_m, height_m, heading_rad, bank_rad, eas_ms, lift_ms, wind_ms = drawn
    # The circle is so large that its edge, to the north, is as good as straight.
    radius_m, waypoint = 20_000, 19_700 + 90j
    north_m = radius_m - 40 - inside_m
    seen, bounds, navigation = picture(), Bounds(), Navigation()
    put(bounds, floor_m=50, cutoff_m=110, ceiling_m=160, radius_m=radius_m)
    put(navigation, home=(0.0, 0.0), target=(waypoint.real, waypoint.imag))
    put(seen.goal, on_leg=True, to_go_m=abs(waypoint - north_m))
    put(seen.controls, command_rad=bank_rad / 2, command_eas_ms=9.0)
    put(
        seen.flight, north_m=north_m, height_m=height_m, heading_rad=heading_rad,
        bank_rad=bank_rad, eas_ms=eas_ms, tas_ms=eas_ms, smooth_lift_ms=lift_ms,
        wind_north_ms=wind_ms * cos(seed), wind_east_ms=wind_ms * sin(seed),
    )  # fmt: skip
    envelope = Envelope(seen, bounds, navigation)
    for steering in (False, True):
        envelope.update(steering, False, True)

    glider = Record(**vars(seen.airframe), turn_ms2=seen.flight.turn_ms2, steepest_rad=0.698)
    site = Record(
        inward=jnp.array([-1 + 0j]), wall_m=jnp.array([radius_m]), area_m=radius_m,
        scripted=False, floor_m=50, ceiling_m=160,
    )  # fmt: skip
    plane = Record(
        place=north_m + 0j, height_m=height_m, heading_rad=heading_rad, bank_rad=bank_rad,
        command_rad=bank_rad / 2, eas_ms=eas_ms, command_ms=9.0,
    )  # fmt: skip
    copied = _trainers(glider, site, plane, wind_ms * np.exp(1j * seed), waypoint, lift_ms)
    for name in (
        *("room_m", "headroom_m", "least_eas_ms", "roomiest_eas_ms"),
        *("carried_up", "must_steer", "clear_of_ceiling"),
    ):
        expected = float(getattr(seen.limits, name))
        assert float(getattr(copied, name)) == pytest.approx(expected, abs=0.3), name


def test_a_few_rounds_teach_it_to_lose_less_height():
    speeds = ("up", "north", "east", "steady_up", "steady_north", "steady_east")
    still = Record(
        **dict.fromkeys(speeds, jnp.zeros((2, 1, 2, 1, 1), "int8")), wind_ms=jnp.ones(1),
        height_m=jnp.array((0.0, 500)), size_m=1920.0, step_s=15.0, unit_ms=0.1,
    )  # fmt: skip
    rounds = learn.learn(still, 64, [0.05] * 16)
    earned_ms = [float(means.earned_m) for means, _ in rounds]
    assert np.mean(earned_ms[-3:]) > np.mean(earned_ms[1:4]) + 0.15
