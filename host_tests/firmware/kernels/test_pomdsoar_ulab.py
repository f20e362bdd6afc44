"""The vectorised planner against the plain transcription, on NumPy and on real ulab."""

from pathlib import Path

import numpy as np
import pytest

from microsoar.estimate.ekf import ThermalEkf
from microsoar.kernels import arrays, pomdsoar_ulab
from microsoar.kernels.ekf_ulab import Beliefs
from microsoar.kernels.pomdsoar_ulab import SHARED_SAMPLES
from microsoar.plan.pomdsoar import Decision
from support import algorithm1, decisions, wasm
from support.decisions import Tape, decide, planner

MODES = pytest.mark.parametrize("exploit", [False, True], ids=["explore", "exploit"])
SITUATIONS = pytest.mark.parametrize("situation", decisions.SITUATIONS)


def normals(samples):
    return np.random.default_rng(7).standard_normal((9, samples, 4))


def taped(situation, exploit, samples):
    strategy = planner(situation, exploit, MS_POMDP_N=samples)
    strategy.scorer.random = Tape(normals(samples))
    return strategy


@pytest.fixture(scope="module")
def micropython():
    with wasm.micropython(Path(decisions.__file__)) as python:
        python.run("from decisions import *\nfrom microsoar.kernels import pomdsoar_ulab as kernel")
        assert python.value("kernel.SHARING")
        python.run("kernel.SHARING = False")
        yield python


def test_the_filter_gives_the_published_trace():
    ekf, decision = ThermalEkf(), Decision(2)
    ekf.reset(2.5, 30.0, 5.0, 8.0)
    decision.believe(ekf)
    beliefs = Beliefs(arrays.zeros(Beliefs.ROWS, 3), 1)
    beliefs.reset(decision)
    x, p = algorithm1.belief(ekf)
    step = np.array([1.8, 0.3])
    for count in range(1, 21):
        lift_ms = algorithm1.lift(np.array([2.0, 30.0, 10.0, -4.0]), count * step)
        beliefs.update(step.reshape(2, 1), np.full((1, 3), lift_ms))
        x, p = algorithm1.ekf_update(x, p, step, lift_ms, ekf)
    assert np.trace(p) == pytest.approx(125.834, abs=0.001)
    assert beliefs.traces() == pytest.approx(125.834, abs=0.01)
    assert beliefs.mean[:, 0] == pytest.approx(x, rel=1e-4)


def banks_rad(strategy):
    return strategy.decision.first_bank_rad + np.arange(9) * strategy.decision.bank_spacing_rad


@MODES
@SITUATIONS
def test_it_chooses_what_algorithm_1_chooses(situation, exploit):
    strategy = taped(situation, exploit, 100)
    scores = decide(strategy)
    plain = algorithm1.scores(strategy, exploit, banks_rad(strategy), normals(100))
    # A filter that starts this vague magnifies the centimetres by which the paths differ.
    assert scores == pytest.approx(plain, abs=0.05 if exploit else 0.03 * plain.mean())
    best = np.argmax(plain) if exploit else np.argmin(plain)
    assert strategy.bank_rad == pytest.approx(banks_rad(strategy)[best])


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@MODES
@SITUATIONS
def test_along_the_same_paths_it_scores_as_algorithm_1_does(situation, exploit, dtype):
    strategy = taped(situation, exploit, 20)
    scores = decide(strategy)
    steps = [strategy.scorer.paths.step(at).copy() for at in range(strategy.decision.points)]
    positions = np.cumsum(steps, axis=0).reshape(-1, 2, 9).transpose(0, 2, 1)
    plain = algorithm1.scores(strategy, exploit, banks_rad(strategy), normals(20), dtype, positions)
    assert scores == pytest.approx(plain, rel=1e-3, abs=0.01)


@pytest.mark.parametrize("room", [1, 9000, 36_000])
@MODES
def test_the_scores_do_not_depend_on_the_room_for_lanes(monkeypatch, exploit, room):
    roomy = decide(taped("turning", exploit, 23))
    monkeypatch.setattr(pomdsoar_ulab, "WORK_BYTES", room)
    assert decide(taped("turning", exploit, 23)) == pytest.approx(roomy, rel=1e-4, abs=1e-4)


def as_on_a_board(monkeypatch):
    monkeypatch.setattr(pomdsoar_ulab, "SHARING", True)


@MODES
def test_as_on_a_board_every_bank_is_tried_on_the_same_few_thermals(monkeypatch, exploit):
    few = planner("turning", exploit, MS_POMDP_N=SHARED_SAMPLES)
    few.scorer.random = Tape(normals(100)[[0] * 9])
    as_on_a_board(monkeypatch)
    assert decide(taped("turning", exploit, 100)) == pytest.approx(decide(few), rel=1e-4, abs=1e-4)


@MODES
def test_real_ulab_shares_thermals_as_numpy_does(micropython, monkeypatch, exploit):
    micropython.run(
        "kernel.SHARING = True\n"
        f"strategy = planner('turning', {exploit})\n"
        "kernel.SHARING = False\n"
        f"strategy.scorer.random = Tape({normals(100).tolist()})"
    )
    as_on_a_board(monkeypatch)
    on_numpy = decide(taped("turning", exploit, 100))
    assert micropython.value("decide(strategy)") == pytest.approx(on_numpy, rel=1e-3, abs=1e-3)


@MODES
@SITUATIONS
def test_real_ulab_agrees_with_numpy(micropython, situation, exploit):
    micropython.run(f"strategy = planner({situation!r}, {exploit}, MS_POMDP_N=47)")
    micropython.run(f"strategy.scorer.random = Tape({normals(47).tolist()})")
    on_numpy = decide(taped(situation, exploit, 47))
    assert micropython.value("decide(strategy)") == pytest.approx(on_numpy, rel=1e-3, abs=1e-3)


@MODES
@pytest.mark.parametrize(("actions", "horizon_s", "times"), [(2, 1, 1), (15, 8, 4)])
def test_real_ulab_agrees_at_the_ends_of_the_ranges(
    micropython, exploit, actions, horizon_s, times
):
    values = {"MS_POMDP_N": 11, "MS_POMDP_N_ACT": actions}
    values |= {"MS_POMDP_HORI": horizon_s, "MS_POMDP_EXT": times}
    draws = np.random.default_rng(7).standard_normal((actions, 11, 4))
    micropython.run(
        f"strategy = planner('turning', {exploit}, **{values})\n"
        f"strategy.scorer.random = Tape({draws.tolist()})"
    )
    on_numpy = planner("turning", exploit, **values)
    on_numpy.scorer.random = Tape(draws)
    scores = micropython.value("decide(strategy)")
    assert scores == pytest.approx(decide(on_numpy), rel=2e-3, abs=2e-3)


def test_the_normals_are_normal_on_numpy_and_on_ulab(micropython):
    code = "values = zeros(1, 20000)\nRandom(1).normal(values, zeros(1, 20000))"
    micropython.run(f"from microsoar.kernels.arrays import *\n{code}")
    on_numpy = dict(vars(arrays))
    exec(code, on_numpy)
    for values in (on_numpy["values"], micropython.value("values.tolist()")):
        quantiles = np.quantile(values, [0.0228, 0.1587, 0.5, 0.8413, 0.9772])
        assert quantiles == pytest.approx([-2, -1, 0, 1, 2], abs=0.06)
