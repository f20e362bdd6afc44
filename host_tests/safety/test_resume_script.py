"""The autopilot's Lua script, and the command that writes it out."""

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools import script
from microsoar_tools.cli import main
from microsoar_tools.evaluate.rig import reposition
from microsoar_tools.sim import Mode
from microsoar_tools.sim.arduplane.scripting import Scripting
from support.rig import LIFT_EVERYWHERE


@pytest.fixture
def scripted(rig):
    def make(mode=Mode.AUTO, seconds=1, **setup):
        flight = rig({"MS_MODES": 7}, weather=LIFT_EVERYWHERE, **setup)
        flight.script = Scripting(flight.world)
        flight.autopilot.set_mode(mode)
        return flight.thermal(seconds)

    return make


@pytest.mark.parametrize(("mode", "after_s"), [(Mode.AUTO, 0), (Mode.AUTO, 8), (Mode.CRUISE, 1)])
def test_the_flight_resumes_within_3_s_of_the_boards_death(scripted, mode, after_s):
    flight = scripted(mode, after_s)
    flight.runner.kill()
    assert flight.until(lambda: flight.mode == mode, 3) > 1.8
    assert flight.script.texts[-1] == f"MS: board silent, now in {mode.name}"
    assert not flight.glider.motor_s


def test_a_board_that_restarts_soars_again(scripted):
    flight = scripted()
    flight.runner.reboot()
    flight.until(lambda: flight.mode == Mode.AUTO, 3)
    flight.thermal(3)


def fly_to_here(flight):
    flight.autopilot.target = 80j


def new_height(flight):
    flight.autopilot.target_height_m = 90


def guided_anew(flight):
    flight.autopilot.set_mode(Mode.FBWA)
    flight.autopilot.set_mode(Mode.GUIDED)


def guided_to_the_same_point(flight):
    point = flight.autopilot.target, flight.autopilot.target_height_m
    flight.autopilot.set_mode(Mode.AUTO)
    flight.fly(0.2).autopilot.set_mode(Mode.GUIDED, "command")
    flight.autopilot.target, flight.autopilot.target_height_m = point


@pytest.mark.parametrize("take", [fly_to_here, new_height, guided_anew, guided_to_the_same_point])
def test_the_pilots_guided_is_left_alone(scripted, take):
    flight = scripted()
    take(flight)
    flight.fly(0.3).runner.kill()  # it may steer until then, unaware
    assert flight.fly(6).mode == Mode.GUIDED


def item(kind, current):
    return kind(1, 1, 0, 3, mavlink.MAV_CMD_NAV_WAYPOINT, current, 1, 0, 0, 0, 0, 1, 1, 100)


@pytest.mark.parametrize(
    ("message", "final"),
    [
        (reposition(1, 1), Mode.GUIDED),
        (item(mavlink.MAVLink_mission_item_message, 2), Mode.GUIDED),
        (item(mavlink.MAVLink_mission_item_int_message, 2), Mode.GUIDED),
        (item(mavlink.MAVLink_mission_item_int_message, 0), Mode.AUTO),  # a mission's upload
    ],
)
def test_a_fly_to_here_that_the_boards_point_replaced_is_still_the_pilots(scripted, message, final):
    flight = scripted(seconds=0)
    flight.script.overhear(message)
    flight.fly(0.3).runner.kill()
    assert flight.fly(4).mode == final


def test_a_fly_to_here_counts_only_for_the_guided_that_it_began(scripted):
    flight = scripted()
    flight.script.overhear(reposition(1, 1))
    flight.fly(0.3).autopilot.set_mode(Mode.AUTO)
    flight.fly(1).thermal(1).runner.kill()
    flight.until(lambda: flight.mode == Mode.AUTO, 3)


@pytest.mark.parametrize(("cause", "final"), [("recovery", Mode.AUTO), ("pilot", Mode.GUIDED)])
def test_guided_that_a_radio_failsafe_brings_back_is_ended(scripted, cause, final):
    flight = scripted()
    flight.autopilot.set_mode(Mode.CIRCLE, "failsafe")
    flight.fly(1).autopilot.set_mode(Mode.GUIDED, cause)
    assert flight.fly(4).mode == final


def test_cruise_is_not_resumed_with_no_pilot_to_steer_it(scripted):
    flight = scripted(Mode.CRUISE)
    flight.runner.kill()
    flight.autopilot.radio_lost = True
    assert flight.fly(3).mode == Mode.RTL


def test_its_parameter_switches_it_off(scripted):
    flight = scripted()
    assert flight.autopilot.params[script.PARAMETER] == 1
    flight.world.set_param(script.PARAMETER, 0)
    flight.runner.kill()
    assert flight.fly(5).mode == Mode.GUIDED


def test_the_command_writes_it_into_a_folder_and_over_nothing_else(tmp_path, capsys):
    for _ in range(2):
        assert main(["script", "--out", str(tmp_path)]) == 0
    assert (tmp_path / script.NAME).read_text() == script.source()
    (tmp_path / "mine.lua").write_text("-- mine")
    mistakes = {"mine.lua": "did not write", "scripts": "not a folder", "APM/a.lua": "mounted"}
    for name, complaint in mistakes.items():
        assert main(["script", "--out", str(tmp_path / name)]) == 1
        assert complaint in capsys.readouterr().err
    assert (tmp_path / "mine.lua").read_text() == "-- mine"
    assert main(["script", "--out", str(tmp_path / "mine.lua"), "--force"]) == 0
    assert (tmp_path / "mine.lua").read_text() == script.source()
