"""Motor climbs that the board steers."""

from dataclasses import replace

import pytest

from microsoar_tools.evaluate.campaign.rules import Judge
from microsoar_tools.sim import FIELD, Circle, Fence, Mode, Start, Weather
from microsoar_tools.sim.course import circuit
from microsoar_tools.sim.gliders import GLIDERS

ROAM = {"MS_STRATEGY": 2, "MS_ROAM": 1}
LOW = {"course": replace(FIELD, band_m=(50, 80, 160)), "weather": Weather()}


def climbing(rig, glider="radian", ms=ROAM, to_m=68, **more):
    kit = GLIDERS[glider]
    setup = LOW | {"start": Start(height_m=64), "airframe": kit.airframe, "params": kit.params}
    flight = rig(ms, **setup | more)
    flight.until(lambda: flight.app.supervisor.climbing and flight.glider.height_m > to_m, 70)
    return flight


def powered_m(flight):
    return [now.height_m for now in flight.truth if now.throttle and now.mode == Mode.GUIDED]


@pytest.mark.parametrize("glider", GLIDERS)
def test_it_climbs_from_the_floor_to_the_cut_off_without_handing_back(rig, glider):
    flight = climbing(rig, glider).fly(25)
    assert 50 < min(powered_m(flight)) < 55 < 75 < max(powered_m(flight)) < 81
    assert (flight.texts, flight.glider.throttle) == (["MS: ready", "MS: roaming"], 0)
    assert Judge(flight).broken == []


@pytest.mark.parametrize("glider", GLIDERS)
@pytest.mark.parametrize("ending", ["death", "silence", "failsafe", "switch"])
def test_a_climb_that_is_cut_short_neither_stalls_nor_runs_on(rig, glider, ending):
    flight = climbing(rig, glider)
    flight.autopilot.params["RTL_ALTITUDE"] = 55
    {
        "death": flight.runner.kill,
        "silence": lambda: setattr(flight.world.link, "cut_down", True),
        "failsafe": flight.autopilot.failsafe,
        "switch": lambda: flight.app.params.set("MS_ENABLE", 0),
    }[ending]()
    assert flight.fly(4).glider.throttle == 0
    assert flight.fly(8).glider.stalls == 0
    assert max(now.height_m for now in flight.truth) < 78


def test_a_motor_that_cannot_keep_the_floor_is_left_to_auto(rig):
    flight = climbing(rig, to_m=58)
    flight.glider.airframe = replace(flight.glider.airframe, motor_w=5)
    assert flight.handed_back(30) == "floor"


def test_waypoints_are_reached_in_a_climb_which_ends_at_their_height(rig):
    items = tuple(
        replace(item, height_m=90) for item in circuit(((280, 0), (-200, 160), (0, -200)))
    )
    course = replace(FIELD, items=items, band_m=(50, 250, 350))
    flight = climbing(rig, ms={"MS_STRATEGY": 2, "MS_VSPEED": 2}, to_m=0, course=course).fly(130)
    assert [entry.number for entry in flight.world.logbook.items_run][:3] == [1, 2, 3]
    assert min(powered_m(flight)) > 50
    assert flight.app.picture.limits.climb_to_m == 90
    assert Judge(flight).broken == []


def test_with_the_pitot_behind_the_propeller_auto_makes_the_climb(rig):
    flight = rig(ROAM, start=Start(height_m=70), params={"ARSPD_USE": 2}, **LOW).thermal(0)
    assert flight.handed_back(40) == "floor"
    flight.until(lambda: flight.mode == Mode.GUIDED, 60)
    assert flight.glider.height_m > 70


def test_a_pitot_that_sticks_in_the_climb_is_found(rig):
    flight = climbing(rig, to_m=58)
    flight.world.sensors.pitot_stuck_ms = 12
    assert flight.handed_back(10).startswith("airspeed")


@pytest.mark.parametrize(("slope_m", "steered"), [(0, True), (15, False)])
def test_a_climb_far_below_a_sloping_target_is_left_to_auto(rig, slope_m, steered):
    """There ArduPlane would refuse the speed that a sudden cut needs."""
    far = Start(north_m=900, height_m=100)
    course = replace(LOW["course"], fence=Fence((Circle(0, 0, 3000),)))
    flight = rig(
        ROAM, course=course, weather=Weather(), start=far, params={"GLIDE_SLOPE_MIN": slope_m}
    )
    flight.until(lambda: flight.glider.throttle > 0.2, 120)
    assert (flight.mode == Mode.GUIDED) == steered


def test_a_variometer_that_agrees_with_our_climb_does_not_mean_that_soaring_is_off(rig):
    flight = climbing(rig, to_m=58)
    vehicle, heard = flight.app.vehicle, []
    vehicle.orders.climb = lambda *_: heard.append(vehicle.telemetry.throttle_pct)
    flight.fly(30)
    assert set(heard) == {0}
