"""NumPy, real ulab, the committed ARM code and the trainer hold one map and one network."""

from pathlib import Path

import numpy as np
import pytest

from microsoar import kernels
from microsoar.kernels import glide_layout as at
from microsoar.plan.glide_weights import WEIGHTS
from microsoar_tools.sim.sortie.snapshots import believed
from microsoar_tools.train.maps import Maps
from support import cortex_m4f, survey, wasm
from support.survey import ridge_ms, surveyed, tables


@pytest.fixture
def kernel(monkeypatch):
    return cortex_m4f.install(monkeypatch)["glide"]


def test_the_arm_code_agrees_with_numpy_and_has_not_become_slower(kernel):
    assert tables(kernels.FPU) == pytest.approx(tables(kernels.ULAB), 5e-3, 5e-3)
    sounding, judging = kernel.calls[-2:]
    assert sounding < 30_000
    assert judging < 250_000


def test_real_ulab_agrees_with_numpy():
    with wasm.micropython(Path(survey.__file__)) as python:
        python.run("from survey import tables")
        assert python.value("tables(1)") == pytest.approx(tables(kernels.ULAB), 5e-3, 5e-3)


def test_the_trainer_gives_the_network_what_the_firmware_does():
    flown, maps = surveyed(kernels.ULAB), Maps(1)
    maps.maps[0], maps.situations[0] = flown.map, flown.situation
    (values,), (charges,) = maps.describe()
    weights = np.frombuffer(WEIGHTS, np.int8) * at.WEIGHT_UNIT
    for size in (at.WIDE, at.NARROW, at.OUTPUTS):
        layer, weights = np.split(weights, [values.shape[1] * size])
        answers = values @ layer.reshape(-1, size)
        values = np.maximum(answers, 0)
    assert not weights.size
    assert 0 == charges.min() < charges.max()
    answers[:, 0] -= charges
    best = answers[:, 0].argmax()
    expected = [*answers.ravel(), at.RAY_RAD[best], answers[best, 1]]
    assert list(flown.situation[at.ANSWER :]) == pytest.approx(expected, abs=0.02)


def test_the_sweeps_settle_on_the_gaussian_processs_mean():
    table = np.array(surveyed(kernels.ULAB).map, float)
    north, east, lift, fresh, _, height = table.reshape(-1, at.SOUNDINGS)[
        :, table[at.FRESHNESS : at.COUNT] > 0
    ]
    apart_m2 = (north[:, None] - north) ** 2 + (east[:, None] - east) ** 2
    bumps = 1 / (1 + apart_m2 / at.REACH_M**2)
    noise = (at.READING_NOISE + at.AGE_NOISE * (1 - fresh**2)) / fresh**2
    exact = bumps @ np.linalg.solve(bumps + np.diag(noise), lift * fresh)
    assert np.std(bumps @ height - exact) < 0.15 * np.std(exact)


def test_it_holds_a_line_of_lift_and_the_sink_beside_it():
    table, (north_m, east_m) = np.array(surveyed(kernels.ULAB).map), survey.place(survey.SECONDS)
    along_m = np.linspace(north_m - 110, north_m - 20, 10)[:, None]
    on, beside = (
        believed(table, along_m - north_m, np.array([aside_m - east_m])) for aside_m in (0, 60)
    )
    assert on == pytest.approx(ridge_ms(0), abs=0.6)
    assert (beside < 0.2).all()
    assert abs(believed(table, np.array([[900]]), np.array([0]))) < 0.05


def test_what_is_not_seen_again_fades():
    flown = surveyed(kernels.ULAB)
    place, seen_ms = (np.array([[-60.0]]), np.array([-survey.place(survey.SECONDS)[1]])), []
    for second in range(400):  # circling well away from it
        flown.sounding[at.FLOWN_NORTH] = flown.sounding[at.FLOWN_EAST] = 0
        flown.sounding[at.AT_NORTH], flown.sounding[at.FELT] = 600, 0
        flown.sounding[at.ODD] = second % 2
        list(flown.sound())
        seen_ms.append(believed(np.array(flown.map), *place).item())
    assert seen_ms[-1] < seen_ms[0] / 2 < seen_ms[120]
