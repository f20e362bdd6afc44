"""Parameter, mission and fence files, as people and spreadsheets save them."""

import json

import pytest
from pymavlink import mavparm

from microsoar_tools.errors import UserError
from microsoar_tools.files import text
from microsoar_tools.files.fence import Circle, Fence, Polygon, read_fence, read_own_fence
from microsoar_tools.files.mission import MissionItem, read_mission
from microsoar_tools.files.params import format_params, read_params
from support.needs import data_file

VALUES = {"SOAR_POLAR_K": 25.6, "RC1": 1100, "TRIM": -0.125}
CORNERS = ((47.5, 8.25), (47.75, 8.25), (47.75, 8.5))
WAYPOINTS = """QGC WPL 110
0\t1\t0\t16\t0\t0\t0\t0\t47.5\t8.25\t400\t1
1\t0\t3\t16\t0\t0\t0\tnan\t47.75\t8.5\t120.5\t1
2\t0\t3\t177\t1\t-1\t0\t0\t0\t0\t0\t1
"""
MISSION = [
    MissionItem(16, 0, (0, 0, 0, 0), 47.5, 8.25, 400),
    MissionItem(16, 3, (0, 0, 0, 0), 47.75, 8.5, 120.5),
    MissionItem(177, 3, (1, -1, 0, 0)),
]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(saved, encoding, end):
    lines = ["# Flügel, 5°", "SOAR_POLAR_K,25.6", "", "RC1,1100", "TRIM,-0.125"]
    assert read_params(saved(end.join(lines).encode(encoding))) == VALUES


@pytest.mark.parametrize(
    "content",
    [
        "SOAR_POLAR_K     25.600000\nRC1 1100\nTRIM\t-1.25e-1\n",
        "soar_polar_k;25,6\nrc1;1100;\n;;\ntrim;-0,125\n",
        "SOAR_POLAR_K 25,6 # fitted\nRC1, 1100 // stick\nTRIM = \u22120,125\n",
        'sep=,\nName,Value\n"SOAR_POLAR_K","25,6"\nRC1,1100,,\nTRIM,"-0,125"\n',
        "; note\nSOAR_POLAR_K\u00a025.6 @READONLY\nRC1,1100\nRC1,1100\nTRIM,-.125\n",
        "1\t1\tSOAR_POLAR_K\t25.6\t9\n1\t1\tRC1\t1100\t4\n1\t154\tRC1\t7\t4\n1,191,TRIM,-0.125,9",
    ],
)
def test_spellings_of_parameters(saved, content):
    assert read_params(saved(content)) == VALUES


def test_other_numbers_settle_what_a_comma_means(saved):
    assert read_params(saved("A;1,250\nB;0,5")) == {"A": 1.25, "B": 0.5}
    assert read_params(saved("A,1.250")) == {"A": 1.25}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("A,1\nB,0,5", "line 2: B has two values; for a decimal, write 0.5"),
        ("A;1,250", "line 1: '1,250' is ambiguous"),
        ("A;0.5\nB;1,250", "line 2: '1,250' is ambiguous"),
        ("A;0,5\nB;1.250", "line 2: '1.250' is ambiguous"),
        ("A,1\n\na,2", "line 3: A is 2 here but 1 on line 1"),
        ("A,nan", "line 1: 'nan' is not a number"),
        ("A,1e999", "too large"),
        ("A,", "line 1: expected a parameter's name and value"),
        ("1 1 A 1 9\n2 1 B 1 9", "line 2: a second vehicle"),
        ("# nothing", "no parameters"),
        (" \n", "empty"),
        (b"\xfd\x09\x00\x00\x00\x01\x01\x07", "not a text file"),
        ("A,12".encode("utf-16")[:-1], "line 1: '1.' is not a number"),
    ],
)
def test_bad_parameters_are_named(saved, content, message):
    with pytest.raises(UserError, match=message):
        read_params(saved(content))


def test_size_limit(saved):
    with pytest.raises(UserError, match="8 MB limit"):
        read_params(saved(b"#" * (text.MAX_BYTES + 1)))


def test_written_parameters_load_here_and_in_mavproxy(tmp_path):
    path, values = tmp_path / "out.param", {**VALUES, "TINY": 1e-5, "ZERO": 0, "ID": 16777217}
    path.write_text(format_params(values, ["from a\nTHR_MAX,0\rlog"]))
    theirs = mavparm.MAVParmDict()
    theirs.load(str(path))
    assert read_params(path) == dict(theirs) == values


