"""The operator's orders, while a companion holds GUIDED."""

from math import degrees, remainder

import pytest
from pymavlink.dialects.v20.ardupilotmega import MAV_RESULT_ACCEPTED as ACCEPTED
from pymavlink.dialects.v20.ardupilotmega import MAV_RESULT_FAILED as FAILED

from microsoar_tools.sim import Item, Mode, orders
from microsoar_tools.sim.course import AUX_FUNCTION, WAYPOINT


def demand_ms(flight):
    return flight.mean(lambda f: f.demand_ms, 2)


def test_an_order_of_height_moves_only_the_targets_height_and_only_its_sender_is_answered(scenario):
    flight = scenario().glide().take()
    since_s, place = flight.time_s, flight.target
    for message, height_m in (
        (orders.height_by_offset(-10), 25),
        (orders.height_by_item(90), 90),
        (orders.height(45), 45),
        (orders.height_by_target(110), 110),
    ):
        flight.world.tell(message)
        name = f"{message.get_type()} in POSITION_TARGET_GLOBAL_INT"
        flight.until(lambda m=height_m: abs(flight.target_m - m) < 0.3, 0.4, name)
        assert (flight.fly(1).target, flight.mode, flight.glider.throttle) == (
            place,
            Mode.GUIDED,
            0,
        )
    assert [each.get_type() for each in flight.world.answers] == ["MISSION_ACK", "COMMAND_ACK"]
    assert not flight.messages("COMMAND_ACK", since_s) + flight.messages("MISSION_ACK", since_s)
    assert flight.texts("", since_s) == ["Change alt to 25.0"]


def test_a_guided_change_of_height_shows_only_in_the_error_and_outlasts_a_new_point(scenario):
    def error_m():
        return flight.fly(0.5).latest["NAV_CONTROLLER_OUTPUT"].alt_error

    flight = scenario().glide().take()
    assert error_m() == pytest.approx(35 - flight.glider.height_m, abs=1.5)
    assert flight.order(orders.guided_height(100)) == ACCEPTED
    assert error_m() == pytest.approx(100 - flight.glider.height_m, abs=1.5)
    assert flight.order(orders.guided_height(100, rate_ms=3)) == ACCEPTED
    assert error_m() == pytest.approx(0.3, abs=0.15)
    assert flight.take().target_m == pytest.approx(35, abs=0.3)
    assert error_m() == pytest.approx(0.3, abs=0.15)


@pytest.mark.parametrize("order", [orders.height, orders.guided_height])
def test_the_script_stands_down_for_an_order_of_height(scenario, order):
    flight = scenario(script=True).glide().take(settle_s=3)
    assert flight.die().fly(6).mode == Mode.AUTO
    flight.take(settle_s=3).order(order(90))
    assert flight.fly(1).die().fly(6).mode == Mode.GUIDED


def test_a_heading_is_accepted_unseen_and_flown_once_the_bank_stops(scenario):
    flight = scenario().glide().take()
    since_s, place = flight.time_s, flight.target
    assert flight.order(orders.guided_heading(90)) == ACCEPTED
    output = flight.fly(5).latest["NAV_CONTROLLER_OUTPUT"]
    assert (output.nav_roll, flight.target, flight.texts("", since_s)) == (0, place, [])
    assert abs(remainder(output.target_bearing - 180, 360)) < 15
    flight.die().fly(30)
    assert remainder(degrees(flight.glider.heading_rad), 360) == pytest.approx(90, abs=5)
    flight.hand_back().fly(1)
    assert flight.order(orders.guided_heading(90)) == FAILED


def test_a_speed_holds_until_the_companions_next_speed_or_mode(scenario):
    flight = scenario().glide().take()
    since_s = flight.time_s
    flight.world.tell(orders.speed(12))
    flight.until(lambda: flight.texts("Set airspeed", since_s), 0.3, "the text")
    assert flight.texts("", since_s) == ["Set airspeed 12 m/s"]
    flight.until(lambda: flight.demand_ms > 10, 2, "the demand, 1 m/s up")
    assert demand_ms(flight.fly(5)) == pytest.approx(12, abs=0.3)
    flight.change_speed(10)
    assert demand_ms(flight.fly(5)) == pytest.approx(10, abs=0.3)
    flight.order(orders.speed(12))
    assert demand_ms(flight.hand_back().fly(5)) == pytest.approx(9, abs=0.3)


