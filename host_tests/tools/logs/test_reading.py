"""However a flight was logged or damaged, the same flight comes out."""

import random
import re
import struct
from itertools import chain

import numpy as np
import pytest
from pymavlink import DFReader
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools.errors import UserError
from microsoar_tools.evaluate.studies import flight_logs
from microsoar_tools.evaluate.studies.flight_logs import (
    POLAR,
    SOARING,
    Leg,
    dataflash,
    fly,
    text_log,
    tlog,
    tlog_records,
)
from microsoar_tools.files.params import read_params
from microsoar_tools.logs import collector, read, window
from microsoar_tools.logs.recording import read_recordings
from support.needs import data_file

STATES = list(fly(SOARING))


@pytest.fixture
def load(tmp_path):
    def load(data, system=None):
        (tmp_path / "flight.log").write_bytes(data)
        return read_recordings(tmp_path / "flight.log", system)

    return load


def assert_is_the_flight(recording, covered=0.97):
    s = recording.samples
    truth = [STATES[round((time_s - 100) / 0.02)] for time_s in s.time_s]
    assert len(s) > covered * len(STATES) / 10
    assert s.height_m == pytest.approx([state.height_m for state in truth], abs=0.5)
    assert s.latitude_deg == pytest.approx([state.latitude for state in truth], abs=1e-5)
    assert np.median(np.abs(s.climb_ms - [state.climb_ms for state in truth])) < 0.02
    assert np.median(np.abs(np.degrees(s.bank_rad) - [state.bank_deg for state in truth])) < 0.1
    assert np.median(s.wind_east_ms) == pytest.approx(3, abs=0.01)
    assert s.time_s[s.motor][-1] == pytest.approx(120, abs=0.6)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"version": 1, "system": 42},
        {"signed": True},
        {"hz": 2},
        {"hz": 50},
        {"stamp": lambda time_s: 1.7e9 + time_s / 15},
        {"stamp": lambda time_s: time_s - 100},
        {"stamp": lambda time_s: 0},
    ],
    ids=["plain", "v1", "signed", "2 Hz", "50 Hz", "fast stamps", "uptime", "no stamps"],
)
def test_kinds_of_tlog(load, options):
    (recording,), notes = load(tlog(STATES, **options))
    assert_is_the_flight(recording)
    assert recording.params == pytest.approx(POLAR)
    assert [round(text.time_s) for text in recording.boot.texts] == [148, 188]
    assert not notes


@pytest.mark.parametrize(
    "write",
    [
        dataflash,
        text_log,
        lambda states: b"1\r\nArduPlane V3.4\r\nFree RAM: 4096\r\n\r\n" + text_log(states, ","),
        lambda states: text_log(states).replace(b",", b";"),
        lambda states: text_log(states).replace(b",", b"\t"),
        lambda states: re.sub(rb"[^,\r\n]+", rb'"\g<0>"', text_log(states)),
        lambda states: text_log(states).decode().replace("\r\n", "\r").encode("utf-16"),
        lambda states: re.sub(rb"(;-?\d+)\.", rb"\1,", text_log(states, ";")).replace(b"\r", b";;"),
    ],
    ids=["binary", "text", "with a banner", ";", "tab", "quoted", "UTF-16", "from a spreadsheet"],
)
def test_dataflash(load, write):
    (recording,), notes = load(write(STATES))
    assert_is_the_flight(recording)
    assert recording.params == pytest.approx(POLAR)
    assert (148, "MS: thermal: lift 2.1 m/s") in [(t.time_s, t.text) for t in recording.boot.texts]
    assert not notes


@pytest.mark.parametrize("write", [tlog, dataflash, text_log])
def test_records_that_straddle_the_pieces_of_a_file(load, monkeypatch, write):
    (whole,), _ = load(write(STATES))
    monkeypatch.setattr(window, "_PIECE_BYTES", 2003)
    (pieced,), notes = load(write(STATES))
    assert not notes
    for name, series in whole.boot.channels.items():
        assert np.array_equal(series.time_s, pieced.boot[name].time_s), name


def stamped(message, system, component):
    return struct.pack(">Q", 0) + message.pack(mavlink.MAVLink(None, system, component))


