"""The turn paths, against the authors' figures and a plain integration."""

import itertools
from math import radians

import numpy as np
import pytest

from microsoar.estimate.airframe import Airframe
from microsoar.estimate.flight import Flight
from microsoar.kernels.arrays import zeros
from microsoar.kernels.paths_ulab import SCRATCH_ROWS, Paths
from microsoar.params import TABLE, Params
from microsoar.plan.turn import Turn
from support import algorithm1, decisions

# From the authors' solver: a 40-degree command from level flight at 9 m/s.
# After 0.08, 0.48, 0.88, 1.28, 1.68 and 2.08 s:
BANKS_DEG = (1.82, 18.76, 29.34, 34.91, 37.82, 39.32)
SIDEWAYS_M = (0.00, 0.12, 0.78, 2.28, 4.68, 7.82)


def turn_for(params, airframe, flight, command_rad=0.0, planning_s=0.0):
    turn = Turn()
    turn.update(params, airframe, flight, command_rad, planning_s)
    return turn


def positions(turn, banks_rad, points):
    """[point][action][north, east]"""
    paths, memory = Paths(len(banks_rad)), zeros(2 * points + SCRATCH_ROWS, len(banks_rad))
    list(paths.fly(turn, np.array(banks_rad, np.float32), memory, points))
    steps = [paths.step(point).reshape(2, -1).T.copy() for point in range(points)]
    return np.cumsum(steps, axis=0)


def banks(turn, bank_rad, points):
    """At each point."""
    before, after = zeros(2, points)
    list(Paths(1).roll(turn, zeros(1) + bank_rad, before, after, zeros(SCRATCH_ROWS, 1)))
    return after


def test_the_plain_integration_at_the_authors_step_gives_their_table():
    params = {row[0]: row[1] for row in TABLE} | {"MS_ROLL_DELAY": 0, "MS_BANK_RATE": 1e9}
    path = algorithm1.trajectory(
        params, Airframe(), Flight(), 0, radians(40), 2.2, 0.119, step_s=0.02
    )
    assert np.degrees(path[::2, 2]) == pytest.approx(BANKS_DEG, abs=0.04)
    assert path[::2, 1] == pytest.approx(SIDEWAYS_M, abs=0.015)


def test_the_paths_meet_the_authors_table():
    turn = turn_for(Params(), Airframe(), Flight())
    turn.slew_rads = 1e6

    def flown(delay_s):
        turn.delay_s = delay_s
        sideways_m = positions(turn, [radians(40)], 11)[:, 0, 1]
        return np.array([np.degrees(banks(turn, radians(40), 11)), sideways_m], float)[:, ::2]

    # A delay of 0.12 s puts the table's times on points. It lies between two whole steps.
    rates = (flown(0.10) - flown(0.15)) / 0.05
    bank_error, sideways_error = abs(flown(0.10) - 0.02 * rates - [BANKS_DEG, SIDEWAYS_M])
    assert all(bank_error < 0.02 * rates[0] + 0.01)
    # The authors' Euler steps put their positions 0.03 s ahead of the equations.
    assert all(sideways_error < 0.035 * rates[1] + 0.01)


@pytest.mark.parametrize("planning_s", [0.0, 0.33, 1.92])
@pytest.mark.parametrize("situation", decisions.SITUATIONS)
def test_paths_follow_a_plain_integration_for_twelve_seconds(situation, planning_s):
    strategy = decisions.planner(situation)
    controls = strategy.picture.controls
    aircraft = strategy.params, strategy.airframe, strategy.flight, controls.command_rad
    banks_rad = np.linspace(-1, 1, 5) * controls.bank_limit_rad
    flown = positions(turn_for(*aircraft, planning_s), banks_rad, 60)
    for action, bank_rad in enumerate(banks_rad):
        plain = algorithm1.trajectory(*aircraft, bank_rad, 12.0, planning_s)
        assert np.hypot(*(flown[:, action] - plain[:, :2]).T).max() < (
            0.5 if situation == "high" else 0.1
        )


def test_paths_do_not_differ_until_the_new_command_arrives():
    flight = Flight()
    flight.bank_rad = 0.4
    flown = positions(turn_for(Params(), Airframe(), flight, 0.4, 0.9), [-0.7, 0.7], 20)
    apart_m = np.hypot(*(flown[:, 0] - flown[:, 1]).T)
    assert apart_m[:5].max() == 0
    assert apart_m[7] > 0.01


@pytest.mark.parametrize("gains", [{}, decisions.STIFF_GAINS, {"roll_rate_limit_dps": 0.0}])
@pytest.mark.parametrize("eas_ms", [6.0, 9.0, 25.0])
def test_the_roll_loop_is_bounded_at_every_corner_of_the_parameters(gains, eas_ms):
    airframe, flight = Airframe(), Flight()
    vars(airframe).update(gains)
    flight.eas_ms = flight.tas_ms = eas_ms
    ranges = {row[0]: row[2:4] for row in TABLE if row[0].startswith(("MS_ROLL_", "MS_BANK_RATE"))}
    for corner in itertools.product(*ranges.values()):
        params = Params(dict(zip(ranges, corner, strict=True)))
        bank_rad = banks(turn_for(params, airframe, flight), 0.7, 100)
        assert bank_rad.min() > -0.01, corner
        assert bank_rad.max() < 1.3, corner
        if params["MS_ROLL_ACCEL"] > 1000:
            assert bank_rad[-10:] == pytest.approx(0.7, abs=0.02), corner
