"""The rollout strategy and its belief, in air with no noise."""

from math import degrees, nan

import numpy as np
import pytest

from microsoar.estimate import mixture
from microsoar.kernels import rollout_layout
from support.glide import Glide


def row(glide, start):
    return np.array(glide.strategy.belief.table[start : start + rollout_layout.GUESSES])


def test_a_straight_pass_leaves_left_and_right_equally_likely():
    glide = Glide(east_m=18)
    assert glide.enter()
    weights, east_m = row(glide, rollout_layout.WEIGHT), row(glide, mixture.EAST)
    assert weights[east_m < -5].sum() == pytest.approx(0.5, abs=0.02)
    assert weights[east_m > 5].sum() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("east_m", [-18, 0, 18])
def test_a_few_turns_find_the_core_on_either_side(east_m):
    glide = Glide(east_m)
    assert glide.enter()
    assert glide.circle(150)
    assert glide.miss_m() < 3
    assert glide.flight.smooth_lift_ms > 0.85 * glide.strength_ms


def test_it_learns_the_speed_of_a_core_that_moves_through_the_air():
    glide = Glide()
    assert glide.enter()
    glide.drift_ms = 1.5
    assert glide.circle(400)
    assert glide.strategy.belief.drift_ms() == pytest.approx((0, 1.5), abs=0.3)
    assert glide.miss_m() < 3


def test_it_tells_a_leaning_column_from_a_bubble():
    for lagging_ms, column in ((0.0, False), (2.0, True)):
        glide = Glide(east_m=0)
        glide.flight.wind_east_ms = 4.0
        assert glide.enter()
        glide.drift_ms = -lagging_ms  # climbing at half of W, a column goes at half of the wind
        assert glide.circle(60)
        assert (row(glide, rollout_layout.WEIGHT)[:4].sum() > 0.5) == column


def test_it_leaves_soon_after_the_lift_dies():
    glide = Glide()
    assert glide.enter()
    assert glide.circle(100)
    glide.strength_ms = 0
    assert not glide.circle(150)


@pytest.mark.parametrize("setting", [{"strength_ms": 0.7}, {"MS_VSPEED": 4}])
def test_it_passes_through_lift_that_is_not_worth_it(setting):
    assert not Glide(**setting).enter()


def test_it_does_not_start_a_climb_that_the_fence_would_end_at_once():
    for inward_east, enters in ((-1.0, False), (1.0, True)):
        glide = Glide(east_m=0)
        glide.flight.wind_east_ms, glide.picture.limits.room_m = 6.0, 5.0
        glide.picture.limits.inward_east = inward_east
        glide.strategy.params.set("MS_LEAVE_CLIMB", 0)
        assert glide.enter() == enters


def test_a_path_on_which_the_guesses_disagree_is_worth_more():
    glide = Glide()
    glide.enter()
    policies, plan = glide.strategy.policies, glide.strategy.kernels.plan
    circle = policies._circles()[0]
    assert plan[rollout_layout.DOUBT] > 1
    telling, settled = policies._worth(0, circle, 0.5, 1.5), policies._worth(0, circle, 0.5, 0.5)
    plan[rollout_layout.DOUBT] = 0
    assert telling > policies._worth(0, circle, 0.5, 1.5) == settled


def test_the_airspeed_leaves_stall_prevention_room_for_the_bank():
    strategy = Glide().strategy
    for bank_rad in (0.45, 0.6, 0.7):
        limit_rad = strategy.airframe.bank_limit_rad(strategy.policies.eas_ms(bank_rad))
        assert 0 < degrees(limit_rad - bank_rad) < 6
    strategy.params.set("MS_AUTO_SPEED", 0)
    assert strategy.policies.eas_ms(0.45) == strategy.airframe.thermal_eas_ms


def test_the_covariances_stay_sound_in_32_bit_floats_through_a_long_climb():
    glide = Glide()
    assert glide.enter()
    for _ in range(6000):  # twenty minutes, filtering only
        glide.sample(0.6)
        glide.strategy.observe()
        glide.strategy.work()
    covariances = np.reshape(glide.strategy.belief.table[mixture.COVARIANCE :], (7, 7, -1)).T
    assert covariances.dtype == np.float32
    assert covariances == pytest.approx(covariances.transpose(0, 2, 1), abs=1e-2)
    assert np.linalg.eigvalsh(covariances).min() > 0
    assert row(glide, rollout_layout.WEIGHT).sum() == pytest.approx(1, abs=1e-5)


def test_a_belief_that_is_not_a_number_raises_and_never_steers():
    glide = Glide()
    assert glide.enter()
    glide.strategy.belief.table[mixture.STRENGTH] = nan
    with pytest.raises(ValueError, match="diverged"):
        glide.circle(1)
