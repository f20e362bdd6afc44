"""Signatures, against pymavlink's."""

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar.app import App
from microsoar.hal import key
from microsoar.link import messages
from microsoar.link.codec import Reader, Writer
from microsoar.link.signing import NO_KEY, WRONG_KEY, Signer
from support.frames import KEY, Uart, build, heartbeat, pack

NOW = 35 * 10**12  # in 2026
MINUTE = 6_000_000
OTHER_KEY = bytes(32 * [7])


def signed(message, system=1, component=1, timestamp=NOW, key=KEY):
    return pack(message, system, component, signed=True, key=key, timestamp=timestamp)


def admitted(signer, *frames):
    heard = []
    reader = Reader(Uart(b"".join(frames)), lambda *frame: heard.append(frame), signer)
    while reader.poll():
        pass
    return len(heard)


def test_a_frame_is_signed_as_pymavlink_signs_it_from_the_latest_time_heard():
    signer, uart = Signer(KEY), Uart()
    writer = Writer(uart, signer)
    station = signed(heartbeat(), 255, 190, NOW + 500)
    for sequence, (heard, timestamp) in enumerate(
        [
            (signed(heartbeat()), NOW + 1),
            (signed(heartbeat(), timestamp=NOW - 9 * MINUTE), NOW + 2),  # it has restarted
            (station, NOW + 501),
            (signed(heartbeat(), 255, 190, 2 * NOW, OTHER_KEY), NOW + 502),
        ]
    ):
        assert admitted(signer, heard)
        writer.put(7, messages.STATUSTEXT, 6, b"text")
        writer.flush()
        link = mavlink.MAVLink(None, 7, 191)
        link.seq, link.signing.timestamp = sequence, timestamp
        link.signing.secret_key, link.signing.sign_outgoing = KEY, True
        assert uart.written == mavlink.MAVLink_statustext_message(6, b"text").pack(link)
        uart.written.clear()


def test_once_the_autopilot_has_signed_nothing_else_passes_for_it():
    signer, sound = Signer(KEY), signed(build(messages.ATTITUDE, roll=1))
    assert admitted(signer, pack(heartbeat()), signed(heartbeat()), sound) == 3
    assert not admitted(signer, pack(heartbeat()), pack(heartbeat(), v1=True))
    assert not admitted(signer, signed(heartbeat(), key=OTHER_KEY))
    for at in range(-13, 0):
        damaged = bytearray(sound)
        damaged[at] ^= 1
        assert not admitted(signer, damaged)
    assert admitted(signer, pack(heartbeat(), 255, 190))  # a ground station on USB


@pytest.mark.parametrize(
    ("ours", "frame", "trouble"),
    [
        (None, pack(heartbeat()), ""),
        (KEY, pack(heartbeat()), ""),
        (KEY, signed(heartbeat()), ""),
        (None, signed(heartbeat(), 255, 190), ""),
        (None, signed(heartbeat()), NO_KEY),
        (OTHER_KEY, signed(heartbeat()), WRONG_KEY),
    ],
)
def test_a_missing_or_wrong_key_is_noticed(ours, frame, trouble):
    signer = Signer(ours)
    assert (admitted(signer, frame), signer.trouble) == (1, trouble)


def change(value, component=190, **how):
    fields = {"target_system": 1, "target_component": 191, "param_id": b"MS_MAX_BANK"}
    message = build(messages.PARAM_SET, param_value=value, **fields)
    return signed(message, 255, component, **how) if how else pack(message, 255, component)


@pytest.mark.parametrize(
    "refused",
    [
        change(20),
        change(20, component=1),
        change(20, timestamp=NOW + 9, key=OTHER_KEY),
        change(20, timestamp=NOW),  # no later than the last from this sender
        change(20, component=25, timestamp=NOW - MINUTE),  # from a new one, but old
    ],
)
def test_only_a_signed_and_fresh_change_of_a_parameter_is_obeyed(refused):
    uart = Uart(signed(heartbeat()) + change(33, timestamp=NOW))
    app = App(uart, key=KEY)
    for now_ms in range(0, 2000, 10):
        if now_ms == 500:
            uart.written.clear()
            uart.incoming += refused
        app.step(now_ms)
    said = uart.take()
    assert app.params["MS_MAX_BANK"] == 33
    assert [m.param_value for m in said if m.get_type() == "PARAM_VALUE"] == [33]
    assert "MS: MS_MAX_BANK: not signed, so not changed" in [getattr(m, "text", 0) for m in said]


def test_a_ground_station_that_keeps_changing_its_address_is_never_locked_out():
    signer = Signer(KEY)
    for component in range(2, 60):
        admitted(signer, change(20, component, timestamp=NOW + component))
        assert signer.vouched


def test_the_keys_file_keeps_its_format_and_damage_is_noticed(tmp_path):
    path = tmp_path / key.PATH
    assert key.load(str(path)) == (None, "")
    whole = key.file_of(KEY)
    assert whole.startswith(b"microsoar-key 1\n" + KEY.hex().encode() + b"\ncrc ")
    path.write_bytes(whole)
    assert key.load(str(path)) == (KEY, "")
    for damaged in (b"", whole[:40], whole.replace(b"1f", b"1e")):
        path.write_bytes(damaged)
        assert key.load(str(path)) == (None, key.DAMAGED)
