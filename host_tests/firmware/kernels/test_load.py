"""Choosing a back end."""

import sys

import pytest

from microsoar import kernels
from support import cortex_m4f


def loaded(backend):
    return kernels.load("pomdsoar", backend).__name__.rpartition("_")[2]


def test_a_host_uses_numpy_and_says_why_it_cannot_use_the_fpu():
    assert loaded(kernels.FASTEST) == loaded(kernels.ULAB) == "ulab"
    with pytest.raises(ValueError, match="MS_BACKEND 2 needs a Cortex-M4F"):
        loaded(kernels.FPU)


def test_a_cortex_m4f_uses_its_fpu_unless_told_otherwise(monkeypatch):
    cortex_m4f.install(monkeypatch)
    assert loaded(kernels.FASTEST) == loaded(kernels.FPU) == "fpu"
    assert loaded(kernels.ULAB) == "ulab"


@pytest.mark.parametrize(("backend", "needs"), [(0, "ulab or a Cortex-M4F"), (1, "ulab")])
def test_a_missing_ulab_is_named(monkeypatch, backend, needs):
    monkeypatch.setitem(sys.modules, "numpy", None)
    with pytest.raises(ValueError, match=f"needs {needs}$"):
        loaded(backend)