def test_other_senders_are_ignored(load):
    impostor = mavlink.MAVLink_heartbeat_message(1, 3, 217, 24, 4, 3)
    gimbal = mavlink.MAVLink_attitude_message(5, 1, 0, 0, 0, 0, 0)
    parameter = mavlink.MAVLink_param_value_message(b"SOAR_POLAR_K", 9, 9, 0, 0)
    unknown = bytes(8) + b"\xfd\x02\0\0\0\x07\x01\xee\xee\xee" + b"abcd"
    noise = stamped(impostor, 255, 190) + stamped(impostor, 7, 190) + stamped(gimbal, 7, 154)
    noise += stamped(parameter, 9, 1) + unknown
    (recording,), notes = load(b"".join(noise + one for one in tlog_records(STATES, system=7)))
    assert_is_the_flight(recording)
    assert set(recording.samples.mode) == {10, 15}
    assert recording.params["SOAR_POLAR_K"] == 50
    assert not notes


def test_one_of_several_vehicles_is_chosen(load):
    data = tlog(STATES, hz=25, vehicle=2) + tlog(STATES, system=2) + tlog(STATES[:500], system=3)
    (recording,), notes = load(data)
    assert_is_the_flight(recording)
    assert notes == ["Read system 2; --system chooses another: 3."]
    assert len(load(data, system=3)[0][0].samples) < 51
    with pytest.raises(UserError, match="no vehicle with system id 9, only 1, 2, 3"):
        load(data, system=9)


def test_a_second_radio_that_lags_is_no_reboot(load):
    records = list(tlog_records(STATES))
    (recording,), _ = load(b"".join(chain(*zip(records, records[:300] + records, strict=False))))
    assert len(recording.samples) > 0.9 * len(STATES) / 10


@pytest.mark.parametrize("write", [tlog, dataflash, text_log])
def test_a_reboot_starts_a_new_clock(load, write):
    later = write(fly([Leg(30)], start_s=3), params={"SOAR_POLAR_K": 60})
    (first, second), _ = load(write(STATES) + later)
    assert_is_the_flight(first)
    assert second.samples.time_s[[0, -1]] == pytest.approx([3, 33], abs=0.5)
    assert (first.params["SOAR_POLAR_K"], second.params["SOAR_POLAR_K"]) == (50, 60)


def test_a_gap_is_not_bridged_however_long(load):
    after = fly([Leg(30)], start_s=3e6)
    (recording,), _ = load(tlog(chain(STATES[:2000], STATES[2300:], after)))
    s = recording.samples
    assert s.time_s[~s.joined] == pytest.approx([100, 146, 3e6], abs=0.3)
    assert not s.gliding[~s.joined].any()


@pytest.mark.parametrize("write", [tlog, dataflash, text_log])
@pytest.mark.parametrize("seed", range(3))
def test_damage_and_a_cut_off_end(load, write, seed):
    chance, data = random.Random(seed), bytearray(write(STATES))
    for _ in range(60):
        at = chance.randrange(2000, len(data))
        data[at : at + chance.choice((0, 40, 300))] = chance.randbytes(chance.choice((0, 17, 90)))
    (recording,), notes = load(data[:-13] + bytes(700))
    assert_is_the_flight(recording, covered=0.95)
    assert "damaged or cut off" in notes[0]


def test_wild_values_that_no_checksum_catches(load):
    records = list(flight_logs.dataflash_records(STATES))
    records.insert(5000, flight_logs.record("POS", 2**50, 475_000_000, 82_500_000, 300, 300))
    records.insert(7000, flight_logs.record("POS", 146_700_000, 475_000_000, 0, 9000, 9000))
    records.insert(9000, flight_logs.record("CTUN", 5, 0, float("nan"), float("inf"), 1))
    (recording,), _ = load(b"".join(records))
    assert_is_the_flight(recording)


@pytest.mark.parametrize(("airspeed_type", "lacks"), [(1, False), (3, True)])
def test_dataflash_tells_a_pitot_from_an_estimate(load, airspeed_type, lacks):
    (recording,), _ = load(dataflash(STATES[:500], airspeed_type=airspeed_type))
    assert recording.lacks_pitot() == lacks


