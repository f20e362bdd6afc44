"""The autopilot's Lua script, and the command that writes it out."""

import math

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools import script
from microsoar_tools.cli import main
from microsoar_tools.evaluate.rig import reposition
from microsoar_tools.sim import Mode, orders
from microsoar_tools.sim.arduplane.scripting import FOLDER, Scripting
from support import scripts
from support.rig import LIFT_EVERYWHERE


@pytest.fixture
def scripted(rig):
    def make(mode=Mode.AUTO, seconds=1, card=None, **setup):
        flight = rig({"MS_MODES": 7}, weather=LIFT_EVERYWHERE, **setup)
        flight.script = Scripting(flight.world, card)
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
    off_s = flight.time_s
    flight.runner.kill()
    assert flight.fly(5).mode == Mode.GUIDED
    assert not reported(flight, "MSR_ORDER", off_s)


def reported(flight, name, since_s):
    values = flight.script.values
    return [(t - since_s, value) for t, each, value in values if each == name and t > since_s]


def go_deaf(flight):
    """Whatever the board makes of a report, from here it steers on as if it had missed it."""

    def steer():
        if flight.steers:
            flight.world.uart.write(frame)
            flight.world.at(flight.time_s + 0.095, steer)

    frame, flight.steers = bytes(flight.sent("SET_ATTITUDE_TARGET")[-1][1].get_msgbuf()), True
    flight.runner.kill()
    steer()


def test_it_reports_each_second_and_gives_its_version(scripted):
    flight = scripted(seconds=3)
    reports = reported(flight, script.REPORT, 0)
    assert {value for _, value in reports} == {0}
    assert len(reports) == pytest.approx(flight.time_s, abs=1.5)
    assert flight.autopilot.params[script.VERSION_PARAMETER] == script.VERSION
    assert flight.script.texts == [script.GREETING]


@pytest.mark.parametrize("order", [orders.guided_heading(90), orders.guided_height(90)])
def test_an_order_is_reported_until_the_mode_changes_and_quickly_until_it_is_heeded(
    scripted, order
):
    flight = scripted()
    go_deaf(flight)
    order_s = flight.time_s
    flight.world.tell(order)
    flight.fly(1).steers = False
    assert flight.fly(5).mode == Mode.GUIDED
    times_s, values = zip(*reported(flight, "MSR_ORDER", order_s - 0.01), strict=True)
    assert set(values) == {order.command}
    assert times_s[:5] == pytest.approx([0, 0.25, 0.5, 0.75, 1], abs=0.12)
    assert times_s[-1] - times_s[-2] == pytest.approx(1, abs=0.1)
    flight.autopilot.set_mode(Mode.AUTO)
    assert reported(flight.fly(1.1), "MSR_ORDER", order_s)[-1][1] == 0


@pytest.mark.parametrize(
    "order", [orders.guided_heading(360), orders.guided_height(0), orders.guided_speed(11)]
)
def test_a_refused_order_or_one_of_speed_leaves_it_on_guard(scripted, order):
    flight = scripted()
    flight.runner.kill()
    flight.world.tell(order)
    flight.until(lambda: flight.mode == Mode.AUTO, 3)
    assert {value for _, value in reported(flight, "MSR_ORDER", 0)} == {0}


@pytest.mark.parametrize(
    ("order", "told"),
    [
        (orders.speed(12), [12] * 3),
        (orders.speed(-2), [0] * 3),
        (orders.guided_speed(11), [11] * 3),
        (mavlink.MAVLink_command_long_message(1, 1, 178, 0, 0, 10, -1, 0, 0, 0, 0), [10] * 3),
        (orders.speed(-1), []),  # only the throttle
        (orders.speed(99), []),
        (orders.least_ground_speed(10), []),
    ],
)
@pytest.mark.parametrize("mode", [Mode.GUIDED, Mode.AUTO])
def test_an_order_of_airspeed_is_passed_on_but_the_boards_own_is_not(scripted, order, told, mode):
    flight = scripted()
    assert any(sent.command == 178 for _, sent in flight.sent("COMMAND_LONG"))
    flight.runner.kill()
    flight.autopilot.set_mode(mode)
    flight.world.tell(order)
    assert [value for _, value in reported(flight.fly(1), "MSR_SPEED", 0)] == told


