"""What a spell of GUIDED does to the mission's items."""

from itertools import pairwise

import pytest

from microsoar_tools.sim import Home, Item, Mode
from microsoar_tools.sim.course import (
    DELAY,
    JUMP,
    JUMP_TO_TAG,
    LOITER,
    LOITER_TIME,
    LOITER_TO_HEIGHT,
    PICTURE,
    PICTURES_BY_DISTANCE,
    REPEAT_DISTANCE,
    SET_SERVO,
    TAG,
    WAYPOINT,
    WITHIN_DISTANCE,
)


def point(north_m, east_m=0, **more):
    return Item(WAYPOINT, north_m, east_m, 200, **more)


def servo(pulse_us):
    return Item(SET_SERVO, values=(9, pulse_us))


def delay(seconds):
    return Item(DELAY, values=(seconds,))


def interrupt(flight, seconds=1):
    return flight.take(settle_s=seconds).hand_back().fly(0.5)


def run(flight):
    return [entry.number for entry in flight.logbook.items_run]


def test_tasks_start_a_fifth_of_a_second_apart_and_each_is_announced(scenario):
    flight = scenario((point(100), servo(1100), servo(1200), servo(1300), point(9000)))
    flight.until(lambda: flight.starts(4), 30)
    heard = [(t, m.text) for t, m in flight.fly(1).messages("STATUSTEXT", 2) if "Mission" in m.text]
    assert [text for _, text in heard] == [
        "Mission: 2 SetServo", "Mission: 5 WP", "Mission: 3 SetServo", "Mission: 4 SetServo"
    ]  # fmt: skip
    assert [t - heard[0][0] for t, _ in heard] == pytest.approx([0, 0, 0.1, 0.3], abs=0.05)
    assert {m.seq for _, m in flight.messages("MISSION_CURRENT")} == {1, 5}
    assert [m.seq for _, m in flight.messages("MISSION_ITEM_REACHED")] == [1]
    assert run(flight) == [1, 2, 3, 4]


def test_guided_among_the_tasks_either_repeats_one_or_drops_the_rest(scenario):
    tasks = [servo(1000 + 50 * n) for n in range(8)]
    flight = scenario((point(100), *tasks, point(250), *tasks, point(9000)))
    for number, wait_s in ((4, 0), (13, 0.1)):  # the mission runs every 0.1 s
        flight.until(lambda n=number: flight.starts(n), 30)
        interrupt(flight.fly(wait_s)).fly(2)
    assert run(flight) == [1, 2, 3, 4, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13]


def test_a_delay_starts_again_at_each_hand_back_and_the_waypoint_discards_it(scenario):
    items = point(100), delay(6), servo(1100), delay(60), servo(1200), point(400), point(9000)
    flight = scenario(items)
    flight.until(lambda: flight.starts(2), 30)
    interrupt(flight.fly(4)).until(lambda: flight.item == 7, 60)
    assert flight.starts(3)[0].time_s - flight.starts(2)[1].time_s == pytest.approx(6.15, abs=0.15)
    assert run(flight) == [1, 2, 2, 3, 4, 6]
    assert [m.seq for _, m in flight.fly(1).messages("MISSION_ITEM_REACHED")] == [1, 2, 6]


def test_a_repeated_task_spends_a_count_of_the_jump_behind_it(scenario):
    items = point(100), point(200), delay(30), Item(JUMP, jump_to=1, repeats=2), point(9000)
    flight = scenario(items)
    flight.until(lambda: flight.starts(3), 40)
    interrupt(flight.fly(1))
    assert flight.texts("Mission: 4") == ["Mission: 4 Jump 1/2", "Mission: 4 Jump 2/2"]
    assert flight.item == 1
    assert interrupt(flight).item == 5  # with neither lap flown


def test_a_distance_is_not_tested_in_guided_and_so_fires_late(scenario):
    flight = scenario((point(100), Item(WITHIN_DISTANCE, values=(300,)), servo(1100), point(600)))
    flight.until(lambda: flight.place.real > 250, 40)
    flight.take().until(lambda: flight.place.real > 400, 30)
    assert not flight.starts(3)
    flight.hand_back().until(lambda: flight.starts(3), 0.5, "from the hand-back")


def test_a_waypoint_has_its_own_radius_and_pass_by_which_the_target_omits(scenario):
    flight = scenario((point(300, radius_m=150), point(400, pass_by_m=100), point(9000)))
    flight.until(lambda: flight.place.real > 450, 70)
    assert (flight.item, flight.target) == (2, pytest.approx(400, abs=0.1))
    flight.until(lambda: flight.item == 3, 20)
    assert [e.north_m for e in flight.logbook.items_run] == pytest.approx([150, 500], abs=5)
    flight.mav.mission_request_int_send(1, 1, 2)
    assert flight.fly(0.3).latest["MISSION_ITEM_INT"].param3 == 100


def test_a_hand_back_beyond_a_waypoint_turns_its_pass_by_round(scenario):
    flight = scenario((point(300, pass_by_m=150), point(9000)))
    flight.until(lambda: flight.place.real > 370, 60)
    interrupt(flight).until(lambda: flight.item == 2, 60)
    assert flight.place.real == pytest.approx(150, abs=15)


def test_each_hand_back_rewinds_by_the_repeat_distance(scenario):
    items = Item(REPEAT_DISTANCE, values=(120,)), point(100), point(600), point(9000)
    flight = scenario(items)
    flight.until(lambda: flight.place.real > 350, 60)
    interrupt(flight, 5)
    assert (flight.item, flight.target) == (2, pytest.approx(230, abs=5))
    assert interrupt(flight).target == pytest.approx(230, abs=5)  # the same point, until it is met
    flight.until(lambda: flight.texts("Mission: Returned to interrupted WP"), 60)
    assert (flight.fly(0.5).item, run(flight)) == (3, [1, 2, 2])


