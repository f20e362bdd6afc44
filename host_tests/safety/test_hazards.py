"""The aircraft is unfit to thermal, or is doing something else."""

from dataclasses import replace
from itertools import pairwise
from math import sin

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar.autopilot.obedience import BankWatch
from microsoar_tools.evaluate.rig import TALL, bank_deg
from microsoar_tools.sim import Item, Mode, Start
from microsoar_tools.sim.arduplane import messages
from microsoar_tools.sim.course import LAND, LAND_START, TAKEOFF, WAYPOINT
from support.rig import LIFT_EVERYWHERE

UNSAFE = [
    ("TECS_SPDWEIGHT", 1, "TECS_SPDWEIGHT must be 2"),
    ("FENCE_ACTION", 6, "FENCE_ACTION must be 1"),
    ("ARSPD_USE", 0, "ARSPD_USE must be 1 to 2"),
    ("THR_MIN", 10, "THR_MIN must be -100 to 0"),
    ("TECS_OPTIONS", 3, "TECS_OPTIONS must be 1"),
    ("SOAR_VSPEED", 0.7, "SOAR_VSPEED must be 10 to 1000"),
    ("MIS_RESTART", 1, "MIS_RESTART must be 0"),
    ("FLTMODE_GCSBLOCK", 513, "FLTMODE_GCSBLOCK must be 1"),
]


@pytest.mark.parametrize(
    ("sensor", "value", "reason"),
    [
        ("airspeed_healthy", False, "airspeed sensor unhealthy"),
        ("ekf_healthy", False, "EKF unhealthy"),
        ("pitot_scale", 0.6, "airspeed near stall"),
    ],
)
def test_a_failed_sensor_hands_back_at_once(rig, sensor, value, reason):
    flight = rig().thermal()
    flight.app.vehicle.pitot.update = lambda *_: None  # which may find a low reading first
    setattr(flight.world.sensors, sensor, value)
    assert flight.handed_back(0.6) == reason


def test_the_stall_speed_is_raised_for_the_bank(rig):
    flight = rig({"MS_CIRCLE_BANK": 40}).thermal(15)
    flight.world.set_param("AIRSPEED_STALL", 8.4)  # 9 m/s is safe only with level wings
    assert flight.handed_back(3) == "airspeed near stall"


def test_a_bank_that_does_not_follow_hands_back(rig):
    flight = rig().fly(10)
    flight.glider.aileron_effect = 0
    strategy = flight.thermal(0).app.supervisor.strategy
    strategy.bank_rad, strategy.observe = 0.6, lambda: True
    assert flight.handed_back(2.5) == "bank not following"


def test_a_bank_that_lags_a_weaving_command_is_still_following():
    watch = BankWatch()
    for now_ms in range(0, 20_000, 50):
        command_rad, bank_rad = (0.6 * sin((now_ms - lag_ms) / 1200) for lag_ms in (0, 800))
        assert not watch.astray(command_rad, bank_rad, now_ms)


def test_a_motor_that_will_not_stop_hands_back(rig):
    flight = rig().thermal()
    flight.autopilot.params["THR_MIN"] = 30  # unannounced
    assert flight.handed_back(2.7) == "motor running"


def test_the_bank_and_its_rate_keep_to_their_limits(rig):
    flight = rig({"MS_MAX_BANK": 25, "MS_BANK_RATE": 20}).thermal(20)
    banks = [bank_deg(message) for _, message in flight.sent("SET_ATTITUDE_TARGET")]
    assert 24 < max(map(abs, banks)) < 25.01
    assert max(abs(b - a) for a, b in pairwise(banks)) < 20 * 0.13


def test_this_lift_is_taken_when_nothing_stands_in_the_way(rig):
    assert rig(weather=LIFT_EVERYWHERE).fly(15).control()


@pytest.mark.parametrize(
    "items",
    [
        (Item(TAKEOFF, height_m=2000),),
        (Item(LAND, 330, 0),),
        (Item(LAND_START), Item(WAYPOINT, 320, 0, 10), Item(LAND, 0, 0)),
    ],
    ids=["take-off", "landing", "approach"],
)
def test_it_never_engages_in_a_take_off_or_a_landing(rig, items):
    flight = rig(course=replace(TALL, items=items), weather=LIFT_EVERYWHERE).fly(25)
    assert not flight.control()
    assert "MS: waiting: take-off or landing" in flight.texts


def test_a_landing_uploaded_in_the_thermal_hands_back(rig):
    flight = rig().thermal()
    mission = flight.autopilot.mission
    mission.items = (Item(LAND, 0, 0), *mission.items[1:])  # the same length, the same item
    assert flight.handed_back(10) == "reading mission"
    since_s = flight.time_s
    assert not flight.fly(25).control(since_s)


