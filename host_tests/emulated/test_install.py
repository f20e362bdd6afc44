"""`microsoar deploy` to the real stm32 port. MICROSOAR_INSTALLS sets how many times."""

import json
import os

import pytest

from microsoar_tools.cli import main
from microsoar_tools.deploy import install
from microsoar_tools.deploy.catalogue import BOARDS
from microsoar_tools.emulate.flight import Rig
from support.emulated import images
from support.installed import thermal_ahead

TOO_OLD = r".*-1\.(1\d|20)"


@pytest.mark.parametrize("attempt", range(int(os.environ.get("MICROSOAR_INSTALLS", 1))))
@pytest.mark.parametrize("image", images(f"(?!{TOO_OLD}).*"))
def test_a_new_board_is_installed_at_its_own_pace_and_left_running(new_board, attempt, capsys):
    with new_board.powered():
        new_board.start_up()
        new_board.run_freely()
        assert new_board.deploy() == 0
        rig = Rig(new_board, thermal_ahead())
        assert rig.fly(20, until=lambda: "MS: ready" in rig.texts())
    printed = capsys.readouterr().out
    assert "microsoar is running" in printed
    assert "Warning" not in printed
    assert "cannot run" not in printed
    assert f"UART{new_board.wiring.prompt_uart} overrun" not in new_board.log()


@pytest.mark.parametrize("image", images(TOO_OLD))
def test_an_old_micropython_is_refused_before_any_change(new_board, capsys):
    before = new_board.storage()
    assert new_board.install() == 1
    assert "microsoar needs 1.21 or later" in capsys.readouterr().err
    assert new_board.storage() == before


@pytest.mark.parametrize("image", images(r"NUCLEO_F429ZI-1\.28"))
def test_a_board_whose_watchdog_is_running_is_installed_again(board, capsys):
    with board.powered():
        board.start_up()
        Rig(board, thermal_ahead()).fly(3)
        assert "watchdog started" in board.log()
        board.run_freely()
        assert board.deploy("--baud", "115200") == 0
    assert "watchdog reset" not in board.log()
    assert "115200 baud" in capsys.readouterr().out


@pytest.mark.parametrize("image", images(r"NUCLEO_F429ZI-1\.28"))
def test_a_board_that_does_not_start_is_reported(board, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(install, "_START_S", 3)
    mine = tmp_path / "MINE.py"
    mine.write_text((BOARDS / "NUCLEO_F429ZI.py").read_text().replace("UART = 2", "UART = 9"))
    assert board.install("--board", str(mine)) == 1
    assert "UART(9) doesn't exist" in capsys.readouterr().err


@pytest.mark.parametrize("image", images(r"NUCLEO_F429ZI-1\.28"))
def test_the_benchmark_runs_what_is_installed_and_writes_nothing(board, capsys):
    with board.powered():
        board.start_up()
        board.run_freely(speed=4)
        assert main(["bench", "--port", board.port, "--seconds", "30", "--json"]) == 0
    assert not board.operations()
    figures = json.loads("{" + capsys.readouterr().out.partition("{")[2])
    assert 0 < figures["kernels"]["fpu"]["explore_us"] < figures["budget"]["explore_us"]
    assert figures["flights"]["rollout_fpu"]["thermalling_s"] > 5