@pytest.mark.parametrize("height_m", [None, 70])
def test_a_heading_wins_within_a_second_of_the_boards_silence(scripted, height_m):
    flight = scripted(seconds=4)
    plane, kept_m = flight.autopilot, height_m or flight.glider.height_m
    flight.runner.kill()
    flight.world.tell(orders.guided_speed(11))
    if height_m:
        flight.world.tell(orders.height(height_m))
    flight.world.tell(orders.guided_heading(90))
    flight.until(lambda: plane.forced("roll") is None, 0.6)
    assert plane.target_height_m == pytest.approx(kept_m, abs=2)
    assert flight.fly(15).mode == Mode.GUIDED
    assert math.degrees(flight.glider.heading_rad) % 360 == pytest.approx(90, abs=10)
    assert flight.glider.eas_ms == pytest.approx(11, abs=0.7)


@pytest.mark.parametrize(
    ("order", "after_s"), [(orders.height_by_offset(20), 0), (orders.height(90), 0.1)]
)
def test_one_more_point_from_the_board_does_not_take_guided_back(scripted, order, after_s):
    flight = scripted()
    flight.runner.kill()
    flight.world.tell(order)
    flight.fly(after_s)
    flight.world.uart.write(bytes(flight.sent("COMMAND_INT")[-1][1].get_msgbuf()))
    assert flight.fly(4).mode == Mode.GUIDED


@pytest.mark.parametrize(
    ("action", "recovery", "final"),
    [
        *((action, 3, Mode.AUTO) for action in (2, 3, 4, 5, 6)),
        (3, 1, Mode.AUTO),
        (3, 2, Mode.RTL),
        (3, 0, Mode.AVOID_ADSB),
    ],
)
def test_an_avoidance_ends_as_it_would_have_from_auto(scripted, action, recovery, final):
    avoiding = {"ADSB_TYPE": 1, "AVD_ENABLE": 1, "AVD_F_ACTION": action, "AVD_F_RCVRY": recovery}
    flight = scripted(params=avoiding | {"FENCE_ENABLE": 0})
    flight.runner.kill()
    scripts.threaten(flight, 4)
    avoidance = flight.fly(1).mode
    assert avoidance not in (Mode.AUTO, Mode.GUIDED)
    assert flight.fly(6).mode == avoidance
    assert flight.fly(4).mode == final


def card(ours_first, theirs):
    files = [(f"{FOLDER}/{script.NAME}", script.source()), (f"{FOLDER}/mine.lua", theirs)]
    return {path: text.encode() for path, text in files[:: 1 if ours_first else -1]}


@pytest.mark.parametrize("ours_first", [True, False])
def test_it_works_beside_a_script_that_only_sends(scripted, ours_first):
    flight = scripted(card=card(ours_first, scripts.SENDER % 10))
    flight.runner.kill()
    flight.until(lambda: flight.mode == Mode.AUTO, 3)


@pytest.mark.parametrize(("ours_first", "works"), [(True, True), (False, False)])
def test_it_makes_room_in_the_queue_only_where_that_is_safe(scripted, ours_first, works):
    flight = scripted(card=card(ours_first, scripts.SENDER % 2))
    flight.runner.kill()
    assert (flight.fly(3).mode == Mode.AUTO) == works == bool(flight.script.values)
    assert flight.script.texts[0].startswith(script.GREETING if works else script.REFUSAL)


@pytest.mark.parametrize("ours_first", [True, False])
@pytest.mark.parametrize("padding", [0, 2043 - scripts.RECEIVER.index("receive_chan")])
def test_it_yields_to_a_script_that_receives(scripted, ours_first, padding):
    flight = scripted(card=card(ours_first, " " * padding + scripts.RECEIVER))
    for _ in range(3):
        flight.world.tell(orders.heartbeat())
        flight.fly(0.3)
    assert flight.script.texts[0] == f"{script.REFUSAL}: yields to mine.lua"
    assert flight.script.texts.count("heard 0 from 255") == 3
    assert not flight.script.values
    assert script.PARAMETER not in flight.autopilot.params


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