def test_a_hand_back_before_the_first_waypoint_cancels_the_repeat_distance(scenario):
    items = Item(REPEAT_DISTANCE, values=(120,)), point(300), point(900), point(9000)
    flight = interrupt(scenario(items).glide())
    flight.until(lambda: flight.place.real > 500, 60)
    assert (interrupt(flight).item, flight.target) == (3, pytest.approx(900, abs=0.1))


def test_a_jump_to_a_tag_goes_to_the_first_with_its_number(scenario):
    tag, jump = Item(TAG, values=(7,)), Item(JUMP_TO_TAG, jump_to=7, repeats=1)
    flight = scenario((point(60), tag, point(150), tag, point(150, 100), jump, point(9000)))
    flight.until(lambda: flight.starts(7), 120)
    assert run(flight) == [1, 2, 3, 4, 5, 2, 3, 4, 5]
    assert flight.texts("Mission: 2") + flight.texts("Mission: 6") == [
        "Mission: 2 Tag 0", "Mission: 2 Tag 0", "Mission: 6 Jump 1/1"
    ]  # fmt: skip


@pytest.mark.parametrize("auto_only", [0, 1])
def test_a_camera_goes_on_in_circles_unless_it_is_for_auto_only(scenario, auto_only):
    shoot, every = Item(PICTURE, values=(0, 0, 0, 0, 1)), Item(PICTURES_BY_DISTANCE, values=(20,))
    flight = scenario((point(100), shoot, every, point(9000)), {"CAM_AUTO_ONLY": auto_only})
    places = [complex(e.north_m, e.east_m) for e in flight.glide().fly(5).logbook.pictures]
    assert abs(places[0] - 100) < 5
    gaps_m = [abs(b - a) for a, b in pairwise(places[1:])]
    assert gaps_m == pytest.approx([20.5] * max(len(gaps_m), 3), abs=1)
    assert flight.read("CAM1_TRIGG_DIST") == 20
    since_s = flight.take(bank_deg=25).time_s
    taken = len(flight.fly(20).messages("CAMERA_FEEDBACK", since_s))
    assert taken in ((0,) if auto_only else (7, 8, 9))


@pytest.mark.parametrize(("bank_deg", "radius_m"), [(0, 73.5), (30, 60)])
def test_thin_air_widens_a_loiter_unless_a_bank_limit_is_set(scenario, bank_deg, radius_m):
    params = {"WP_LOITER_RAD": 60, "NAVL1_LIM_BANK": bank_deg}
    flight = scenario(params=params, home=Home(altitude_m=2000), lift_ms=0).glide().take().die()
    assert flight.fly(70).mean(lambda f: abs(f.place), 40) == pytest.approx(radius_m, abs=3)


def test_a_loiter_with_no_position_circles_wherever_auto_was_last_entered(scenario):
    flight = scenario((point(300), Item(LOITER, height_m=200, radius_m=50, here=True)))
    flight.until(lambda: flight.item == 2, 60)
    first = flight.fly(0.5).target
    assert abs(first - flight.place) < 10
    assert abs(interrupt(flight, 15).target - flight.place) < 10
    assert abs(flight.target - first) > 100


def test_loiters_end_by_time_and_by_height_and_the_mission_ends_in_rtl(scenario):
    timed, down = Item(LOITER_TIME, 300, 0, 50, seconds=20), Item(LOITER_TO_HEIGHT, 300, 0, 25)
    items = Item(WAYPOINT, 100, 0, 50), timed, down, Item(WAYPOINT, 500, 0, 25)
    flight = scenario(items, {"SOAR_ENABLE": 0}, lift_ms=0)
    flight.until(lambda: flight.mode == Mode.RTL, 200)
    start, first, second, _ = flight.logbook.items_run
    assert first.time_s - start.time_s == pytest.approx(32, abs=3)
    assert second.height_m == pytest.approx(26, abs=4)
    assert flight.fly(1).texts("Mission complete") == ["Mission complete, changing mode to RTL"]
    assert flight.logbook.completed_s == pytest.approx(flight.time_s - 1, abs=0.2)
    assert flight.hand_back().fly(1).item == 1


def test_flaps_follow_the_demanded_speed_rounded_down(scenario):
    def flap_us(eas_ms):
        flight.change_speed(eas_ms)
        return flight.fly(2).latest["SERVO_OUTPUT_RAW"].servo5_raw

    params = {"SERVO5_FUNCTION": 3, "FLAP_1_SPEED": 8, "FLAP_1_PERCNT": 40}
    flight = scenario(params=params).glide().ask("SERVO_OUTPUT_RAW").take()
    assert [flap_us(eas_ms) for eas_ms in (9, 8.9, 11)] == [1000, 1400, 1000]


@pytest.mark.parametrize(("allowed", "pulse_us"), [(1024, 1800), (2, 1000)])
def test_negative_thrust_opens_airbrakes_as_far_as_it_is_allowed(scenario, allowed, pulse_us):
    params = {"SERVO6_FUNCTION": 110, "THR_MIN": -80, "USE_REV_THRUST": allowed}
    flight = scenario(params=params).glide().ask("SERVO_OUTPUT_RAW").take()
    flight.thrust = -1.0
    servos = flight.fly(6).latest["SERVO_OUTPUT_RAW"]
    assert (servos.servo6_raw, servos.servo3_raw, flight.glider.throttle) == (pulse_us, 1000, 0)
    assert flight.latest["VFR_HUD"].throttle == (pulse_us - 1000) / 10
    braked_ms = flight.mean(lambda f: -f.glider.climb_ms, 8)
    assert braked_ms == pytest.approx(0.8 * (pulse_us > 1000), abs=0.25)
