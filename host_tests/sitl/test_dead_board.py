"""The board dies, with and without the Lua script, behind real ArduPlane."""

import math
import os
import sys

import pytest

from microsoar_tools import script
from microsoar_tools.evaluate.rig import reposition
from microsoar_tools.sim import Gaussian, Mode, Weather, orders
from support import scripts
from support.frames import unpack
from support.sitl import Sitl


def test_without_the_script_it_loiters_at_home_and_a_new_board_leaves_it_alone(sitl):
    weather = Weather(thermals=(Gaussian(0, 0, 2.2, 2000, born_s=-100, life_s=170),))
    flight = sitl({"MS_VSPEED": 0.2}, weather=weather).thermal()
    flight.runner.kill()
    dead_s = flight.time_s
    flight.fly(10).runner.reboot()
    settled = flight.fly(170).truth[-200:]
    radius_m = max(abs(now.place) for now in settled)
    print(f"loiter within {radius_m:.0f} m of home, {settled[-1].height_m:.0f} m up")
    assert {now.mode for now in flight.since(dead_s)} == {Mode.GUIDED}
    assert [now.height_m for now in settled] == pytest.approx([55] * 200, abs=6)
    assert radius_m < 60
    assert flight.shown.count("MS: ready") == 2
    assert not flight.control(dead_s + 0.1)


def test_the_script_resumes_the_mission_within_3_s(sitl):
    flight = sitl(script=True).thermal(10)
    flight.runner.kill()
    print(f"AUTO after {flight.until(lambda: flight.mode == Mode.AUTO, 3):.1f} s")
    flight.autopilot.mav.param_request_read_send(1, 1, script.PARAMETER.encode(), -1)
    assert "MS: board silent, now in AUTO" in flight.fly(1).shown
    assert flight.autopilot.latest["PARAM_VALUE"].param_id == script.PARAMETER
    latest = flight.autopilot.latest
    waypoint = latest["MISSION_CURRENT"].seq
    flight.until(lambda: latest["MISSION_CURRENT"].seq > waypoint, 60)
    flight.runner.reboot()
    flight.thermal(5)


def test_the_script_gives_cruise_back(sitl):
    flight = sitl({"MS_MODES": 4}, script=True)
    flight.until(lambda: flight.glider.height_m > 110, 60)
    flight.autopilot.set_mode(Mode.CRUISE)
    flight.thermal(3).runner.kill()
    flight.until(lambda: flight.mode == Mode.CRUISE, 3)


@pytest.mark.parametrize("how", ["fly to here", "GUIDED anew"])
def test_the_script_leaves_the_pilots_guided_alone(sitl, how):
    flight = sitl(script=True).thermal(3)
    station = flight.autopilot
    if how == "GUIDED anew":
        station.set_mode(Mode.LOITER)
        station.set_mode(Mode.GUIDED)
    else:
        station.mav.send(reposition(*flight.world.setup.course.home.to_e7(80, 0)))
    flight.fly(0.3).runner.kill()
    assert flight.fly(10).mode == Mode.GUIDED


@pytest.mark.parametrize("older", [False, True])
def test_the_script_hears_a_fly_to_here_that_leaves_the_boards_point_in_place(sitl, older):
    flight = sitl(script=True).thermal(3)
    mav, point = flight.autopilot.mav, flight.sent("COMMAND_INT")[-1][1]
    if older:
        mav.mission_item_int_send(1, 1, 0, 3, 16, 2, 1, 0, 0, 0, 0, point.x, point.y, point.z)
    else:
        mav.command_int_send(1, 1, 3, point.command, 0, 0, -1, 1, 0, 0, point.x, point.y, point.z)
    flight.fly(0.3).runner.kill()
    assert flight.fly(10).mode == Mode.GUIDED


def test_the_script_ends_a_guided_that_a_short_failsafe_brings_back(sitl):
    flight = sitl(script=True, params={"FS_SHORT_ACTN": 1}).thermal(3)
    flight.autopilot.rc_us[2] = 900
    flight.until(lambda: flight.mode == Mode.CIRCLE, 3)
    flight.fly(1).autopilot.rc_us[2] = 1000
    flight.until(lambda: flight.mode == Mode.AUTO, 3)


