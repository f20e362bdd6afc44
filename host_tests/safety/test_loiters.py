"""A loiter is a place to soar, and ends when it would have."""

from dataclasses import replace

import pytest

from microsoar_tools.evaluate.campaign.rules import Judge
from microsoar_tools.evaluate.day.sites import LANDING
from microsoar_tools.sim import Course, Item, Mode, Start, Weather, orders
from microsoar_tools.sim import course as items
from support.rig import LIFT_EVERYWHERE

ROLLOUT = {"MS_STRATEGY": 2}
ONWARD = Item(items.WAYPOINT, -3000, 0, 130)


def stay(seconds=60, north_m=60, **more):
    return Item(items.LOITER_TIME, north_m, 0, 130, seconds=seconds, **more)


def loitering(rig, *mission, ms=ROLLOUT, band_m=(50, 110, 400), **more):
    return rig(ms, course=Course("loiter", mission, band_m), **{"script": True} | more)


def ends_s(flight, limit_s=130):
    flight.until(lambda: flight.autopilot.mission.number > 1, limit_s)
    return flight.time_s


@pytest.mark.parametrize("strategy", [0, 2])
@pytest.mark.parametrize("here", [False, True], ids=["placed", "here"])
def test_it_soars_and_is_back_when_the_time_is_up(rig, strategy, here):
    weather = replace(LIFT_EVERYWHERE, wind_ms=3)
    flight = loitering(
        rig, stay(90, here=here), ONWARD, ms={"MS_STRATEGY": strategy}, weather=weather
    )
    assert 89 < ends_s(flight) < 102
    assert abs(flight.world.place - 60 * (not here)) < 130 or (here and not strategy)
    assert flight.glider.height_m > 150
    assert Judge(flight).broken == []


def test_an_unlimited_loiter_is_roamed_round_and_not_left(rig):
    weather, away_m = replace(LIFT_EVERYWHERE, wind_ms=5), []
    flight = loitering(rig, Item(items.LOITER, 100, 0, 130), ONWARD, weather=weather)
    flight.fly(120, lambda: away_m.append(abs(flight.world.place - 100)))
    assert 180 < max(away_m) < 300
    assert flight.autopilot.mission.number == 1


@pytest.mark.parametrize("why", ["MS_GLIDE", "item"])
def test_it_can_be_left_to_arduplane(rig, why):
    first = Item(items.AUX_FUNCTION, values=(88, 0 if why == "item" else 2))
    ms = ROLLOUT | {"MS_GLIDE": int(why == "item")}
    flight = loitering(rig, Item(items.WAYPOINT, 30, 0, 130), first, stay(), ONWARD, ms=ms)
    assert not flight.fly(40).control()


def test_a_loiter_of_under_a_minute_is_left_to_arduplane(rig):
    assert not loitering(rig, stay(50, 0, here=True), ONWARD).fly(45).control()


def test_the_height_is_spent_before_a_landing(rig):
    flight = loitering(rig, stay(70), *LANDING, start=Start(height_m=150), weather=Weather())
    assert 69 < ends_s(flight) < 100
    assert flight.glider.height_m < 75


@pytest.mark.parametrize("reboots", [False, True], ids=["dies", "restarts"])
def test_the_script_holds_the_deadline(rig, reboots):
    flight = loitering(rig, stay(), ONWARD).fly(35)
    flight.runner.kill()
    if reboots:
        flight.fly(1).runner.reboot()
    assert 59 < ends_s(flight) < 66


def test_soaring_that_is_switched_off_does_not_start_the_time_again(rig):
    flight = loitering(rig, stay(), ONWARD, script=False).fly(40)
    flight.world.tell(orders.soaring(0))
    assert 59 < ends_s(flight) < 66


@pytest.mark.parametrize("dies", [False, True])
def test_after_a_last_item_comes_rtl(rig, dies):
    flight = loitering(rig, stay()).fly(50)
    if dies:
        flight.runner.kill()
    assert flight.until(lambda: flight.mode == Mode.RTL, 25) > 9


@pytest.mark.parametrize(("low_mah", "left"), [(0, 0.2), (400, 0.4)])
def test_the_battery_ends_it_with_the_reserve_in_hand(rig, low_mah, left):
    params = {"BATT_LOW_MAH": low_mah}
    flight = loitering(rig, stay(3000), *LANDING, weather=Weather(), params=params).fly(10)
    whole_wh = flight.glider.airframe.battery_wh
    flight.glider.battery_wh = (left + 0.09) * whole_wh
    flight.until(lambda: flight.world.ended == "landed", 400)
    assert left < flight.glider.battery_wh / whole_wh < left + 0.09
    assert any("battery needed after the loiter" in text for text in flight.texts)
