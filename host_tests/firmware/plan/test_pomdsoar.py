"""POMDSoar as a strategy: its modes, its actions and its timing."""

from math import nan, radians

import numpy as np
import pytest

from microsoar.kernels import pomdsoar_ulab
from microsoar.plan.pomdsoar import Decision
from support import algorithm1
from support.decisions import decide, planner


def banks_deg(strategy):
    decision = strategy.decision
    actions = np.arange(len(decision.scores))
    return np.degrees(decision.first_bank_rad + actions * decision.bank_spacing_rad)


def sample(strategy):
    strategy.flight.time_ms += 200
    strategy.observe()


def test_the_defaults_are_the_flown_size():
    for exploit, points in ((False, 20), (True, 60)):
        strategy = planner(exploit=exploit)
        strategy.picture.controls.bank_limit_rad = radians(40)
        assert len(decide(strategy)) == 9
        assert strategy.decision.points == points
    assert strategy.params["MS_POMDP_N"] == 100


@pytest.mark.parametrize(("variance", "exploit"), [(97.0, True), (99.0, False)])
def test_the_scaled_trace_chooses_the_mode(variance, exploit):
    strategy = planner()
    strategy.ekf.reset(-2.5, 30.0, variances=(0.5, variance, variance, variance))
    decide(strategy)
    assert strategy.decision.exploit is exploit


@pytest.mark.parametrize(
    ("exploit", "command_deg", "limit_deg", "ends_deg"),
    [
        (False, 25, 40, (-40, 40)),
        (True, 5, 40, (-25, 35)),
        (True, 35, 40, (-20, 40)),
        (True, -60, 40, (-40, 20)),
        (True, 20, 25, (-25, 25)),
    ],
)
def test_the_banks_tried_stay_inside_the_limit(exploit, command_deg, limit_deg, ends_deg):
    strategy = planner(exploit=exploit)
    strategy.picture.controls.command_rad = radians(command_deg)
    strategy.picture.controls.bank_limit_rad = radians(limit_deg)
    decide(strategy)
    assert banks_deg(strategy) == pytest.approx(np.linspace(*ends_deg, 9))


@pytest.mark.parametrize("side", [-1, 1])
def test_it_turns_towards_a_thermal_that_it_is_sure_of(side):
    strategy = planner()
    strategy.ekf.reset(3.0, 20.0, 5.0, side * 15.0, variances=(0.01, 1.0, 1.0, 1.0))
    decide(strategy)
    assert strategy.bank_rad == pytest.approx(side * radians(30))


def test_without_lift_it_exploits_by_flying_level():
    strategy = planner(exploit=True)
    strategy.ekf.reset(0.0, variances=(0.0, 1.0, 1.0, 1.0))
    scores = decide(strategy)
    assert strategy.bank_rad == pytest.approx(0, abs=1e-6)
    assert max(scores) == pytest.approx(-12 * strategy.airframe.sink_ms(9.0, 0.0), rel=1e-4)


def test_exploring_takes_the_smallest_trace():
    strategy = planner(exploit=False)
    scores = decide(strategy)
    assert np.degrees(strategy.bank_rad) == pytest.approx(banks_deg(strategy)[np.argmin(scores)])


@pytest.mark.parametrize(("exploit", "period_s"), [(False, 0.64), (True, 1.92)])
def test_decisions_come_at_the_flown_rate(exploit, period_s):
    strategy = planner(exploit=exploit, MS_POMDP_N=10)
    made = 0
    for _ in range(200):
        strategy.decision.points = 0
        decide(strategy)
        made += strategy.decision.points > 0
        sample(strategy)
    assert made == pytest.approx(40 / period_s, abs=1)


def test_paths_allow_for_the_time_that_the_last_decision_took(monkeypatch):
    monkeypatch.setattr(pomdsoar_ulab, "ON_HOST", False)  # so it plans in slices
    strategy = planner(exploit=False)
    slices = 1
    while strategy.work():
        slices += 1
        if slices % 12 == 0:
            sample(strategy)
    assert slices > 24
    assert strategy.decision.turn.delay_s == pytest.approx(0.1)
    strategy.start()
    decide(strategy)
    assert strategy.decision.turn.delay_s - 0.1 == pytest.approx(slices / 12 * 0.2, rel=0.1)


def test_readings_that_arrive_while_it_plans_do_not_disturb_the_decision(monkeypatch):
    monkeypatch.setattr(pomdsoar_ulab, "ON_HOST", False)
    strategy = planner("turning", exploit=False)
    while strategy.work():
        strategy.flight.heading_rad += 0.1
        sample(strategy)
    assert list(strategy.decision.scores) == decide(planner("turning", exploit=False))


def test_a_plan_is_dropped_at_the_hand_back(monkeypatch):
    monkeypatch.setattr(pomdsoar_ulab, "ON_HOST", False)
    strategy = planner()
    assert strategy.work()
    strategy.cruise()
    assert not strategy.work()
    assert strategy.bank_rad == 0


def test_sampling_is_seeded_and_fresh_for_each_decision():
    first, second = planner(), planner()
    scores = decide(first)
    assert decide(second) == scores
    first.start()
    first.ekf.reset(north_m=5.0, east_m=8.0)
    assert decide(first) != scores


def test_scores_that_are_not_numbers_never_win():
    decision = Decision(3)
    decision.first_bank_rad, decision.bank_spacing_rad = -0.5, 0.5
    decision.scores = [nan, 7.0, 3.0]
    assert decision.best_bank_rad(0.1) == 0.5
    decision.scores = [nan] * 3
    assert decision.best_bank_rad(0.1) == 0.1


def test_the_sampling_factor_reproduces_even_a_singular_covariance():
    ekf, decision = planner("turning").ekf, Decision(2)
    direction = np.array([0.1, 20.0, -5.0, 3.0])
    for covariance in (algorithm1.belief(ekf)[1], np.outer(direction, direction)):
        for at, value in enumerate(covariance[np.triu_indices(4)]):
            ekf.covariance[at] = value
        decision.believe(ekf)
        factor = np.reshape(decision.factor, (4, 4))
        assert factor @ factor.T == pytest.approx(covariance, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(("from_here", "north_m"), [(True, 0), (False, -9)])
def test_the_prior_lies_here_or_where_the_replayed_second_began(from_here, north_m):
    strategy = planner(MS_EKF_R=5)
    strategy.PRIOR_FROM_HERE = from_here
    for _ in range(8):
        strategy.flight.trail.add(1.8, 0.0, 2.4)
    strategy.start()
    assert strategy.ekf.north_m == pytest.approx(north_m, abs=0.5)
