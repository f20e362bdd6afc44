"""Failures against stock ArduPlane SITL, when ARDUPLANE_SITL names its binary."""

from contextlib import closing, contextmanager
from math import hypot

import pytest
from pymavlink import mavutil

from support.campaign.rules import HALF_LINK_BYTES_S
from support.rig import is_control
from support.sitl import AUTO, FBWA, GUIDED, THERMAL_AT, Sitl

SPEEDUP = 10
WEST_M = -375
FENCE = (600, WEST_M), (600, 300), (-900, 300), (-900, WEST_M)


@contextmanager
def flying(folder, params=None, settings=(), **mission):
    with Sitl(folder, params, SPEEDUP) as sitl:
        options = "--strategy", "ardusoar", "--set", "MS_VSPEED=0.3", "--out", "flight.tlog"
        sitl.channels[5] = 2000
        sitl.companion = sitl.start_companion(*options, "--set", "MS_ENABLE_CH=6", *settings)
        sitl.launch(**mission)
        yield sitl


def thermal(sitl, seconds=15):
    sitl.until(lambda: sitl.mode == GUIDED, 600)
    sitl.fly(seconds)
    assert sitl.mode == GUIDED, sitl.texts[-5:]


def messages(path):
    with closing(mavutil.mavlink_connection(str(path))) as log:
        return list(iter(log.recv_msg, None))


def wire(sitl):
    """Stop the companion. Returns what crossed its port, each with the autopilot's time."""
    sitl.companion.terminate()
    sitl.until(lambda: sitl.companion.poll() is not None, 300)
    time_s, timed = 0, []
    for message in messages(sitl.folder / "flight.tlog"):
        if message.get_type() == "ATTITUDE":
            time_s = message.time_boot_ms / 1000
        timed.append((time_s, message))
    return timed


def test_the_pilots_switch_takes_over_and_traffic_fits_half_the_link(tmp_path):
    with flying(tmp_path, {"FENCE_ENABLE": 1}, fence=FENCE) as sitl:
        thermal(sitl, 40)
        sitl.channels[7] = 1550
        sitl.until(lambda: sitl.mode != GUIDED, 5)
        taken_s, first = sitl.time_s, len(sitl.track)
        sitl.fly(20)
        timed = wire(sitl)
    late_s = max(time_s for time_s, message in timed if is_control(message)) - taken_s
    rates = {True: 0, False: 0}
    for time_s, message in timed:
        if taken_s - 30 <= time_s < taken_s:
            rates[message.get_srcComponent() == 191] += len(message.get_msgbuf()) / 30
    print(f"last command {late_s:+.2f} s; {rates[False]:.0f} B/s in, {rates[True]:.0f} B/s out")
    assert {mode for _, mode, *_ in sitl.track[first:]} == {FBWA}
    assert late_s < 0.3
    assert "MS: cruise: mode changed" in sitl.texts
    assert max(rates.values()) < HALF_LINK_BYTES_S


def test_a_dead_board_leaves_a_loiter_at_home_which_a_new_one_leaves_alone(tmp_path):
    with flying(tmp_path) as sitl:
        thermal(sitl)
        sitl.companion.kill()
        first = len(sitl.track)
        sitl.fly(10)
        (tmp_path / "flight.tlog").unlink()
        sitl.companion = sitl.start_companion("--strategy", "ardusoar", "--out", "flight.tlog")
        sitl.fly(200)
        timed = wire(sitl)
    settled = sitl.track[-200:]
    heights_m = [height_m for _, _, height_m, *_ in settled]
    radius_m = max(hypot(north_m, east_m) for *_, north_m, east_m in settled)
    print(f"loiter within {radius_m:.0f} m of home, {min(heights_m):.0f} m up")
    assert {mode for _, mode, *_ in sitl.track[first:]} == {GUIDED}
    assert heights_m == pytest.approx([55] * 200, abs=6)
    assert radius_m < 60
    assert sitl.texts.count("MS: ready") == 2
    assert not any(is_control(message) for _, message in timed)


def test_a_failed_airspeed_sensor_hands_back(tmp_path):
    with flying(tmp_path) as sitl:
        thermal(sitl)
        sitl.set_param("SIM_ARSPD_FAIL", 1)  # it now reads 1 m/s
        failed_s = sitl.time_s
        sitl.until(lambda: sitl.mode == AUTO, 5)
        taken_s = sitl.time_s - failed_s
        sitl.fly(2)
    print(f"AUTO after {taken_s:.1f} s: {sitl.texts[-3:]}")
    assert any(text.startswith("MS: cruise: airspeed") for text in sitl.texts)


def test_it_hands_back_before_a_leaning_thermal_takes_it_over_the_fence(tmp_path):
    params = {"FENCE_ENABLE": 1, "SIM_WIND_SPD": 1, "SIM_WIND_DIR": 90, "SIM_WIND_T": 1}
    with flying(tmp_path, params, ("--set", "MS_MIN_THML_S=600"), fence=FENCE) as sitl:
        thermal(sitl)
        first = len(sitl.track)
        sitl.until(lambda: sitl.mode != GUIDED, 600)
        sitl.fly(40)
    spare_m = min(east_m for *_, east_m in sitl.track[first:]) - WEST_M
    print(f"nearest to the fence: {spare_m:.0f} m")
    assert "MS: cruise: fence" in sitl.texts
    assert sitl.latest["FENCE_STATUS"].breach_count == 0
    assert 5 < spare_m < 70


def test_a_speed_weight_of_1_bars_control_and_is_named_until_it_is_mended(tmp_path):
    with flying(tmp_path, {"TECS_SPDWEIGHT": 1}) as sitl:
        sitl.until(lambda: sitl.track[-1][4] < THERMAL_AT[0] - 150, 600)
        assert GUIDED not in {mode for _, mode, *_ in sitl.track}
        assert "MS: TECS_SPDWEIGHT must be 2" in sitl.texts
        sitl.set_param("TECS_SPDWEIGHT", 2)
        thermal(sitl, 5)
        sitl.set_param("TECS_SPDWEIGHT", 1)
        sitl.until(lambda: sitl.mode == AUTO, 2)
        sitl.fly(1)
    assert "MS: cruise: TECS_SPDWEIGHT must be 2" in sitl.texts


def test_a_landing_approach_through_the_thermal_is_left_alone(tmp_path):
    landing = (189, 0, 0, 0, 0, 0), (16, 0, 0, -500, -260, 30), (21, 0, 0, -900, -260, 0)
    with flying(
        tmp_path, {"RTL_AUTOLAND": 3}, points=((300, 0), (300, -260)), then=landing
    ) as sitl:
        sitl.until(lambda: sitl.track[-1][4] < THERMAL_AT[0] - 150, 600)
    assert max(value for _, name, value in sitl.values[-40:] if name == "MS_LIFT") > 1.5
    assert GUIDED not in {mode for _, mode, *_ in sitl.track}
    assert "MS: waiting: take-off or landing" in sitl.texts


def test_the_autopilots_own_log_has_our_texts_and_values(tmp_path):
    with flying(tmp_path, {"LOG_BACKEND_TYPE": 1, "LOG_BITMASK": 4}) as sitl:
        thermal(sitl, 40)
    (path,) = (tmp_path / "logs").glob("*.BIN")
    logged = messages(path)
    names = {message.Name for message in logged if message.get_type() == "NVAL"}
    texts = [message.Message for message in logged if message.get_type() == "MSG"]
    assert names >= {"MS_LIFT", "MS_W", "MS_R", "MS_N", "MS_E"}
    assert any("MS: thermal: lift" in text for text in texts)
