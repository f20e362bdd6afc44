"""Someone else wants the aircraft."""

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools.sim import Mode

OTHERS = [Mode.MANUAL, Mode.FBWA, Mode.RTL, Mode.LOITER, Mode.AUTO]


def mode_requests(flight, since_s=0):
    commands = flight.sent("COMMAND_LONG", since_s)
    return [m.param2 for _, m in commands if m.command == mavlink.MAV_CMD_DO_SET_MODE]


@pytest.mark.parametrize("mode", OTHERS)
def test_the_pilots_mode_ends_all_control_within_300_ms(rig, mode):
    flight = rig().thermal()
    taken_s = flight.time_s
    flight.autopilot.set_mode(mode)
    flight.fly(30)
    assert flight.mode == mode
    assert not flight.control(taken_s + 0.3)
    assert not mode_requests(flight, taken_s)
    assert "MS: cruise: mode changed" in flight.texts


def test_a_failsafe_that_changes_the_mode_keeps_it(rig):
    flight = rig().thermal()
    taken_s = flight.time_s
    flight.autopilot.failsafe(Mode.RTL)
    assert flight.fly(20).mode == Mode.RTL
    assert not flight.control(taken_s + 0.3)


def test_a_failsafe_that_lets_guided_go_on_gets_the_mission_back(rig):
    flight = rig().thermal()
    flight.autopilot.in_failsafe = True
    assert flight.handed_back(0.5) == "failsafe"


def test_guided_that_a_short_failsafe_restores_is_not_steered(rig):
    flight = rig().thermal()
    taken_s = flight.time_s
    flight.autopilot.set_mode(Mode.CIRCLE, "failsafe")
    flight.fly(0.6).autopilot.set_mode(Mode.GUIDED, "failsafe")
    flight.fly(20)
    assert not flight.control(taken_s + 0.3)


@pytest.mark.parametrize("delay_ticks", range(0, 15, 2))
def test_the_fences_own_action_is_never_answered_with_auto(rig, delay_ticks):
    flight = rig(params={"FENCE_OPTIONS": 0}).thermal(6 + delay_ticks * 0.02)
    flight.autopilot.params["FENCE_ALT_MAX"] = 80  # unannounced, so the breach is a surprise
    flight.until(lambda: flight.mode == Mode.RTL, 1)
    taken_s = flight.time_s
    flight.fly(5)
    assert flight.world.modes[-1][1:] == (Mode.RTL, "fence")
    assert not flight.control(taken_s + 0.3)


def test_a_lost_request_for_auto_is_not_retried_once_the_pilot_has_the_aircraft(rig):
    flight = rig().thermal()
    flight.world.link.cut_up = True
    flight.app.params.set("MS_ENABLE", 0)
    flight.fly(1.5).autopilot.set_mode(Mode.FBWA)
    taken_s = flight.time_s
    flight.fly(0.1).world.link.cut_up = False
    assert flight.fly(10).mode == Mode.FBWA
    assert not flight.control(taken_s)


def test_a_lost_request_for_auto_is_retried_while_guided_is_its_own(rig):
    flight = rig().thermal()
    flight.world.link.cut_up = True
    flight.app.params.set("MS_ENABLE", 0)
    flight.fly(5).world.link.cut_up = False
    flight.until(lambda: flight.mode == Mode.AUTO, 0.7)


def test_a_lost_request_for_guided_is_not_retried_but_decided_afresh(rig):
    flight = rig().fly(10)
    flight.world.link.cut_up = True
    flight.until(lambda: flight.app.supervisor.thermalling, 10)
    flight.fly(0.05).world.link.cut_up = False
    flight.fly(4)
    assert not mode_requests(flight)
    assert not [m for _, m in flight.control() if getattr(m, "command", 0) == 178]
    assert not flight.app.supervisor.thermalling
    flight.until(lambda: flight.mode == Mode.GUIDED, 3)


@pytest.mark.parametrize("request_is", [Mode.GUIDED, Mode.AUTO])
def test_a_request_that_crosses_the_pilots_on_the_wire_is_undone(rig, request_is):
    flight, sent = rig(), []
    if request_is == Mode.AUTO:
        flight.thermal().app.params.set("MS_ENABLE", 0)
    flight.app.writer.tap = lambda frame: sent.append(bytes(frame))
    decode = mavlink.MAVLink(None).decode
    flight.until(
        lambda: any(getattr(decode(bytearray(f)), "command", 0) == 176 for f in sent[-4:]), 30
    )
    flight.autopilot.set_mode(Mode.FBWA)
    taken_s = flight.time_s
    flight.fly(5)
    (_, pilots, _), (_, ours, _), (undone_s, last, _) = flight.world.modes[-3:]
    assert (pilots, ours, last) == (Mode.FBWA, request_is, Mode.FBWA)
    assert undone_s - taken_s < 0.3


@pytest.mark.parametrize("after_s", [0.1, 0.3, 6])
def test_fly_to_here_ends_its_control_though_the_mode_stays_guided(rig, after_s):
    flight = rig().thermal(after_s)
    taken_s = flight.time_s
    flight.autopilot.target = -100 + 50j
    flight.fly(40)
    assert (flight.mode, flight.autopilot.target) == (Mode.GUIDED, -100 + 50j)
    assert not flight.control(taken_s + 0.6)
    assert "MS: cruise: GUIDED taken over" in flight.texts


@pytest.mark.parametrize("ticks", range(0, 25, 4))
def test_a_hand_back_does_not_overrule_a_fly_to_here_that_has_yet_to_be_reported(rig, ticks):
    flight = rig().thermal(6 + ticks * 0.02)
    flight.autopilot.target = -100 + 50j
    flight.app.params.set("MS_ENABLE", 0)
    assert flight.fly(3).mode == Mode.GUIDED


def test_guided_that_the_pilot_left_and_chose_again_in_a_blackout_is_the_pilots(rig):
    flight = rig().thermal()
    link = flight.world.link
    link.cut_down = link.cut_up = True
    flight.fly(1).autopilot.set_mode(Mode.FBWA)
    flight.fly(1).autopilot.set_mode(Mode.GUIDED)
    link.cut_down = link.cut_up = False
    since_s = flight.time_s
    flight.fly(10)
    assert not flight.control(since_s)


def test_the_enable_switch_bars_entry_and_hands_back(rig):
    flight = rig({"MS_ENABLE_CH": 6}).fly(14)
    assert not flight.control()
    assert "MS: waiting: switch off" in flight.texts

    flight = rig({"MS_ENABLE_CH": 6})
    flight.autopilot.rc_us[5] = 2000
    flight.thermal().autopilot.rc_us[5] = 1500
    assert flight.handed_back(0.6) == "switch off"


def test_a_new_waypoint_from_the_ground_station_is_flown_to(rig):
    flight = rig().thermal()
    flight.autopilot.mission.go_to(3)
    assert flight.handed_back(1) == "new waypoint"
