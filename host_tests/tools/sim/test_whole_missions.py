"""Pilots' missions flown to their end, with the board and without it."""

import json
from dataclasses import replace

import pytest

from microsoar.app import App
from microsoar_tools.cli import main
from microsoar_tools.sim import Course, Gaussian, Item, Setup, Weather
from microsoar_tools.sim.course import (
    JUMP,
    JUMP_TO_TAG,
    LAND,
    LAND_START,
    RETURN,
    TAG,
    TAKEOFF,
    WAYPOINT,
)
from microsoar_tools.sim.outcome import fly_mission
from microsoar_tools.sim.sortie.aircraft import Aircraft
from microsoar_tools.sim.sortie.site import launch, load_course, with_band
from support.needs import data_file

OUT = Item(WAYPOINT, 500, 0, 130), Item(WAYPOINT, 500, 300, 130)
LANDING = Item(LAND_START), Item(WAYPOINT, -300, 0, 20), Item(LAND, 0, 0)


def flown(*items, board=None, limit_s=600, **setup):
    return fly_mission(Setup(course=Course("test", items), **setup), board, limit_s=limit_s)


def heights_m(*items):
    course = with_band(Course("test", items), Aircraft())
    return [item.height_m for item in course.items if item.command == WAYPOINT]


def test_a_mission_ends_at_its_last_point_at_home_or_on_the_ground():
    one_way, back, landed = (flown(*OUT, *end) for end in ((), (Item(RETURN),), LANDING))
    assert [each.ended for each in (one_way, back, landed)] == ["finished", "finished", "landed"]
    assert (one_way.finished_s, back.finished_s) == pytest.approx((83, 143), abs=5)
    assert [entry.number for entry in landed.items] == [1, 2, 3, 4]
    assert (landed.items[0].north_m, landed.items[0].east_m) == pytest.approx((460, 0), abs=3)
    assert (landed.fence_breaches, landed.stalls, landed.failsafes) == (0, 0, ())
    assert landed.landing_miss_m < 60
    assert landed.battery_wh == pytest.approx(
        landed.motor_wh + 3.5 * landed.duration_s / 3600, 0.01
    )
    assert (one_way.off_leg_m, one_way.over_ceiling_m) == pytest.approx((40, -49), abs=3)


def test_a_landing_that_the_battery_forces_does_not_finish_the_mission():
    params = {"BATT_LOW_MAH": 950, "BATT_FS_LOW_ACT": 2}
    outcome = flown(*OUT, Item(JUMP, jump_to=1), *LANDING, params=params)
    assert (outcome.ended, outcome.finished_s) == ("landed", None)
    assert outcome.failsafes[0].startswith("Battery 1 is low")
    assert flown(*OUT, Item(JUMP, jump_to=1), limit_s=30).ended == "time"


def test_a_board_that_circles_leaves_the_same_items_and_takes_longer():
    items, weather = (*OUT, Item(WAYPOINT, 0, 0, 130)), Weather(thermals=(Gaussian(350, 0, 3, 60),))
    alone = flown(*items, weather=weather)
    fitted = flown(*items, board=lambda uart: App(uart, {"MS_STRATEGY": 0}), weather=weather)
    assert [entry.number for entry in fitted.items] == [entry.number for entry in alone.items]
    assert fitted.finished_s > alone.finished_s + 5


def test_only_the_legs_outside_an_approach_are_raised_to_the_cut_off():
    points = [Item(WAYPOINT, 100 * n, 0, m) for n, m in enumerate((100, 100, 90, 60, 60, 30))]
    assert heights_m(*points, Item(LAND)) == [130, 130, 90, 60, 60, 30]
    first = Item(TAKEOFF), Item(JUMP, jump_to=6), *LANDING, *points[:2], Item(JUMP, jump_to=6)
    assert heights_m(*first) == [20, 130, 130]
    assert launch(Course("test", first)).heading_deg == 0


def test_a_landing_behind_an_endless_jump_is_kept_and_a_loiter_may_have_no_position(tmp_path):
    rows = (
        "0 16 0 0 0 0 10 20 0", "3 600 7 0 0 0 0 0 0", "3 18 1 0 80 0 0 0 150",
        "3 601 7 -1 0 0 0 0 0", "3 189 0 0 0 0 0 0 0", "3 21 0 0 0 0 10 20 0",
    )  # fmt: skip
    path, aircraft = tmp_path / "m.txt", Aircraft()
    path.write_text("QGC WPL 110\n" + "".join(f"{n} 0 {row} 1\n" for n, row in enumerate(rows)))
    tag, loiter, jump, *landing = load_course(path, None, aircraft).items
    assert (tag.command, tag.parameters[0], jump) == (TAG, 7, Item(JUMP_TO_TAG, jump_to=7))
    assert replace(loiter, here=False) == Item(18, height_m=150, turns=1, radius_m=80) != loiter
    assert ([item.command for item in landing], aircraft.notes) == ([LAND_START, LAND], [])


def test_the_club_mission_lands_with_no_board(tmp_path, capsys):
    mission, fence, params = (
        str(data_file("cases/pilots/" + name))
        for name in ("club3.waypoints", "club.fen", "dlg.param")
    )
    given = ["--mission", mission, "--fence", fence, "--params", params, "--out", str(tmp_path)]
    assert main(["sim", "--json", "--no-board", "--air", "calm", *given]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["ended"], result["strategy"]) == ("landed", "no board")
    assert [entry["number"] for entry in result["items"]] == [1, *[2, 3, 4, 5] * 4, 7, 8, 9]
