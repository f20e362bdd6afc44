"""An F5J model in a 400 m field, with a fence at 120 m."""

import pytest

from microsoar.envelope import fence, spiral
from microsoar_tools.evaluate.day.sites import CLUB_BAND_M, CLUB_FENCE
from microsoar_tools.sim import GLIDERS, Course, Gaussian, Item, Start, Weather
from microsoar_tools.sim import course as items

STAY = Item(items.LOITER, 0, 1, 100)


def at_the_club(rig, *mission, ms=(), **more):
    kit = GLIDERS["f5j"]
    params = {**kit.params, "FENCE_TYPE": 5, "FENCE_ALT_MAX": 120}
    course = Course("club", mission, CLUB_BAND_M, CLUB_FENCE)
    ms = {"MS_STRATEGY": 2, **dict(ms)}
    return rig(ms, course=course, airframe=kit.airframe, params=params, **more)


def breached(flight, seconds):
    return bool(flight.fly(seconds).autopilot.geofence.breach_count)


def test_it_takes_a_thermal(rig):
    weather = Weather(thermals=(Gaussian(90, 0, 2.2, 70),))
    flight = at_the_club(rig, STAY, weather=weather, start=Start(-60, 0, 55))
    assert not breached(flight, 80)
    assert max(now.height_m for now in flight.truth) > 80
    assert flight.glider.motor_wh == 0


@pytest.mark.parametrize("spirals", [True, False])
def test_only_a_spiral_outruns_lift_that_fills_the_field(rig, monkeypatch, spirals):
    if not spirals:
        monkeypatch.setattr(spiral, "_WORTH_MS", 99)
    weather = Weather(2, 270, thermals=(Gaussian(0, 0, 2, 5000),))
    flight = at_the_club(rig, STAY, weather=weather, start=Start(height_m=70))
    assert breached(flight, 120) != spirals


@pytest.mark.parametrize("watches", [True, False])
def test_it_takes_over_a_turn_that_auto_begins_outwards(rig, monkeypatch, watches):
    if not watches:
        monkeypatch.setattr(fence, "_SWINGING_MS", 0)
    mission = Item(items.WAYPOINT, -60, 140, 100), Item(items.WAYPOINT, 110, 150, 100), STAY
    start, east_m = Start(170, 100, 100, heading_deg=180), []
    flight = at_the_club(rig, *mission, ms={"MS_VSPEED": 2}, weather=Weather(3, 270), start=start)
    flight.fly(34, lambda: east_m.append(flight.glider.east_m))
    assert (max(east_m) < 185) == watches