def test_crossing_180_degrees(load):
    (recording,), _ = load(tlog(fly([Leg(60)], home=(-17, 179.999))))
    s = recording.samples
    assert np.diff(s.east_m) == pytest.approx(0.6, abs=0.02)
    assert s.longitude_deg[0] > 179.99 > -179.99 > s.longitude_deg[-1]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"Dear pilot\n", "not a flight log"),
        (random.Random(1).randbytes(100_000), "not a flight log"),
        (b"\x1f\x8b\x08", "compressed"),
        (text_log(STATES[:500], banner="ArduCopter V4.5"), "recorded by a multirotor"),
        (tlog(STATES[:500], vehicle=2), "recorded by a quadrotor, not a plane"),
        (dataflash(STATES[:500], banner="ArduRover V4.5"), "recorded by a rover"),
        (dataflash([]), "holds no attitude"),
        (tlog(fly([Leg(5)], home=(0, 0))), "holds no position"),
        (tlog(STATES, hz=0.25), "record each at 2 Hz or more"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_named(load, data, message):
    with pytest.raises(UserError, match=f"flight.log: .*{message}"):
        load(data)


@pytest.mark.parametrize(
    ("size", "message"), [(read.MAX_BYTES + 1, "4 GB limit"), (read.MAX_BYTES, "not a flight log")]
)
def test_a_huge_file_is_refused_without_being_read(tmp_path, size, message):
    with open(tmp_path / "huge.tlog", "wb") as file:
        file.truncate(size)
    done = [0]
    with pytest.raises(UserError, match=message):
        read.read_log(tmp_path / "huge.tlog", progress=done.append)
    assert done[-1] < 2**23


@pytest.mark.parametrize(("limit", "value"), [("_MAX_ROWS", 1000), ("MAX_HOURS", 0.01)])
def test_memory_has_limits(load, monkeypatch, limit, value):
    monkeypatch.setattr(collector, limit, value)
    with pytest.raises(UserError, match="than the limit of"):
        load(tlog(STATES))


@pytest.mark.parametrize("filling", [b"\0", b"x,1\n"])
def test_a_text_log_that_turns_to_junk_is_given_up(tmp_path, filling):
    (tmp_path / "a.log").write_bytes(text_log(STATES[:500]) + filling * (2**23 // len(filling)))
    assert "Stopped reading" in read.read_log(tmp_path / "a.log").notes[-1]


@pytest.mark.parametrize("write", [tlog, dataflash, text_log])
def test_a_log_serves_as_a_parameter_file(tmp_path, write):
    changed = write(fly([Leg(1)], start_s=110, home=(0, 0)), params={"SOAR_POLAR_K": 60.1})
    (tmp_path / "a").write_bytes(write(fly([Leg(2)], home=(0, 0))) + changed)
    expected = POLAR | {"SOAR_POLAR_K": 60.1}
    assert read_params(tmp_path / "a") == expected

    (tmp_path / "a").write_bytes(write(fly([Leg(2)]), params={"STAT_RUNTIME": 5}))
    with pytest.raises(UserError, match=r"log.* that holds no parameters; `microsoar replay`"):
        read_params(tmp_path / "a")


def test_parameters_downloaded_on_the_bench(tmp_path):
    values = [mavlink.MAVLink_param_value_message(b"A%d" % n, n, 9, 0, 0) for n in range(5)]
    gimbal = stamped(mavlink.MAVLink_param_value_message(b"A1", 7, 9, 0, 0), 1, 154)
    (tmp_path / "a").write_bytes(b"".join(stamped(value, 1, 1) for value in values) + gimbal)
    assert read_params(tmp_path / "a") == {f"A{n}": n for n in range(5)}


def test_a_public_dataflash_log_reads_as_in_pymavlink():
    path = data_file("flights/sitl_2023_plane44.bin")
    reader, theirs = DFReader.DFReader_binary(str(path)), []
    while message := reader.recv_match(type="CTUN"):
        theirs.append((message.TimeUS / 1e6, message.NavRoll, message.ThO))
    reader.close()
    (boot,) = read.read_log(path).boots
    ours = [boot["demand_deg"].time_s, boot["demand_deg"].values, boot["throttle_pct"].values]
    assert np.transpose(ours) == pytest.approx(np.array(theirs))
