"""Whichever reader a file is given to, it is read or named."""

import gzip
import io
import os
import random
import re
import zipfile

import pytest

from microsoar_tools.errors import UserError
from microsoar_tools.evaluate.studies.flight_logs import (
    Leg,
    dataflash,
    fly,
    text_log,
    tlog,
    tlog_records,
)
from microsoar_tools.files.fence import read_fence
from microsoar_tools.files.kinds import HEAD_BYTES, Kind, sniff
from microsoar_tools.files.mission import read_mission
from microsoar_tools.files.params import read_params
from microsoar_tools.logs.read import read_log
from support.needs import data_file

STATES = list(fly([Leg(3)]))
KML = "<kml><LinearRing><coordinates>8,47 9,47 9,48</coordinates></LinearRing></kml>"
HOME = "QGC WPL 110\n0 1 0 16 0 0 0 0 47 8 400 1\n"


def zipped(name, content):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return data.getvalue()


EXAMPLES = {
    Kind.TLOG: tlog(STATES),
    Kind.DATAFLASH: dataflash(STATES),
    Kind.TEXT_LOG: text_log(STATES),
    Kind.IGC: "AXXX001\nHFDTE010624\nB1200004730000N00815000EA0050000510\n",
    Kind.PARAMETERS: "# mine\nTHR_MAX,100\nRC1_TRIM,1500\n",
    Kind.MISSION: HOME + "1 0 3 16 0 0 0 0 47.1 8 90 1\n",
    Kind.PLAN: '{"fileType": "Plan", "mission": {}}',
    Kind.FENCE_ITEMS: HOME + "1 0 3 5003 200 0 0 0 47.1 8 0 1\n",
    Kind.FENCE_POINTS: "47.1 8.1\n47.2 8.1\n47.2 8.2\n",
    Kind.KML: KML,
    Kind.KMZ: zipped("doc.kml", KML),
    Kind.RAW_MAVLINK: b"".join(record[8:] for record in tlog_records(STATES)),
    Kind.ULOG: b"ULog\x01\x12\x35\x01",
    Kind.BLACKBOX: "H Product:Blackbox flight data recorder\nH Data version:2\n",
    Kind.RADIO_LOG: "Date,Time,RSSI(dB),Alt(m)\n2024-06-01,12:00:00.000,80,12\n",
    Kind.GPX: '<?xml version="1.0"?>\n<gpx version="1.1"><trk/></gpx>',
    Kind.RALLY: HOME + "1 0 3 5100 0 0 0 0 47.1 8 90 1\n",
    Kind.AIRSPACE: "AC D\nAN Somewhere\nDP 47:30:00 N 008:15:00 E\n",
    Kind.TURNPOINTS: "name,code,country,lat,lon,elev,style\n",
    Kind.FIRMWARE: '{\n"board_id": 9, "magic": "APJFWv1"}',
    Kind.BOARD_PARAMETERS: "microsoar-params 1\nMS_VSPEED 0.5\n",
    Kind.REPLAY_CSV: "boot,time_s,latitude_deg\n1,0.2,47.5\n",
    Kind.WEB_PAGE: "\n\n<!DOCTYPE html>\n<html><body>THR_MAX,100</body></html>",
    Kind.COMPRESSED: gzip.compress(b"THR_MAX,100\n"),
    Kind.ZIP: zipped("00000001.BIN", "x"),
    Kind.OFFICE: zipped("xl/workbook.xml", "x"),
    Kind.PDF: "%PDF-1.7\n",
    Kind.PICTURE: b"\x89PNG\r\n\x1a\n",
    Kind.XML: "<params><param/></params>",
}
LOGS = {Kind.TLOG, Kind.DATAFLASH, Kind.TEXT_LOG}
TAKES = {
    read_params: {Kind.PARAMETERS, *LOGS},
    read_mission: {Kind.MISSION, Kind.PLAN},
    read_fence: {Kind.FENCE_ITEMS, Kind.FENCE_POINTS, Kind.PLAN, Kind.KML, Kind.KMZ},
    read_log: {Kind.IGC, *LOGS},
}


@pytest.mark.parametrize("kind", [kind for kind in Kind if kind is not Kind.UNKNOWN])
def test_each_kind_is_named_by_every_reader_that_does_not_take_it(tmp_path, kind):
    content = EXAMPLES[kind]
    (tmp_path / "a.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    named = f"a.txt: is {re.escape(kind.description)}, not a .*; {re.escape(kind.advice)}$"
    for reader, taken in TAKES.items():
        if kind not in taken:
            with pytest.raises(UserError, match=named):
                reader(tmp_path / "a.txt")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("kind", [Kind.IGC, Kind.PARAMETERS, Kind.MISSION, Kind.PLAN, Kind.KML])
def test_the_encoding_does_not_hide_the_kind(kind, encoding):
    assert sniff(EXAMPLES[kind].replace("\n", "\r\n").encode(encoding)) is kind


def test_noise_and_prose_are_of_no_kind():
    noise = [random.Random(seed).randbytes(HEAD_BYTES) for seed in range(20)]
    turkish = [("# " + "ýþ" * 2000).encode(name) for name in ("latin-1", "utf-16", "utf-16-be")]
    assert set(map(sniff, [*noise, *turkish, b"", b"Dear pilot,\n1 word"])) == {Kind.UNKNOWN}


def test_a_pipe_is_read_once():
    reading, writing = os.pipe()
    os.write(writing, b"THR_MAX,100\n")
    os.close(writing)
    assert read_params(f"/dev/fd/{reading}") == {"THR_MAX": 100}
    os.close(reading)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("flights/arduleader_2012_plane.tlog", Kind.TLOG),
        ("flights/cuav_2018_plane_auto.tlog", Kind.TLOG),
        ("flights/sitl_2023_plane44.bin", Kind.DATAFLASH),
        ("params/mavproxy_sitl_plane45.parm", Kind.PARAMETERS),
        ("params/mp_vee_gull.param", Kind.PARAMETERS),
        ("params/qgc_copter42.params", Kind.PARAMETERS),
        ("missions/mavproxy_cmac_fence.txt", Kind.FENCE_POINTS),
        ("missions/mp_rss2018_course.waypoints", Kind.MISSION),
        ("missions/qgc_sample.plan", Kind.PLAN),
    ],
)
def test_public_files(name, kind):
    assert sniff(data_file(name).read_bytes()[:HEAD_BYTES]) is kind
