"""Gliders with no motor."""

from dataclasses import replace
from math import radians

import pytest

from microsoar_tools.evaluate.day.sites import LANDING
from microsoar_tools.sim import (
    GLIDERS,
    Course,
    Gaussian,
    Item,
    Launch,
    Mode,
    Start,
    Weather,
    orders,
)
from microsoar_tools.sim import course as items
from support.rig import LIFT_EVERYWHERE

ROLLOUT = {"MS_STRATEGY": 2}
AWAY = Item(items.WAYPOINT, 0, 5000, 130)  # downwind
WINDY = Weather(4, 270, 0.2)


def gliding(rig, *mission, glider="radian", ms=ROLLOUT, **more):
    kit = GLIDERS[glider].without_motor()
    usual = {"weather": WINDY, "start": Start(height_m=110, heading_deg=90)}
    course = Course("glide", mission, (30, 110, 400))
    return rig(ms, course=course, airframe=kit.airframe, params=kit.params, **usual | more)


def down_m(flight, point=0j):
    flight.until(lambda: flight.world.ended, 400)
    return abs(flight.world.place - point)


@pytest.mark.parametrize("glider", GLIDERS)
def test_it_works_back_and_flies_the_missions_landing(rig, glider):
    flight = gliding(rig, AWAY, *LANDING, glider=glider)
    assert down_m(flight, LANDING[-1].place) < 100
    assert flight.world.ended == "landed"


@pytest.mark.parametrize("from_deg", [0, 90, 180, 270])
@pytest.mark.parametrize("glider", ["radian", "f5j"])
def test_the_last_metres_are_autos_and_end_near_the_point(rig, glider, from_deg):
    flight = gliding(rig, AWAY, *LANDING, glider=glider, weather=Weather(3, from_deg, 0.2))
    assert down_m(flight, LANDING[-1].place) < 100
    assert flight.world.ended == "landed"
    assert min(now.height_m for now in flight.truth if now.mode == Mode.GUIDED) < 7
    low = [now for now in flight.truth if now.height_m < 4]
    assert {(now.mode, now.item) for now in low} == {(Mode.AUTO, len(LANDING) + 1)}
    assert max(abs(now.bank_rad) for now in low) < radians(20)
    assert max(abs(now.bank_rad) for now in flight.truth if now.height_m < 5) < radians(25)


def test_it_allows_for_the_pilots_own_landing_speed(rig):
    flight = gliding(rig, AWAY, *LANDING, glider="f5j", weather=Weather())
    flight.world.set_param("TECS_LAND_ARSPD", 15.5)
    assert down_m(flight, LANDING[-1].place) < 40


def test_a_launch_straight_into_lift_does_not_keep_it_out_for_ever(rig):
    lift = Weather(thermals=(Gaussian(0, 0, 2.5, 5000),))
    flight = gliding(rig, Item(items.LOITER, 0, 1, 130), weather=lift)
    assert flight.fly(55).mode == Mode.AUTO
    assert flight.fly(10).mode == Mode.GUIDED


@pytest.mark.parametrize("ms", [{}, ROLLOUT | {"MS_GLIDE": 0}])
def test_with_no_landing_it_selects_rtl(rig, ms):
    flight = gliding(rig, AWAY, ms=ms)
    assert down_m(flight) < 100
    assert flight.mode == Mode.RTL


def test_a_landing_that_the_pilot_starts_from_high_up_is_made_to_fit(rig):
    flight = gliding(rig, AWAY, *LANDING).fly(10)
    flight.autopilot.land("pilot")
    assert down_m(flight, LANDING[-1].place) < 100


@pytest.mark.parametrize("script", [False, True])
def test_a_dead_board_leaves_it_gliding_home(rig, script):
    flight = gliding(rig, AWAY, *LANDING, script=script).thermal(15)
    flight.runner.kill()
    assert down_m(flight) < 100


def test_the_script_turns_it_home_if_the_board_dies_in_auto(rig):
    flight = gliding(rig, AWAY, ms={}, script=True).fly(7)
    assert flight.mode == Mode.AUTO
    flight.runner.kill()
    assert down_m(flight) < 100


def test_a_board_that_may_not_steer_still_brings_it_home(rig):
    flight = gliding(rig, AWAY).thermal(3)
    flight.world.sensors.pitot_frozen_ms = flight.world.sensors.eas_ms()
    flight.until(lambda: flight.mode == Mode.RTL, 60)
    assert flight.glider.height_m > 40


def test_a_pilot_who_switches_soaring_off_is_left_alone(rig):
    flight = gliding(rig, AWAY, *LANDING, script=True).thermal(3)
    flight.world.tell(orders.soaring(0))
    since_s = flight.fly(3).time_s
    assert not flight.fly(60).control(since_s)
    assert flight.mode == Mode.AUTO


@pytest.mark.parametrize("kind", ["winch", "tow", "hand"])
def test_it_waits_for_the_release_and_then_soars(rig, kind):
    weather = replace(LIFT_EVERYWHERE, wind_ms=2)
    stay = Item(items.LOITER, 0, 1, 130)
    flight = gliding(rig, stay, launch=Launch(kind, 60), start=Start(), weather=weather).thermal(20)
    assert min(now.height_m for now in flight.truth if now.mode == Mode.GUIDED) > 55
    assert flight.glider.height_m > 75
