"""The airspeed reading is wrong, is given up, or comes from behind the propeller."""

from dataclasses import replace

import pytest

from microsoar.estimate.speed_margin import SpeedMargin
from microsoar.status import FAULT
from microsoar_tools.evaluate.campaign import false_alarms, false_pitots
from microsoar_tools.evaluate.rig import TALL
from microsoar_tools.evaluate.roamer import Roamer
from microsoar_tools.sim import OPEN, Fence, Gaussian, Item, Mode, SensorErrors, Start, Weather
from microsoar_tools.sim.course import LAND, WAYPOINT
from support.rig import LIFT_EVERYWHERE

GUSTY = Weather(3, 200, 0.15, (Gaussian(0, 0, 2.2, 2000),))


def steered(rig, bank_rad, **setup):
    flight = rig(weather=GUSTY, course=replace(TALL, fence=Fence()), **setup)
    Roamer(flight.app, bank_rad=bank_rad)
    return flight.thermal(8)


@pytest.mark.parametrize("bank_rad", [0.5, 0], ids=["circling", "straight"])
@pytest.mark.parametrize(
    ("fault", "value", "symptom"),
    [
        ("pitot_stuck_ms", 16, "reads high"),
        ("pitot_stuck_ms", 8.2, "read"),
        ("pitot_frozen_ms", 9, "is stuck"),  # at the very speed that is asked for
        ("pitot_scale", 1.4, "reads high"),
    ],
)
def test_a_false_reading_hands_back_within_10_s(rig, fault, value, symptom, bank_rad):
    flight = steered(rig, bank_rad)
    setattr(flight.world.sensors, fault, value)
    reason = flight.handed_back(10)
    assert reason.startswith("airspeed")
    assert symptom in reason
    assert flight.app.status.state == FAULT


def test_a_board_that_restarts_in_flight_watches_the_pitot_before_it_soars(rig):
    flight = rig({"MS_STRATEGY": 2}, weather=LIFT_EVERYWHERE)
    flight.app.params.set("MS_ENABLE", 0)
    flight.fly(5).runner.kill()
    flight.runner.reboot()
    assert 30 < flight.until(lambda: flight.mode == Mode.GUIDED, 60) < 45


@pytest.mark.parametrize("off_ms", [-0.4, 0.6])
def test_a_reading_that_sticks_while_nearly_right_is_noticed_as_the_speed_drifts(rig, off_ms):
    flight = steered(rig, 0.5)
    flight.world.sensors.pitot_stuck_ms = flight.glider.eas_ms + off_ms
    assert flight.handed_back(15) == "airspeed reading is stuck"


@pytest.mark.parametrize(
    ("seed", "glider"),
    [(0, "radian"), (1, "radian"), (2, "radian"), (3, "radian"), (5, "dlg"), (7, "f5j")],
)
def test_a_reading_stuck_just_above_the_demand_is_found_before_the_stall(seed, glider):
    trial = false_pitots.fly(seed, "stuck", glider)
    assert trial.told_s < trial.stalled_s


def test_without_the_margin_that_reading_stalls_the_glider_first(monkeypatch):
    monkeypatch.setattr(SpeedMargin, "update", lambda *_: None)
    assert any(false_pitots.fly(seed).stalled_first for seed in range(4))


@pytest.mark.parametrize("seed", [8, 11])
def test_a_sluggish_reading_is_found_by_its_late_answer(seed):
    trial = false_pitots.fly(seed, "sluggish")
    assert trial.told_s < trial.stalled_s


@pytest.mark.parametrize("scale", [1.3, 1.6])
@pytest.mark.parametrize("where", ["under power", "flown by hand"])
def test_a_reading_that_jumps_before_the_glide_is_noticed_within_10_s(rig, where, scale):
    flight = rig(weather=GUSTY, start=Start(height_m=20 if where == "under power" else 100))
    if where == "under power":
        flight.until(lambda: flight.glider.height_m > 100, 60)
        assert flight.glider.throttle
    else:
        flight.autopilot.set_mode(Mode.FBWA)
        flight.fly(8).world.at(flight.time_s + 2, lambda: flight.autopilot.set_mode(Mode.AUTO))
    flight.world.sensors.pitot_scale = scale
    flight.until(lambda: "MS: airspeed reads high: glide may stall" in flight.texts, 10)
    assert not any(now.stalled for now in flight.fly(5).truth if now.mode == Mode.GUIDED)


def test_a_reading_that_creeps_up_is_noticed_in_a_circle_before_the_stall(rig):
    flight = steered(rig, 0.5).fly(45)
    sensors = flight.world.sensors
    for step in range(300):
        flight.world.at(
            flight.time_s + step / 10, lambda n=step: setattr(sensors, "pitot_scale", 1 + n / 600)
        )
    assert "reads high" in flight.handed_back(30)
    assert not any(now.stalled for now in flight.truth if now.mode == Mode.GUIDED)


def test_a_reading_that_only_the_ekf_rejects_hands_back(rig):
    flight = steered(rig, 0.5)
    flight.world.sensors.innovation_ms = lambda: 6.5
    assert flight.handed_back(2.5) == "airspeed rejected: the glide may stall"


def test_it_stays_out_while_the_reading_is_false_and_returns_once_it_is_sound(rig):
    flight = steered(rig, 0.5)
    flight.world.sensors.pitot_frozen_ms = 9
    flight.handed_back(10)
    since_s = flight.time_s
    flight.fly(45).world.sensors.pitot_frozen_ms = None
    assert not flight.fly(25).control(since_s)
    flight.until(lambda: flight.mode == Mode.GUIDED, 20)


