"""The installed firmware on the real stm32 port: saves, power cuts, the watchdog, strategies."""

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar.strategies import STRATEGIES
from microsoar_tools.deploy.connection import connect
from microsoar_tools.emulate.flight import Rig
from microsoar_tools.sim import Mode
from support.emulated import images
from support.installed import parked, thermal_ahead

BOTH = pytest.mark.parametrize("image", images(r"(NUCLEO_F429ZI|PYBV11-ulab)-1\.28"))
EVERY_FLASH = pytest.mark.parametrize("image", images(r".*-1\.(21|28)"))
HANG = """\
import machine
def hang(_):
    while True:
        pass
trap = machine.Timer(-1, period=8000, callback=hang)
execfile("main.py")
"""


def on_the_ground(board):
    board.start_up()
    rig = Rig(board, parked())
    assert rig.fly(5, until=lambda: rig.world.sent)
    return rig


def set_param(rig, name, value):
    rig.world.inject(mavlink.MAVLink_param_set_message(1, 191, name.encode(), value, 9))


def values_at_boot(board, *names):
    with board.powered():
        rig = on_the_ground(board)
        for name in names:
            rig.world.inject(mavlink.MAVLink_param_request_read_message(1, 191, name.encode(), -1))
        rig.fly(1)
    assert not any("saved" in text for text in rig.texts())
    answers = (sent for _, sent in rig.world.sent if sent.get_type() == "PARAM_VALUE")
    found = {answer.param_id: round(answer.param_value, 3) for answer in answers}
    return tuple(found[name] for name in names)


@EVERY_FLASH
def test_a_power_cut_at_any_moment_of_a_save_leaves_the_old_values_or_the_new(board, tmp_path):
    with board.powered():
        rig = on_the_ground(board)
        set_param(rig, "MS_VSPEED", 1.25)
        set_param(rig, "MS_MAX_BANK", 33)
        rig.fly(1)
        before, cuts = board.storage(), []
        last = before
        for _ in range(1000):
            board.run(1)
            if (left := board.storage()) != last:
                last = left
                cuts.append(board.copy_to(tmp_path / f"cut{len(cuts)}"))
        assert rig.fly(2, until=lambda: "MS: parameters saved" in rig.texts())
    # Only blank bytes were written, so nothing was erased, not even on a flash chip of its own.
    assert "erase" not in board.log()
    for old, new in zip(before, board.storage(), strict=True):
        was, now = np.frombuffer(old, np.uint8), np.frombuffer(new, np.uint8)
        assert np.all(was[was != now] == 0xFF)
    *torn, whole = (values_at_boot(cut, "MS_VSPEED", "MS_MAX_BANK") for cut in cuts)
    print(len(torn), "cuts fell within the write")
    assert (set(torn) | {(0.6, 40)}, whole) == ({(0.6, 40)}, (1.25, 33))


@EVERY_FLASH
def test_after_a_flight_every_save_works_and_it_soars_again(board):
    with board.powered():
        board.start_up()
        rig = Rig(board, world := thermal_ahead())
        assert rig.fly(40, until=lambda: world.modes[-1][1] == Mode.GUIDED)
        rig.fly(5)
        rig = Rig(board, parked())
        for bank_deg in range(30, 35):
            rig.world.sent.clear()
            set_param(rig, "MS_MAX_BANK", bank_deg)
            assert rig.fly(4, until=lambda: "MS: parameters saved" in rig.texts()), rig.texts()
            rig.fly(6)  # time for a restart
        print(board.log().count("software reset"), "restarts")
        rig = Rig(board, world := thermal_ahead())
        assert rig.fly(40, until=lambda: world.modes[-1][1] == Mode.GUIDED), rig.texts()
    assert values_at_boot(board, "MS_MAX_BANK") == (34,)


@BOTH
def test_saved_values_survive_the_next_install(board):
    with board.powered():
        rig = on_the_ground(board)
        set_param(rig, "MS_MAX_BANK", 33)
        assert rig.fly(4, until=lambda: "MS: parameters saved" in rig.texts())
    assert board.install("--set", "MS_MIN_CRSE_S=7") == 0
    assert values_at_boot(board, "MS_VSPEED", "MS_MAX_BANK", "MS_MIN_CRSE_S") == (0.6, 33, 7)


@BOTH
def test_the_watchdog_ends_a_hang_and_the_pilot_is_told(board):
    with board.powered():
        board.start_up()
        board.run_freely()
        with connect(board.port) as repl:
            repl.reset()
            board.run(1)
            repl.transport.serial.write(HANG.encode() + b"\x04")
            rig = Rig(board, thermal_ahead())
            rig.fly(8)
            assert "watchdog reset" not in board.log()
            assert rig.fly(2.5, until=lambda: "watchdog reset" in board.log())
            assert rig.fly(6, until=lambda: "MS: restarted by the watchdog" in rig.texts())


@BOTH
def test_it_climbs_and_ctrl_c_hands_back_and_leaves_the_prompt_in_peace(board):
    with board.powered():
        board.start_up()
        rig = Rig(board, world := thermal_ahead())
        assert rig.fly(80, until=lambda: world.glider.height_m > 125)
        with open(board.port, "wb", buffering=0) as prompt:
            prompt.write(b"\x03")
        rig.fly(2)
        assert [mode for _, mode, _ in world.modes] == [Mode.AUTO, Mode.GUIDED, Mode.AUTO]
        board.run(40_000)
        board.run_freely()
        with connect(board.port) as repl:
            repl.reset()
            board.run(40_000)
    assert "watchdog reset" not in board.log()


@BOTH
@pytest.mark.parametrize("number", range(len(STRATEGIES)))
def test_after_a_change_of_strategy_in_flight_it_still_soars(board, number):
    with board.powered():
        board.start_up()
        rig = Rig(board, world := thermal_ahead())
        for each in (number + 1) % len(STRATEGIES), number:
            rig.fly(6)
            set_param(rig, "MS_STRATEGY", each)
        assert rig.fly(30, until=lambda: world.modes[-1][1] == Mode.GUIDED)
        rig.fly(5)
    print(rig.texts())
    assert world.modes[-1][1] == Mode.GUIDED
    assert not any("memory" in text or "error" in text for text in rig.texts())
