"""The committed ARM code, run in an emulator, against the ulab back end."""

import numpy as np
import pytest

from microsoar import kernels
from support import cortex_m4f, decisions
from support.decisions import Tape, decide, planner

MODES = pytest.mark.parametrize("exploit", [False, True], ids=["explore", "exploit"])
LARGEST = {"MS_POMDP_N": 200, "MS_POMDP_HORI": 8, "MS_POMDP_EXT": 4}


@pytest.fixture
def kernel(monkeypatch):
    return cortex_m4f.install(monkeypatch)["pomdsoar"]


def kernel_normals(actions, samples):
    """What random_normal in kernel.h draws from the default seed."""
    seed, words = 1, []
    for _ in range(actions * samples * 12):
        seed ^= seed << 13 & 0xFFFF_FFFF
        seed ^= seed >> 17
        seed ^= seed << 5 & 0xFFFF_FFFF
        words.append(seed)
    sums = np.array(words, np.uint32).view(np.uint8).reshape(actions, samples, 4, 12).sum(axis=3)
    return (sums - 1530.0) / 256


def both(situation, exploit, **values):
    fpu = planner(situation, exploit, MS_BACKEND=kernels.FPU, **values)
    ulab = planner(situation, exploit, MS_BACKEND=kernels.ULAB, **values)
    ulab.scorer.random = Tape(kernel_normals(len(fpu.decision.scores), fpu.params["MS_POMDP_N"]))
    return fpu, ulab


@MODES
@pytest.mark.parametrize("situation", decisions.SITUATIONS)
def test_it_agrees_with_the_ulab_back_end(kernel, situation, exploit):
    fpu, ulab = both(situation, exploit)
    fpu.planning_s[exploit] = ulab.planning_s[exploit] = 0.33 * (situation == "turning")
    assert decide(fpu) == pytest.approx(decide(ulab), rel=1e-3, abs=1e-3)
    assert fpu.bank_rad == ulab.bank_rad
    assert len(kernel.calls) == 9


@MODES
def test_the_largest_decision_fits_the_kernel_and_an_action_fits_a_slice(kernel, exploit):
    fpu, ulab = both("turning", exploit, MS_POMDP_N_ACT=2, **LARGEST)
    while not kernel.calls:
        assert fpu.work()
    assert len(kernel.calls) == 1
    assert decide(fpu) == pytest.approx(decide(ulab), rel=2e-3, abs=2e-3)
    assert max(kernel.calls) < 1_200_000


@pytest.mark.parametrize(("exploit", "most"), [(False, 2_150_000), (True, 1_450_000)])
def test_a_decision_has_not_become_slower(kernel, exploit, most):
    strategy, slices, busy = planner("turning", exploit), [], True
    while busy:
        kernel.calls.clear()
        busy = strategy.work()
        slices.append(sum(kernel.calls))
    assert most * 0.9 < sum(slices) < most, "if it is faster now, lower the limit"
    assert max(slices) < kernels.SLICE_INSTRUCTIONS * 1.1


def test_its_normals_are_normal_and_independent():
    values = kernel_normals(50, 100).reshape(-1, 4)
    quantiles = np.quantile(values, [0.0228, 0.1587, 0.5, 0.8413, 0.9772])
    assert quantiles == pytest.approx([-2, -1, 0, 1, 2], abs=0.06)
    assert np.corrcoef(values.T) == pytest.approx(np.eye(4), abs=0.05)


def test_a_path_too_long_for_its_stack_is_refused(kernel):
    strategy = planner()
    decide(strategy)
    strategy.decision.points = 161
    with pytest.raises(ValueError, match="161 points"):
        list(strategy.scorer.score(strategy.decision))
