"""With two pitots, the one that counts is the one that ArduPlane flies by."""

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar.autopilot.pitots import Pitots
from microsoar_tools.sim import Mode, SensorErrors
from support.rig import LIFT_EVERYWHERE

BOTH = {"ARSPD2_TYPE": 8, "ARSPD2_USE": 1}
UNHEALTHY, USING = mavlink.AIRSPEED_SENSOR_UNHEALTHY, mavlink.AIRSPEED_SENSOR_USING


def paired(rig, changes=(), dead=0):
    errors = SensorErrors(dead_pitot=dead)
    return rig(weather=LIFT_EVERYWHERE, params=BOTH | dict(changes), errors=errors)


@pytest.mark.parametrize(
    ("changes", "dead"),
    [
        ({}, 1),
        ({}, 2),
        ({"ARSPD2_USE": 0}, 2),
        ({"ARSPD_PRIMARY": 1, "ARSPD_USE": 0}, 1),
    ],
)
def test_it_soars_while_the_pitot_that_is_read_is_sound(rig, changes, dead):
    flight = paired(rig, changes, dead).thermal(3)
    assert [text.split(":")[1] for text in flight.texts] == [" ready", " thermal"]


def test_it_stays_out_with_no_first_sensor_since_arduplane_then_starts_neither(rig):
    assert not paired(rig, {"ARSPD_TYPE": 0, "ARSPD_USE": 0}).fly(20).control()


def test_a_primary_that_is_not_used_is_a_mistake_in_the_set_up(rig):
    flight = paired(rig, {"ARSPD_PRIMARY": 1, "ARSPD2_USE": 0}).fly(12)
    assert flight.texts == ["MS: ARSPD2_USE must be 1 to 2"]
    assert not flight.control()


@pytest.mark.parametrize(
    "order", [("airspeed_healthy", "second_healthy"), ("second_healthy", "airspeed_healthy")]
)
def test_it_circles_on_when_one_dies_and_hands_back_when_the_other_does(rig, order):
    flight = paired(rig).thermal(3)
    modes = len(flight.world.modes)
    setattr(flight.world.sensors, order[0], False)
    assert len(flight.fly(4).world.modes) == modes
    setattr(flight.world.sensors, order[1], False)
    assert flight.handed_back(0.8) == "airspeed sensor unhealthy"


def test_it_circles_on_when_the_pilot_names_the_other(rig):
    flight = paired(rig).thermal(3)
    modes = len(flight.world.modes)
    for primary in (1, 0, 1):
        flight.world.set_param("ARSPD_PRIMARY", primary)
        assert len(flight.fly(1.3).world.modes) == modes


@pytest.mark.parametrize("use", [1, 2])
def test_it_hands_back_when_the_autopilot_falls_back_on_a_pitot_that_is_not_used(rig, use):
    flight = paired(rig, {"ARSPD_USE": use, "ARSPD2_USE": 0}).thermal(3)
    flight.world.sensors.airspeed_healthy = False
    assert flight.handed_back(0.8) == "airspeed sensor unhealthy"


@pytest.mark.parametrize(("name", "mode"), [("ARSPD2_USE", Mode.AUTO), ("ARSPD_USE", Mode.GUIDED)])
def test_only_giving_up_the_pitot_that_is_read_ends_soaring(rig, name, mode):
    flight = paired(rig, {"ARSPD_PRIMARY": 1}).thermal(3)
    flight.world.set_param(name, 0)
    assert flight.fly(2).mode == mode
    assert ("MS: airspeed disabled: it may stall" in flight.texts) == (mode == Mode.AUTO)


def test_a_release_that_does_not_say_which_has_failed_soars_only_while_both_are_well(rig):
    flight = paired(rig)
    flight.world.telemetry.stopped = {mavlink.MAVLINK_MSG_ID_AIRSPEED}
    flight.thermal(3).world.sensors.second_healthy = False
    assert flight.handed_back(0.8) == "airspeed sensor unhealthy"


@pytest.mark.parametrize(
    ("flags", "all_healthy", "healthy"),
    [
        ((USING, 0), True, True),
        ((USING, UNHEALTHY), False, True),
        ((0, USING), True, False),  # TECS flies by the one that VFR_HUD does not show
        ((USING, 0), False, False),  # neither owns up
    ],
)
def test_the_flags_must_account_for_what_the_status_says(flags, all_healthy, healthy):
    pitots = Pitots()
    for number, bits in enumerate(flags):
        pitots.report(number, bits, 10_000)
    pitots.choose(BOTH | {"ARSPD_USE": 1}, armed=True)
    assert pitots.healthy(all_healthy, 10_100) == healthy
