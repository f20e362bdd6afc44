"""The four-state filter. Its covariance is stored in 32-bit floats on a host too."""

import numpy as np
import pytest

from microsoar.estimate import ekf as ekf_module
from microsoar.estimate.ekf import ThermalEkf


def matrix(ekf):
    upper = np.zeros((4, 4))
    upper[np.triu_indices(4)] = ekf.covariance
    return upper + np.triu(upper, 1).T


def test_it_gives_the_independent_filters_trace():
    ekf = ThermalEkf()
    ekf.reset(2.5, 30.0, 5.0, 8.0)
    for count in range(1, 21):
        squared_m2 = (10 - 1.8 * count) ** 2 + (-4 - 0.3 * count) ** 2
        ekf.update(1.8, 0.3, 2 * np.exp(-squared_m2 / 30**2))
    assert ekf.trace() == pytest.approx(125.834, abs=0.002)


def test_it_stays_sound_through_an_hour_of_circling_in_32_bit_arithmetic(monkeypatch):
    single = np.float32
    monkeypatch.setattr(ekf_module, "exp", lambda value: np.exp(single(value)))
    ekf, rng = ThermalEkf(), np.random.default_rng(1)
    ekf.reset(*map(single, (2.5, 30, 0, 0)))
    ekf.covariance = np.array(ekf.covariance, single)
    angles = 0.15 * np.arange(18_001)
    path = 12 * np.exp(1j * angles) + 8 * np.exp(1j * angles / 9)
    lifts = 3 * np.exp(-(abs(path) ** 2) / 35**2) + rng.normal(0, 0.3, len(path))
    for step, lift_ms in zip(np.diff(path), lifts[1:], strict=True):
        ekf.update(single(step.real), single(step.imag), single(lift_ms))
    assert type(ekf.north_m) is single
    assert np.linalg.eigvalsh(matrix(ekf)).min() > 0
    assert abs(complex(ekf.north_m, ekf.east_m) + path[-1]) < 10
    assert ekf.strength_ms == pytest.approx(3, abs=0.6)


def test_a_clamp_is_counted():
    ekf = ThermalEkf()
    ekf.reset(2.5, 6.0, 6.0, 0.0)
    ekf.update(0.0, 0.0, -5.0)
    assert (ekf.radius_m, ekf.clamps) == (ekf.min_radius_m, 1)
    ekf.covariance[ekf_module.NN] = -1e4
    ekf.update(0.0, 0.0, 1.0)
    assert ekf.clamps > 1
    assert np.linalg.eigvalsh(matrix(ekf)).min() > 0