def reports(flight):
    """The script's named values, as they went to the board."""
    messages = unpack(b"".join(frame for _, frame in flight.world.frames if frame[7] == 251))
    return [(each.name, each.value) for each in messages if each.name.startswith("MSR_")]


def test_the_script_passes_orders_on_and_a_heading_wins_within_2_s(sitl):
    flight = sitl(script=True, keep_frames=True).thermal(8)
    assert set(reports(flight)) == {("MSR_ORDER", 0)}
    heading_deg = round(math.degrees(flight.glider.heading_rad)) % 360
    assert abs(flight.glider.bank_rad) > 0.3
    flight.world.tell(orders.guided_speed(11))
    flight.world.tell(orders.guided_heading(heading_deg))
    flight.fly(0.2).runner.kill()  # as if it had heeded the report
    side = math.copysign(1, flight.glider.bank_rad)
    level_s = 0.2 + flight.until(lambda: side * flight.glider.bank_rad < 0, 1.8)
    print(f"wings level after {level_s:.1f} s")
    height_m = flight.glider.height_m
    assert flight.fly(20).mode == Mode.GUIDED
    assert abs((math.degrees(flight.glider.heading_rad) - heading_deg + 180) % 360 - 180) < 10
    assert flight.glider.eas_ms == pytest.approx(11, abs=1)
    assert flight.glider.height_m > height_m - 10
    assert reports(flight).count(("MSR_SPEED", 11)) == 3
    assert reports(flight)[-1] == ("MSR_ORDER", 43002)


@pytest.mark.parametrize(("action", "recovery"), [(2, 3), (4, 3), (6, 3), (3, 1)])
def test_the_script_resumes_after_an_avoidance_and_not_before(sitl, action, recovery):
    avoiding = {"ADSB_TYPE": 1, "AVD_ENABLE": 1, "AVD_F_ACTION": action, "AVD_F_RCVRY": recovery}
    flight = sitl(script=True, params=avoiding | {"FENCE_ENABLE": 0}).thermal(3)
    flight.runner.kill()
    scripts.threaten(flight, 6)
    flight.until(lambda: flight.mode != Mode.GUIDED, 1.5)
    flight.until(lambda: flight.mode == Mode.AUTO, 30)
    assert any(text.startswith("Avoid: Resuming") for text in flight.shown)


@pytest.mark.parametrize(
    "theirs", [scripts.SENDER % 10, scripts.RECEIVER], ids=["sends", "receives"]
)
@pytest.mark.parametrize("first", [True, False])
def test_the_pilots_own_script_goes_on_working(sitl, tmp_path, theirs, first):
    """SITL runs them in the folder's order, so the name is chosen to fall on the wanted side."""
    (folder := tmp_path / "scripts").mkdir()
    (folder / script.NAME).touch()
    for number in range(100):
        (path := folder / f"mine{number}.lua").write_text(theirs)
        if (os.listdir(folder)[0] == path.name) == first:
            break
        path.unlink()
    else:
        pytest.skip("this filesystem keeps to one order")
    flight = sitl(script=True).thermal(3)
    flight.world.tell(orders.heartbeat())
    flight.runner.kill()
    receives = theirs == scripts.RECEIVER
    assert flight.fly(3).mode == (Mode.GUIDED if receives else Mode.AUTO)
    assert ("heard 0 from 255" in flight.shown) == receives


def test_setup_starts_scripting_on_a_new_autopilot_with_heap_enough(tmp_path):
    no_growth = 64  # of SCR_DEBUG_OPTS; with SITL's wide pointers, the first heap is then too small
    small = {"SCR_ENABLE": 0, "SCR_HEAP_SIZE": 44_032, "SCR_DEBUG_OPTS": no_growth}
    with Sitl(tmp_path, small, speedup=2) as sitl:
        command = sys.executable, "-m", "microsoar_tools", "setup", "--yes", "--connect"
        process = sitl.start(*command, sitl.spare_address, log="setup.txt")
        sitl.until(lambda: process.poll() is not None, 600)
    said = (tmp_path / "setup.txt").read_text()
    assert (process.returncode, "resume script running" in said) == (0, True), said
    assert "SCR_HEAP_SIZE from 65536 to 98304" in said