def test_it_never_engages_with_the_motor_running(rig):
    flight = rig(start=Start(height_m=40), weather=LIFT_EVERYWHERE, params={"SOAR_ALT_CUTOFF": 300})
    flight.fly(30)
    assert flight.glider.throttle > 0
    assert flight.glider.height_m > 100
    assert not flight.control()


def test_it_never_engages_disarmed(rig):
    flight = rig(weather=LIFT_EVERYWHERE)
    flight.autopilot.armed = False
    assert not flight.fly(30).control()


@pytest.mark.parametrize("mode", [Mode.FBWA, Mode.CRUISE, Mode.LOITER, Mode.RTL, Mode.GUIDED])
def test_by_default_it_engages_only_from_auto(rig, mode):
    flight = rig(weather=LIFT_EVERYWHERE)
    flight.autopilot.set_mode(mode)
    assert not flight.fly(30).control()


def test_it_never_engages_in_a_multirotor(rig, monkeypatch):
    def heartbeat(plane):
        message = messages.heartbeat(plane)
        message.type = mavlink.MAV_TYPE_QUADROTOR
        return message

    monkeypatch.setitem(messages.BUILDERS, 0, heartbeat)
    flight = rig(weather=LIFT_EVERYWHERE).fly(20)
    assert not flight.control()
    assert flight.texts == ["MS: not a plane"]


@pytest.mark.parametrize(("name", "value", "text"), UNSAFE)
def test_an_unsafe_set_up_is_named_and_bars_control_until_it_is_mended(rig, name, value, text):
    safe = rig().autopilot.params[name]
    flight = rig(weather=LIFT_EVERYWHERE, params={name: value}).fly(15)
    assert not flight.control()
    assert flight.texts == ["MS: " + text]
    flight.world.set_param(name, safe)
    flight.until(lambda: flight.mode == Mode.GUIDED, 90)


@pytest.mark.parametrize(("name", "value", "text"), UNSAFE[:2])
def test_an_unsafe_change_in_the_thermal_hands_back(rig, name, value, text):
    flight = rig().thermal()
    flight.world.set_param(name, value)
    assert flight.handed_back(0.4) == text


def test_a_change_that_was_not_announced_is_found_by_reading_again(rig):
    flight = rig().thermal()
    flight.autopilot.params["MIS_RESTART"] = 1
    assert flight.handed_back(25) == "MIS_RESTART must be 0"


def test_silence_on_a_dead_uplink_is_not_taken_for_absent_parameters(rig):
    flight = rig(weather=LIFT_EVERYWHERE, params={"FENCE_ACTION": 6})
    flight.until(lambda: "SOAR_POLAR_K" in flight.app.vehicle.settings.found, 5)
    flight.world.link.cut_up = True
    flight.fly(20).world.link.cut_up = False
    assert not flight.app.vehicle.settings.complete
    assert not flight.fly(15).control()


@pytest.mark.parametrize("release", ["4.4", "4.5", "4.6", "4.7"])
def test_each_releases_names_are_read(rig, release):
    flight = rig(release=release, params={"ROLL_LIMIT_DEG": 24, "AIRSPEED_CRUISE": 10}).thermal(15)
    banks = [abs(bank_deg(message)) for _, message in flight.sent("SET_ATTITUDE_TARGET")]
    assert max(banks) == pytest.approx(24, abs=0.1)
    assert flight.autopilot.wanted_eas_ms == pytest.approx(10)


def test_release_4_4_is_told_of_in_its_own_names_and_units(rig):
    flight = rig(release="4.4", params={"ROLL_LIMIT_DEG": 15}).fly(6)
    assert flight.texts == ["MS: LIM_ROLL_CD must be 2000 to 9000"]


def test_a_build_without_soaring_is_said_to_be_one(rig):
    absent = {name: None for name in rig().autopilot.params if name.startswith("SOAR_")}
    flight = rig(weather=LIFT_EVERYWHERE, params=absent).fly(20)
    assert not flight.control()
    assert flight.texts == ["MS: autopilot has no soaring support (1 MB board?)"]


def test_a_new_strategy_waits_for_the_end_of_the_thermal(rig):
    flight = rig().thermal()
    first = flight.app.supervisor.strategy
    flight.world.inject(mavlink.MAVLink_param_set_message(1, 191, b"MS_STRATEGY", 1, 9))
    assert flight.fly(5).app.supervisor.strategy is first
    flight.world.inject(mavlink.MAVLink_param_set_message(1, 191, b"MS_ENABLE", 0, 9))
    assert flight.handed_back(0.5) == "MS_ENABLE is 0"
    assert type(flight.app.supervisor.strategy).__name__ == "PomdSoar"
