import functools

import pytest

from microsoar_tools.emulate.images import board_for


@pytest.fixture(autouse=True)
def _own_settings_folder(monkeypatch, tmp_path):
    monkeypatch.setattr("typer.get_app_dir", lambda _: tmp_path / "settings")


@pytest.fixture(scope="session")
def originals(tmp_path_factory):
    """Each image is formatted once and installed once. Tests get copies."""

    @functools.cache
    def original(image, installed):
        folder = tmp_path_factory.mktemp("board")
        if not installed:
            return board_for(image, folder).format()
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
