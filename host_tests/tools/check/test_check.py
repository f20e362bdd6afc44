import json

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools.cli import main
from microsoar_tools.files.params import read_params, write_params
from microsoar_tools.sim.arduplane import messages
from microsoar_tools.sim.arduplane.params import Parameters
from support import needs
from support.rig import Rig
from support.served import Served

SOUND = {"BATT_LOW_VOLT": 10.5}


@pytest.fixture
def check(tmp_path, capsys):
    """Returns the status and the JSON for a sound set-up with these changes."""

    def run(changes=None, release="4.6", *options):
        write_params(tmp_path / "a.param", Parameters(SOUND | (changes or {}), release).shown())
        status = main(["check", str(tmp_path / "a.param"), "--json", *map(str, options)])
        return status, json.loads(capsys.readouterr().out)

    return run


def texts(findings):
    return [finding["message"] for finding in findings]


@pytest.mark.parametrize("release", ["4.4", "4.5", "4.6", "4.7"])
def test_a_sound_set_up_passes(check, release):
    assert check({}, release) == (0, {"ok": True, "errors": [], "advice": []})


@pytest.mark.parametrize("release", ["4.4", "4.7"])
def test_the_errors_are_the_firmwares_own(check, release):
    changes = {"TECS_SPDWEIGHT": 1, "FENCE_ACTION": 6, "ROLL_LIMIT_DEG": 10, "ARSPD_TYPE": 0}
    status, report = check(changes, release)
    told = Rig(params=changes, release=release).fly(8).texts
    assert (status, len(told)) == (1, 4)
    assert ["MS: " + text.partition(";")[0] for text in texts(report["errors"])] == told


def test_corrections_have_the_files_own_names_and_mend_it(check, tmp_path):
    changes = {"ROLL_LIMIT_DEG": 10, "TECS_OPTIONS": 3, "FENCE_ENABLE": 0}
    _, report = check(changes, "4.4", "--out", tmp_path / "fix.param")
    assert report["errors"][0] == {
        "message": "LIM_ROLL_CD must be 2000 to 9000; it is 1000",
        **{"parameter": "LIM_ROLL_CD", "value": 1000, "correction": 4500},
    }
    corrections = read_params(tmp_path / "fix.param")
    assert corrections == {"LIM_ROLL_CD": 4500, "TECS_OPTIONS": 1}  # advice is never applied
    assert check(changes | corrections, "4.4")[0] == 0


def test_what_only_the_pilot_can_say_becomes_a_comment(check, tmp_path):
    check({"SOAR_ALT_MAX": 40, "AIRSPEED_MIN": None}, "4.4", "--out", tmp_path / "fix.param")
    assert (tmp_path / "fix.param").read_text().splitlines()[1:3] == [
        "# By hand: ARSPD_FBW_MIN is missing",
        "# By hand: SOAR_ALT_MAX must be above SOAR_ALT_MIN; it is 40",
    ]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("FENCE_ENABLE", 0), ("FENCE_TYPE", 4), ("FENCE_ALT_MIN", -10), ("FENCE_ALT_MIN", 60)),
        *(("BATT_MONITOR", 0), ("BATT_FS_LOW_ACT", 0), ("BATT_LOW_VOLT", 0)),
        *(("SERIAL2_PROTOCOL", 5), ("SERIAL2_BAUD", 38), ("SERIAL2_BAUD", 19200)),
        *(("SERIAL2_OPTIONS", 1024), ("BRD_SER2_RTSCTS", 2), ("MAV3_OPTIONS", 2)),
        *(("SR2_EXTRA1", 10), ("MAV3_POSITION", 4), ("SOAR_ALT_CUTOFF", 250)),
    ],
)
def test_advice_is_kept_apart_from_errors(check, name, value):
    status, report = check({name: value})
    assert (status, report["errors"]) == (0, [])
    assert [finding["parameter"] for finding in report["advice"]] == [name]


def test_stream_rates_go_by_mavlink_channel_not_by_port(check):
    changes = {"SERIAL1_PROTOCOL": 23, "SR1_EXTRA1": 10, "SR2_EXTRA2": 10}
    assert [finding["parameter"] for finding in check(changes)[1]["advice"]] == ["SR1_EXTRA1"]


def test_a_build_without_soaring_gets_one_line(check):
    status, report = check({name: None for name in Parameters({}, "4.6") if "SOAR_" in name})
    assert (status, report["advice"]) == (1, [])
    assert texts(report["errors"]) == ["autopilot has no soaring support (1 MB board?)"]


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("params/qgc_copter42.params", "not a plane"),
        ("params/mavproxy_sitl_plane45.parm", "SOAR_ENABLE must be 1; it is 0"),
        ("params/mp_radian_pro_rss2018.param", "FENCE_ACTION must be 1; it is 2"),
        ("params/mp_vee_gull.param", "TECS_SPDWEIGHT must be 2; it is 1"),
        ("sitl/arduplane_4.6.3.parm", "SOAR_VSPEED must be 10 to 1000; it is 0.7"),
    ],
)
def test_public_files(capsys, name, line):
    assert main(["check", str(needs.data_file(name))]) == 1
    assert line in capsys.readouterr().out.partition("Advice:")[0]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("", "either a parameter file or --connect"),
        ("a.param --connect x", "either a parameter file or --connect"),
        ("none.param", "none.param"),
        ("a.param", "not a plane's full parameter list"),
        ("a.param --out a.param", "would overwrite the input"),
    ],
)
def test_a_mistake_is_one_clear_line(tmp_path, monkeypatch, capsys, options, complaint):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.param").write_text("SOAR_ENABLE,1\n")
    assert main(["check", *options.split()]) == 1
    errors = capsys.readouterr().err
    assert complaint in errors
    assert errors.count("\n") == 1


def test_a_live_autopilot_on_a_lossy_link_gives_what_its_file_does(check):
    changes = {"ROLL_LIMIT_DEG": 10, "SR2_EXTRA1": 10}
    with Served("tcp", 2, params=SOUND | changes, release="4.4", system_id=9) as aircraft:
        aircraft.world.link.damage_down = 0.05
        aircraft.start("check", "--json")
        status, output, _ = aircraft.finish()
    assert (status, json.loads(output)) == check(changes, "4.4")
    assert {message.get_type() for _, message in aircraft.world.sent} == {"PARAM_REQUEST_READ"}


def test_a_live_multirotor_gets_one_line(monkeypatch):
    beat = mavlink.MAVLink_heartbeat_message(mavlink.MAV_TYPE_QUADROTOR, 3, 0, 0, 3, 3)
    monkeypatch.setitem(messages.BUILDERS, 0, lambda plane: beat)
    with Served("tcp") as aircraft:
        aircraft.start("check")
        status, output, _ = aircraft.finish()
    assert (status, output.splitlines()[1].split(":")[0]) == (1, "  not a plane")


@pytest.mark.parametrize(
    ("trouble", "complaint"), [("mute", "does not answer"), ("crowd", "vehicles 1 and 2 are here")]
)
def test_trouble_on_a_live_link_is_one_clear_line(trouble, complaint):
    with Served("tcp", 5) as aircraft:
        world = aircraft.world
        world.link.cut_up = True
        for time_s in range(100 if trouble == "crowd" else 0):
            world.at(time_s, lambda: world.inject(messages.heartbeat(world.autopilot), 2, 1))
        aircraft.start("check", "--timeout", "2")
        status, output, errors = aircraft.finish()
    assert (status, output, errors.count("\n")) == (1, "", 1)
    assert complaint in errors
