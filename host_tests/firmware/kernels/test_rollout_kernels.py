"""NumPy, real ulab and the committed ARM code give the same beliefs and the same rollouts."""

from pathlib import Path

import numpy as np
import pytest
from unicorn import arm_const

from microsoar import kernels
from microsoar.kernels import rollout_layout as rows
from support import cortex_m4f, glide, wasm
from support.glide import Glide

PASSES = pytest.mark.parametrize("east_m", [-15.0, 4.0])


@pytest.fixture
def kernel(monkeypatch):
    return cortex_m4f.install(monkeypatch)["rollout"]


@PASSES
def test_the_arm_code_agrees_with_numpy(kernel, east_m):
    on_fpu = Glide(east_m, MS_BACKEND=kernels.FPU).tables()
    assert kernel.calls
    assert on_fpu == pytest.approx(Glide(east_m, MS_BACKEND=kernels.ULAB).tables(), 5e-3, 5e-3)


def test_the_arm_code_runs_on_the_pico_2s_cortex_m33(monkeypatch):
    monkeypatch.setattr(cortex_m4f.Kernel, "MODEL", arm_const.UC_CPU_ARM_CORTEX_M33)
    cortex_m4f.install(monkeypatch)
    on_fpu = Glide(MS_BACKEND=kernels.FPU).tables(2)
    assert on_fpu == pytest.approx(Glide(MS_BACKEND=kernels.ULAB).tables(2), 5e-3, 5e-3)


@PASSES
def test_real_ulab_agrees_with_numpy(east_m):
    with wasm.micropython(Path(glide.__file__)) as python:
        python.run("from glide import Glide")
        on_ulab = python.value(f"Glide({east_m}).tables()")
    assert on_ulab == pytest.approx(Glide(east_m).tables(), 5e-3, 5e-3)


def test_between_its_slices_a_flight_on_ulab_holds_next_to_no_heap():
    with wasm.micropython() as python:
        python.run("from microsoar.kernels.rollout_ulab import Kernels\nkernels = Kernels()")
        python.run("flight = kernels.fly(0.1, 0.5)\nnext(flight)")
        flying_bytes = python.live_bytes()
        python.run("flight = None")
        assert 0 < flying_bytes - python.live_bytes() < 400


def test_the_arm_code_has_not_become_slower(kernel):
    Glide().tables(1)
    update, flights = kernel.calls[-2:]
    assert update < 18_000
    assert flights < 100_000


def test_each_guess_is_a_textbook_extended_kalman_filter():
    flown = Glide()
    flown.tables(5)
    table = np.reshape(flown.strategy.belief.table, (-1, rows.GUESSES))
    before = table.astype(float)
    dt_s, step, lag, lift_ms, decay, noise = 0.2, (1.5, -1.0), (0.4, 0.3), 2.2, 0.98, 0.1
    flown.strategy.kernels.update(dt_s, *step, *lag, lift_ms, decay, noise, 1.0)

    def reading(x):
        return x[0] * np.exp(-np.sum((x[2:4] + lag) ** 2) / np.exp(2 * x[1])) + x[6]

    motion = np.diag([1, 1, 1, 1, 1, 1, decay])
    motion[2, 4] = motion[3, 5] = dt_s
    weights = []
    for old, new in zip(before.T, table.T, strict=True):
        x = motion @ old[:7] - (0, 0, *step, 0, 0, 0)
        p = motion @ old[8:].reshape(7, 7) @ motion.T + np.diag(np.square(rows.WANDER)) * dt_s
        h = np.array([(reading(x + d) - reading(x - d)) / 2e-5 for d in 1e-5 * np.eye(7)])
        total, surprise = h @ p @ h + noise, lift_ms - reading(x)
        gain = p @ h / total
        assert new[:7] == pytest.approx(x + gain * surprise, abs=1e-3)
        assert new[8:] == pytest.approx((p - np.outer(gain, h @ p)).ravel(), abs=1e-3)
        weights.append(old[7] * np.exp(-(surprise**2) / total / 2) / np.sqrt(total))
    assert table[7] == pytest.approx(weights / np.sum(weights), abs=1e-4)


def test_a_rollout_round_the_core_feels_the_lift_of_its_circle():
    flown = Glide().strategy.kernels
    plan = np.asarray(flown.plan)
    plan[rows.GUESS_RIGHT], plan[rows.GUESS_PEAK], plan[rows.GUESS_WEIGHT] = 12, 3, 1
    plan[rows.GUESS_FALLOFF] = 1 / 25**2
    for start, value in (
        (rows.CENTRE_INSIDE, 12),
        (rows.SENSE, 1),
        (rows.RADIUS, 12),
        (rows.STRIDE, 6),
    ):
        plan[start : start + rows.POLICIES] = value
    list(flown.fly(0.5, 1.0))
    assert plan[rows.LIFT] / rows.STEPS == pytest.approx(3 * np.exp(-((12 / 25) ** 2)), rel=0.02)
    assert plan[rows.DOUBT] == pytest.approx(0, abs=1e-4)
    assert np.sqrt(plan[rows.TURNING] * rows.STEPS) > 2 * np.pi  # more than a turn
