"""Each limit, on plain records."""

from math import pi

import pytest

from microsoar.envelope import approach, ceiling, fence, floor, leash, reserve, turning
from microsoar.envelope.bounds import Bounds
from microsoar.envelope.cone import CONE
from microsoar.envelope.envelope import Envelope
from microsoar.route.navigation import Navigation
from support.records import picture, put


class Site:
    """A band from 50 to 160 m, with home at the origin."""

    def __init__(self, params=(), **bounds):
        self.picture, self.bounds, self.navigation = picture(**dict(params)), Bounds(), Navigation()
        put(self.bounds, **{"floor_m": 50, "cutoff_m": 110, "ceiling_m": 160} | bounds)
        self.navigation.home = (0.0, 0.0)
        self.envelope = Envelope(self.picture, self.bounds, self.navigation)

    def at(self, doing="cruising", samples=5, **flight):
        put(self.picture.flight, **flight)
        for _ in range(samples):
            self.envelope.update(doing != "cruising", doing == "circling", True)
        return self.picture.limits


@pytest.mark.parametrize(
    ("bounds", "inside_m", "beyond_m", "limit"),
    [
        ({}, 52.1, 51.9, floor.BAND_FLOOR),
        ({"fence_floor_m": 60}, 72.1, 71.9, floor.FENCE_FLOOR),
    ],
)
def test_steering_ends_at_the_floor_and_begins_above_it(bounds, inside_m, beyond_m, limit):
    assert Site(**bounds).at("gliding", height_m=inside_m).bars_steering is None
    assert Site(**bounds).at("gliding", height_m=beyond_m).bars_steering is limit
    assert Site(**bounds).at("cruising", height_m=inside_m).bars_steering is limit


def test_the_ceiling_bars_a_new_climb_then_ends_one_then_asks_for_speed():
    def barred(doing, height_m):
        limits = Site().at(doing, height_m=height_m, smooth_lift_ms=1.5)
        return bool(limits.bars_circling), limits.least_eas_ms > 9, bool(limits.bars_steering)

    assert barred("gliding", 125) == barred("circling", 138) == (False, False, False)
    assert barred("gliding", 138) == barred("circling", 144) == (True, False, False)
    assert barred("gliding", 152) == (True, True, False)


def test_lift_that_no_speed_can_spend_is_remembered_as_less_headroom():
    site = Site()
    usual_m = site.at().headroom_m
    assert site.at(smooth_lift_ms=6, height_m=130).trapped
    assert site.at(smooth_lift_ms=0, height_m=100).headroom_m < usual_m - 30
    assert site.at(samples=6000).headroom_m == usual_m


def test_the_smaller_radius_binds_and_the_wind_takes_room():
    limits = Site(fence_radius_m=400, radius_m=300).at(north_m=200)
    assert (limits.room_m, limits.inward_north) == pytest.approx((34.7, -1), abs=0.1)
    assert (limits.area_m, limits.middle_north_m, limits.bars_circling) == (300, -200, None)
    assert Site(radius_m=300).at(north_m=200, wind_north_ms=5).bars_soaring is fence.MAX_RADIUS
    assert Site(radius_m=300).at(mean_wind_east_ms=8).bars_steering is fence.WIND
    assert Site().at(mean_wind_east_ms=8).bars_steering is None


def test_a_dead_board_circles_here_if_an_exclusion_bars_the_way_home():
    site = Site(shaped=True)
    site.bounds.shapes.store(0, 5004, 40, 200, 0)
    site.bounds.shapes.close(1)
    site.navigation.target = (400.0, 600.0)
    assert site.at(east_m=400).loiter_at_home
    limits = site.at(north_m=400, east_m=0)
    assert (limits.loiter_at_home, limits.loiter_height_m) == (False, 55)
    assert site.at("circling").bars_steering is None


def test_a_pilot_gets_their_own_course_back_unless_the_fence_is_near():
    site = Site(radius_m=600)
    site.navigation.piloted = True
    site.at(track_rad=1.0)
    assert site.at("circling", track_rad=2.0).way_out_rad == 1.0
    assert site.at("circling", east_m=450).way_out_rad == pytest.approx(-pi / 2)


@pytest.mark.parametrize(("settling", "limit"), [(False, fence.MAX_RADIUS), (True, None)])
def test_a_motor_climb_turns_in_at_the_fence_and_is_not_handed_back(settling, limit):
    site = Site(radius_m=300)
    site.picture.goal.roaming, site.picture.controls.settling = True, settling
    limits = site.at("gliding", height_m=100, north_m=250)
    assert limits.room_m < 0
    assert (limits.bars_soaring, limits.course_rad is None) == (limit, False)


def test_drift_is_measured_from_where_the_climb_began():
    site = Site(drift_m=150)
    site.at(east_m=1000)
    assert site.at("circling", east_m=1090).bars_circling is None
    limits = site.at("circling", east_m=1110)
    assert (limits.bars_circling, limits.bars_steering) == (leash.DRIFT, None)