def test_a_guided_speed_is_silent_and_outranks_the_companions(scenario):
    flight = scenario().glide().take()
    since_s = flight.time_s
    assert flight.order(orders.guided_speed(11)) == ACCEPTED
    flight.until(lambda: flight.demand_ms > 10, 2, "the demand, 1 m/s up")
    assert not flight.texts("", since_s)
    flight.change_speed(14)
    assert demand_ms(flight.fly(5)) == pytest.approx(11, abs=0.3)
    assert flight.latest["COMMAND_ACK"].result == ACCEPTED


def test_soaring_off_is_one_text_and_turns_netto_into_the_true_climb(scenario):
    def climb_ms():
        return flight.mean(lambda f: f.latest["VFR_HUD"].climb, 3)

    flight = scenario().glide().take().fly(5)
    assert climb_ms() == pytest.approx(0.85, abs=0.3)
    since_s = flight.time_s
    flight.world.tell(orders.soaring(0))
    flight.until(lambda: flight.texts("Soaring", since_s), 0.3, "the text")
    assert flight.order(orders.soaring(0)) == ACCEPTED
    assert (climb_ms(), flight.mode) == (pytest.approx(0, abs=0.3), Mode.GUIDED)
    for position in (1, 2):
        flight.order(orders.soaring(position))
        flight.fly(0.5)
    assert flight.texts("", since_s) == [
        "Soaring: Disabled.",
        "Soaring: Enabled, manual mode changes.",
        "Soaring: Enabled, automatic mode changes.",
    ]


def test_a_mission_item_switches_soaring_off_whatever_the_switch_says_until_that_moves(scenario):
    items = Item(WAYPOINT, 350, 0, 200), Item(AUX_FUNCTION, values=(88, 0)), Item(16, 9000, 0, 200)
    flight = scenario(items, {"RC7_OPTION": 88})
    flight.world.autopilot.rc_us[6] = 2000
    since_s = flight.glide().time_s
    flight.until(lambda: flight.item == 3, 40)
    assert flight.fly(3).texts("Soaring:", since_s) == ["Soaring: Disabled."]
    assert flight.glider.throttle > 0.2
    flight.world.autopilot.rc_us[6] = 1500
    assert flight.fly(3).glider.throttle == 0


def test_a_high_throttle_stick_speeds_autos_glide_but_not_guided(scenario):
    flight = scenario().glide().ask("RC_CHANNELS")
    flight.world.autopilot.rc_us[2] = 1800
    assert demand_ms(flight.fly(5)) == pytest.approx(12, abs=0.3)
    assert (flight.latest["RC_CHANNELS"].chan3_raw, flight.glider.throttle) == (1800, 0)
    assert demand_ms(flight.take().fly(5)) == pytest.approx(9, abs=0.3)


def test_a_least_ground_speed_adds_airspeed_into_wind_in_guided_too(scenario):
    flight = scenario(wind_ms=5).glide().take()
    since_s = flight.time_s
    assert flight.order(orders.least_ground_speed(7)) == ACCEPTED
    assert demand_ms(flight.fly(8)) == pytest.approx(12.3, abs=0.9)
    assert flight.texts("", since_s) == ["Set groundspeed 7"]
    assert "MIN_GROUNDSPEED" not in [m.param_id for _, m in flight.messages("PARAM_VALUE", since_s)]
    assert flight.read("MIN_GROUNDSPEED") == 7
    flight.bank_deg = 20
    flight.until(lambda: flight.glider.north_ms < -12, 20)
    flight.bank_deg = 0
    assert 8.7 < demand_ms(flight.fly(6)) < 10.3  # it may never give up the last 1 m/s
