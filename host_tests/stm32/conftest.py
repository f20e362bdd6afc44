import functools

import pytest

from microsoar_tools.deploy import image as files
from support import installed as support
from support.stm32 import Stm32


@pytest.fixture(autouse=True)
def _compile_once(monkeypatch):
    monkeypatch.setattr(files, "modules", support.modules)


@pytest.fixture(scope="session")
def originals(tmp_path_factory):
    """Each image is formatted once and installed once. Tests get copies."""

    @functools.cache
    def original(image, installed):
        folder = tmp_path_factory.mktemp("stm32")
        if not installed:
            return Stm32(image, folder).format()
        board = original(image, False).copy_to(folder)
        assert board.install("--set", "MS_VSPEED=0.6") == 0
        return board

    return original


@pytest.fixture
def new_board(originals, image, tmp_path):
    return originals(image, False).copy_to(tmp_path)


@pytest.fixture
def board(originals, image, tmp_path):
    """Installed, with MS_VSPEED at 0.6."""
    return originals(image, True).copy_to(tmp_path)