@pytest.mark.parametrize(
    ("most_m", "radius_m", "limit"),
    [(0, 5000, None), (300, 5000, leash.STRAY), (0, None, leash.STRAY)],
)
def test_a_glide_turns_back_short_of_the_stray_limit(most_m, radius_m, limit):
    site = Site({"MS_MAX_STRAY": most_m}, radius_m=radius_m)
    put(site.picture.goal, tethered=True, off_leg_m=270, to_go_m=900)
    limits = site.at("circling")
    assert (limits.stray_room_m, limits.bars_circling) == (-10.5, limit)


def test_the_ceiling_never_bars_steering_and_the_lower_one_counts():
    limits = Site(fence_ceiling_m=120).at("gliding", height_m=110)
    assert (limits.bars_circling, limits.bars_steering) == (ceiling.FENCE_CEILING, None)
    assert limits.must_steer


@pytest.mark.parametrize(("cutoff_m", "carried_up"), [(110, False), (170, True)])
def test_a_motor_climb_is_stopped_only_if_it_would_not_stop_itself(cutoff_m, carried_up):
    site = Site(cutoff_m=cutoff_m)
    site.picture.controls.motor_pct = 100
    limits = site.at(height_m=min(cutoff_m, 148), climb_ms=4, smooth_lift_ms=5)
    assert limits.carried_up == carried_up


def test_an_errand_climbs_no_higher_than_it_can_use_and_spends_any_more():
    site = Site(ceiling_m=900)
    put(site.picture.goal, errand=True, gated=True, gate_height_m=70, to_gate_s=100, to_end_s=150)
    assert site.at("circling", height_m=165, climb_ms=2).bars_circling is None
    assert site.at("circling", height_m=175).bars_circling is approach.ENOUGH
    assert site.at("gliding", height_m=250).least_eas_ms > 12


@pytest.mark.parametrize(
    ("goal", "left_mah", "limit"),
    [
        ({}, 900, None),
        ({}, 500, reserve.TO_FINISH),
        ({"behind_m": -50}, 500, None),  # soaring is what has saved that much
        ({}, 300, None),  # and here it is the only hope
        ({"behind_m": 31}, 900, reserve.NOT_PAYING),
        ({"lateness": 1}, 900, reserve.LATE),
    ],
)
def test_soaring_stops_before_it_costs_the_errand(goal, left_mah, limit):
    site = Site()
    put(site.picture.goal, errand=True, to_gate_s=500, to_end_s=500, **goal)
    put(site.picture.battery, known=True, capacity_mah=1000, left_mah=left_mah, metre_mah=1)
    assert site.at("gliding").bars_soaring is limit


def test_the_room_to_turn_follows_the_heading_the_bank_and_the_wind():
    def room_m(heading_rad, bank_rad=0.0, out_ms=0.0, goal=(-200, 0)):
        turn = (heading_rad, bank_rad, bank_rad, 14, 9.8, 25)
        return turning.turn_room_m((-1, 0), *turn, (out_ms, 0), goal, goal)

    assert room_m(0) == pytest.approx(2.9 * 14 + 30, abs=2)
    assert room_m(pi) == 0
    assert room_m(pi / 2) < 2 < room_m(0.8, 0.6) < room_m(0.8) < room_m(0.8, out_ms=5)
    assert room_m(1.2, goal=(0, -200)) > room_m(1.2) + 40  # AUTO would turn by way of the fence


def test_the_cone_lies_upwind_and_closes_on_home():
    site = Site()
    site.picture.airframe.has_motor = False
    high = site.at("gliding", height_m=150, mean_wind_east_ms=4)
    wide_m = high.area_m
    assert (high.enclosed, high.middle_east_m < -200, high.course_rad) == (True, True, None)
    low = site.at("gliding", height_m=70, east_m=250)
    assert (low.area_m < wide_m / 2, low.bars_circling, low.bars_steering) == (True, CONE, None)
    assert low.course_rad == pytest.approx(-pi / 2)


def test_a_thermal_flap_is_lowered_only_in_a_circle_and_then_stays_down():
    airframe = Site().picture.airframe
    airframe.clean_eas_ms = 9.05
    assert airframe.flap_safe_ms(8.5, 8.5, circling=False) == 9.05
    assert airframe.flap_safe_ms(8.5, 10, circling=True) == 8.5
    assert airframe.flap_safe_ms(9.3, 8.5, circling=True) < 9
    assert airframe.flap_safe_ms(9.9, 8.5, circling=True) == 9.9


def test_with_no_room_left_for_auto_it_finishes_its_own_turn_but_not_for_ever():
    site, outward = Site(radius_m=300), {"height_m": 100, "heading_rad": 0.0, "track_rad": 0.0}
    assert site.at("gliding", north_m=100, **outward).duty is None
    limits = site.at("gliding", north_m=270, time_ms=1000)
    assert (limits.duty, limits.bars_steering) == (fence.FENCE, None)
    assert abs(limits.course_rad) > pi / 2
    assert site.at("gliding", time_ms=14_000).duty is None


def test_a_loiters_own_area_gives_way_to_the_ceiling_but_a_fence_does_not():
    def area_m(height_m, **bounds):
        site = Site(**bounds)
        site.picture.goal.round_loiter = True
        return site.at("gliding", height_m=height_m, smooth_lift_ms=2.5).area_m

    assert (area_m(100), area_m(155), area_m(155, radius_m=280)) == (300, 550, 280)
