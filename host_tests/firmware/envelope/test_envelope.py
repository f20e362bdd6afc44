"""Each limit, on plain records."""

from math import pi

import pytest

from microsoar.envelope import ceiling, fence, floor, leash
from microsoar.envelope.bounds import Bounds
from microsoar.envelope.envelope import Envelope
from microsoar.route.navigation import Navigation
from support.records import picture, put


class Site:
    """A band from 50 to 160 m, with home at the origin."""

    def __init__(self, params=(), **bounds):
        self.picture, self.bounds, self.navigation = picture(**dict(params)), Bounds(), Navigation()
        put(self.bounds, **{"floor_m": 50, "ceiling_m": 160} | bounds)
        self.navigation.home = (0.0, 0.0)
        self.envelope = Envelope(self.picture, self.bounds, self.navigation)

    def at(self, doing="cruising", samples=5, **flight):
        put(self.picture.flight, **flight)
        for _ in range(samples):
            self.envelope.sense(doing == "gliding")
            self.envelope.update(doing != "cruising", doing == "circling", True)
        return self.picture.limits


@pytest.mark.parametrize(
    ("bounds", "inside_m", "beyond_m", "limit"),
    [
        ({}, 52.1, 51.9, floor.BAND_FLOOR),
        ({"fence_floor_m": 60}, 72.1, 71.9, floor.FENCE_FLOOR),
        ({}, 158.4, 158.6, ceiling.BAND_CEILING),
        ({"fence_ceiling_m": 120}, 109.9, 110.1, ceiling.FENCE_CEILING),
    ],
)
def test_steering_ends_at_each_end_of_the_band_and_begins_further_in(
    bounds, inside_m, beyond_m, limit
):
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
    assert (limits.room_m, limits.inward_north) == pytest.approx((46.3, -1), abs=0.1)
    assert (limits.area_m, limits.middle_north_m, limits.bars_circling) == (300, -200, None)
    assert Site(radius_m=300).at(north_m=200, wind_north_ms=5).bars_steering is fence.MAX_RADIUS
    assert Site(radius_m=300).at(wind_east_ms=8).bars_steering is fence.WIND
    assert Site().at(wind_east_ms=8).bars_steering is None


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


def test_drift_is_measured_from_where_the_climb_began():
    site = Site(drift_m=150)
    site.at(east_m=1000)
    assert site.at("circling", east_m=1090).bars_circling is None
    limits = site.at("circling", east_m=1100)
    assert (limits.bars_circling, limits.bars_steering) == (leash.DRIFT, None)


@pytest.mark.parametrize(("most_m", "limit"), [(0, None), (300, leash.STRAY)])
def test_a_glide_turns_back_short_of_the_stray_limit(most_m, limit):
    site = Site({"MS_MAX_STRAY": most_m})
    put(site.picture.goal, on_leg=True, off_leg_m=270, to_go_m=900)
    limits = site.at("circling")
    assert (limits.stray_room_m, limits.bars_circling) == (-6, limit)


def test_each_thermal_before_a_timed_item_must_be_nearer_to_it():
    site = Site()
    site.picture.goal.timed, site.navigation.target = True, (1000.0, 0.0)
    assert site.at().bars_steering is None
    site.at("circling")
    barred = [site.at(north_m=north_m).bars_steering for north_m in (40, 60, 760)]
    assert barred == [leash.TIMED_ITEM, None, leash.TIMED_ITEM]