@pytest.mark.parametrize(
    "content",
    [
        WAYPOINTS,
        WAYPOINTS.replace("\t", ",").lower(),
        WAYPOINTS.replace("\t", ";").replace(".", ","),
        "# mine\n" + WAYPOINTS.replace("\t", "  ").replace(".", ",").replace("\n", "\n\n"),
    ],
)
def test_waypoint_lists(saved, content):
    assert read_mission(saved(content)) == MISSION


def plan(items=(), **fence):
    mission = {"plannedHomePosition": [47.5, 8.25, 400], "items": items}
    return json.dumps({"mission": mission, "geoFence": fence})


POINT = '{"command":16,"frame":3,"params":[0,0,0,null,47,8,90],"note":"} NaN \\"{"}'


def listed_plan(*items):
    """Each item has a line of its own, from the second on."""
    return plan([]).replace('"items": [', '"items": [\n' + ",\n".join(items))


def test_a_plan_jumps_by_id_not_by_place(saved):
    items = [
        {"command": 16, "frame": 3, "doJumpId": 7, "params": [0, 0, 0, None, 47.75, 8.5, 120.5]},
        {"command": 177, "frame": 3, "params": [7, -1, 0, 0], "coordinate": [0, 0, 0]},
    ]
    assert read_mission(saved(plan(items))) == MISSION