@pytest.mark.parametrize("scale", [0.9, 1.1])
def test_a_sensor_that_is_only_badly_calibrated_still_soars(rig, scale):
    flight = steered(rig, 0.4, errors=SensorErrors(pitot_scale=scale))
    assert flight.fly(40).mode == Mode.GUIDED


@pytest.mark.parametrize("seed", range(2))
def test_convective_air_and_changes_of_speed_raise_no_alarm(seed):
    flight, alarms = false_alarms.fly(seed, 120)
    assert flight.control()
    assert not alarms


def test_a_sensor_that_arduplane_disables_is_said_to_be_so(rig):
    flight = rig(params={"TECS_SYNAIRSPEED": 1}).thermal()
    flight.world.sensors.pitot_stuck_ms = 1
    flight.until(lambda: not flight.autopilot.params["ARSPD_USE"], 10)
    flight.fly(1).autopilot.armed = False
    assert flight.fly(31).texts.count("MS: airspeed disabled: it may stall") == 2
    assert not any("ARSPD_USE" in text for text in flight.texts)


def test_arspd_use_0_set_on_the_bench_is_a_mistake_in_the_set_up(rig):
    flight = rig().fly(5)
    flight.autopilot.armed = False
    flight.fly(0.5).world.set_param("ARSPD_USE", 0)
    assert flight.fly(1).texts[-1] == "MS: ARSPD_USE must be 1 to 2"


def test_an_unhealthy_sensor_comes_with_a_warning_of_the_stall(rig):
    flight = rig().fly(6)
    flight.world.sensors.airspeed_healthy = False
    assert flight.fly(5).texts[-1] == "MS: no airspeed: the glide may stall"


@pytest.mark.parametrize("where", ["flown by hand", "on the ground"])
def test_a_reading_is_not_judged_where_sideslip_or_a_landing_spoils_it(rig, where):
    flight = rig(weather=Weather()).fly(6)
    if where == "flown by hand":
        flight.autopilot.set_mode(Mode.FBWA)
    else:
        flight.glider.height_m, flight.autopilot.params["THR_MAX"] = 4, 0
    flight.fly(0.3).world.sensors.pitot_scale = 1.5
    assert flight.fly(2).texts == ["MS: ready"]


def test_disarming_ends_the_warnings_of_a_false_reading(rig):
    flight = steered(rig, 0.5)
    flight.world.sensors.pitot_frozen_ms = 9
    flight.handed_back(10)
    flight.autopilot.armed = False
    assert flight.fly(1).texts[-1] == "MS: ready"


def test_a_pitot_behind_the_propeller_flies(rig):
    setup = {"params": {"ARSPD_USE": 2, "THR_SLEWRATE": 0}, "errors": SensorErrors(prop_wash_ms=14)}
    flight = rig(weather=LIFT_EVERYWHERE, start=Start(height_m=20), **setup).thermal(10)
    assert flight.glider.motor_s > 10
    assert [text.split(":")[1] for text in flight.texts] == [" ready", " thermal"]


def test_a_reading_that_leapt_in_another_mode_is_judged_before_the_ceiling_is_kept(rig):
    flight = rig(weather=LIFT_EVERYWHERE, params={"SOAR_ALT_MAX": 120}, start=Start(height_m=150))
    flight.autopilot.set_mode(Mode.FBWA)
    flight.fly(8).world.sensors.pitot_scale = 1.5
    flight.fly(12).autopilot.set_mode(Mode.AUTO)
    assert "MS: airspeed reads high: glide may stall" in flight.fly(3.5).texts
    assert not flight.control()


def test_a_reading_that_jumps_back_is_judged_afresh(rig):
    flight = rig(course=OPEN, weather=Weather(), start=Start(height_m=400)).fly(8)
    flight.autopilot.set_mode(Mode.FBWB)
    flight.autopilot.rc_us[0], flight.world.sensors.pitot_scale = 1900, 1.8
    flight.fly(15).autopilot.rc_us[0] = 1500
    flight.world.sensors.pitot_scale = 1
    assert flight.app.vehicle.pitot.fault
    flight.until(lambda: not flight.app.vehicle.pitot.fault, 36)


def test_a_reading_is_not_judged_in_an_automatic_landing(rig):
    course = replace(OPEN, items=(Item(WAYPOINT, 60, 0, 100), Item(LAND, 900, 0)))
    flight = rig({"MS_ENABLE": 0}, course=course, weather=Weather(), params={"THR_MAX": 0}).fly(8)
    assert flight.autopilot.mission.number == 2
    flight.world.sensors.pitot_stuck_ms = 13  # as a steep slope would hold it
    assert not flight.fly(20).app.vehicle.pitot.fault


def test_a_reading_that_froze_in_another_mode_is_known_once_the_glide_has_settled(rig):
    flight = rig(weather=GUSTY).fly(6)
    flight.autopilot.set_mode(Mode.FBWA)
    flight.world.sensors.pitot_frozen_ms = 9
    flight.fly(4).autopilot.set_mode(Mode.AUTO)
    flight.until(lambda: flight.app.vehicle.pitot.fault, 3.4)


def test_a_frozen_reading_is_judged_before_control_is_taken(rig):
    flight = rig(weather=GUSTY, params={"SOAR_ALT_MAX": 120}, start=Start(height_m=150))
    flight.autopilot.set_mode(Mode.LOITER)
    flight.world.sensors.pitot_frozen_ms = 11.5
    flight.fly(3.5).autopilot.set_mode(Mode.AUTO)
    flight.until(lambda: flight.app.vehicle.pitot.fault, 12)
    assert not flight.control()