def test_a_plans_patterns_are_expanded(saved):
    point = {"command": 16, "frame": 3, "params": [0, 0, 0, 0, 47.75, 8.5, 90]}
    survey = {"complexItemType": "survey", "TransectStyleComplexItem": {"Items": [point, point]}}
    landing = {
        "complexItemType": "fwLandingPattern",
        "landingApproachCoordinate": [47.6, 8.3, 40],
        "landCoordinate": [47.5, 8.25, 0],
        "loiterRadius": 75,
        "loiterClockwise": False,
    }
    items = read_mission(saved(plan([survey, landing])))
    assert [item.command for item in items] == [16, 16, 16, 189, 31, 21]
    assert items[4].params[1] == -75


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (WAYPOINTS.replace("\t", ",").replace(".", ","), "line 2: expected 12 columns, found 14"),
        (WAYPOINTS.replace("47.75", "147.75"), "line 3: 147.75, 8.5 is not a latitude"),
        (WAYPOINTS.replace("\n2\t", "\n5\t"), "line 4: item 5 stands where item 2"),
        (WAYPOINTS.replace("177\t1", "177\t9"), "jumps to 9"),
        ("QGC WPL 110\n", "no items"),
        ("A,1", "not a mission"),
        ('{\n"mission": }', "line 2: not valid JSON"),
        ("[" * 100_000, "not a QGroundControl plan"),
        (plan([{"command": 16}]), "lacks 'params'"),
        (plan([{"complexItemType": "StructureScan"}]), "'StructureScan' patterns"),
        (plan([3]), "malformed"),
        (WAYPOINTS.replace("47.75", "NaN"), "line 3: 'NaN' is not a number"),
        (WAYPOINTS.replace("120.5", "nan"), "line 3: 'nan' is not a number"),
        (WAYPOINTS.replace("-1\t0\t0", "-1\t0\tnan"), "line 4: 'nan' is not a number"),
        (listed_plan(POINT, POINT.replace("47", "NaN")), "line 3: 'NaN' is not a number"),
        (listed_plan(POINT, POINT.replace("47", "null")), "line 3: its latitude, .* is null"),
        (listed_plan(POINT.replace("90", "1e999"), POINT), "line 2: inf is not a finite"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_missions_are_named(saved, content, message):
    with pytest.raises(UserError, match=message):
        read_mission(saved(content))


def point_list(*points):
    return "#saved by Mission Planner\n" + "".join(f"{lat} {lon}\n" for lat, lon in points)


def test_the_closing_point_tells_a_return_point_from_a_corner(saved):
    inside, square = (47.7, 8.3), (*CORNERS, (47.5, 8.5))
    with_return = Fence([Polygon(CORNERS)], return_point=inside)
    assert read_fence(saved(point_list(inside, *CORNERS, CORNERS[0]))) == with_return
    assert read_fence(saved(point_list(inside, *CORNERS), "open.fen")) == with_return
    assert read_fence(saved(point_list(*CORNERS, CORNERS[0]))) == Fence([Polygon(CORNERS)])
    assert read_fence(saved(point_list(*square), "open.poly")) == Fence([Polygon(square)])
    with pytest.raises(UserError, match="line 2: is this a corner or the return point"):
        read_fence(saved(point_list(*square)))


def test_a_plans_own_fence(saved):
    assert read_own_fence(saved(plan(polygons=[{"polygon": CORNERS}]))) == Fence([Polygon(CORNERS)])
    for unfenced in (plan(polygons=[], circles=[]), '{"mission": {}}', WAYPOINTS):
        assert read_own_fence(saved(unfenced)) is None


def test_heights_above_terrain_are_marked(saved):
    items = read_mission(saved(WAYPOINTS.replace("\t3\t", "\t10\t")))
    assert [item.above_terrain for item in items] == [False, True, False]


def fence_items(*items):
    lines = [
        f"{index} 0 0 {command} {size} 0 0 0 {lat} {lon} 0 1"
        for index, (command, size, (lat, lon)) in enumerate(items)
    ]
    return "\n".join(["QGC WPL 110", *lines])


def test_fence_items_and_plans_agree(saved):
    centre = CORNERS[0]
    wanted = Fence([Polygon(CORNERS), Polygon(CORNERS, False)], [Circle(centre, 50, False)], centre)
    corners = [(command, 3, corner) for command in (5001, 5002) for corner in CORNERS]
    listed = fence_items((16, 0, centre), (5000, 0, centre), *corners, (5004, 50, centre))
    planned = plan(
        polygons=[{"polygon": CORNERS, "inclusion": side} for side in (True, False)],
        circles=[{"circle": {"center": centre, "radius": 50}, "inclusion": False}],
        breachReturn=[*centre, 60],
    )
    assert read_fence(saved(listed)) == read_fence(saved(planned)) == wanted


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (fence_items(*[(5001, 4, corner) for corner in CORNERS]), "line 4: .* 3 of 4 corners"),
        (fence_items((5003, 0, CORNERS[0])), "line 2: .* radius of 0 m"),
        (point_list(*CORNERS[:2]), "at least 3 corners"),
        (point_list(*CORNERS, ("#REF!", 8)), "line 5: '#REF!' is not a number"),
        ("47,5,8,25", "line 1: expected a fence point"),
        (WAYPOINTS, "is a mission, not a fence"),
        (plan(), "holds no fence"),
        (point_list(*CORNERS, ("NaN", 8)), "line 5: 'NaN' is not a number"),
        (fence_items((5003, "nan", CORNERS[0])), "line 2: 'nan' is not a number"),
        (plan(polygons=[{"polygon": [[1, float("nan")]]}]), "line 1: 'NaN' is not a number"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_fences_are_named(saved, content, message):
    with pytest.raises(UserError, match=message):
        read_fence(saved(content))


@pytest.mark.parametrize(
    ("read", "make", "line"),
    [
        (read_params, lambda many: "\n".join(f"P{n},1" for n in many), 10_002),
        (read_mission, lambda many: fence_items(*[(16, 0, (47, 8)) for _ in many]), 10_002),
        (read_mission, lambda many: listed_plan(*[POINT for _ in many]), 10_001),
        (read_fence, lambda many: point_list(*[(47.5, 8.5) for _ in many]), 10_003),
        (read_fence, lambda many: plan(polygons=[{"polygon": [(47, n / 1e5) for n in many]}]), 1),
    ],
)
def test_a_hundred_thousand_entries_are_refused(saved, read, make, line):
    with pytest.raises(UserError, match=f"line {line}: more than 10,000 entries"):
        read(saved(make(range(100_000))))


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("params/mp_radian_pro_rss2018.param", "SOAR_POMDP_N", 100),
        ("params/mp_vee_gull.param", "ACRO_ROLL_RATE", 180),
        ("params/mavproxy_sitl_plane45.parm", "AHRS_COMP_BETA", 0.1),
        ("params/qgc_copter42.params", "ACRO_BAL_ROLL", 1),
        ("sitl/arduplane_4.6.3.parm", "SOAR_POLAR_K", 71.1),
    ],
)
def test_public_parameter_files(name, key, value):
    assert read_params(data_file(name))[key] == pytest.approx(value)


def test_public_missions_and_fence():
    assert len(read_mission(data_file("missions/mp_rss2018_course.waypoints"))) == 12
    assert read_mission(data_file("missions/mavproxy_cmac_toff_loop.txt"))[6].params[0] == 2
    assert read_mission(data_file("missions/qgc_sample.plan"))[1].command == 22
    fence = read_fence(data_file("missions/mavproxy_cmac_fence.txt"))
    assert (len(fence.polygons[0].points), fence.return_point) == (4, (-35.363149, 149.162398))
