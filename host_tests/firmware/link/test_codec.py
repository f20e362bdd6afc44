import random

import pytest
from pymavlink.dialects.v10 import ardupilotmega as mavlink1
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar.link import messages
from microsoar.link.codec import Reader, Writer, text_of
from microsoar_tools.generate.messages import RECEIVED, SENT
from support.frames import Uart, build, heartbeat, pack, unpack
from support.samples import random_fields, random_message


def read(*pieces):
    uart, heard = Uart(), []
    reader = Reader(uart, lambda *frame: heard.append(frame))
    for piece in pieces:
        uart.incoming += piece
        while reader.poll():
            pass
    return heard


def plain(values):
    return [value.rstrip(b"\0") if isinstance(value, bytes) else value for value in values]


def numbered(count):
    return [pack(build(messages.ATTITUDE, time_boot_ms=n, roll=0.5)) for n in range(count)]


TEXTS = ("param_id", "name", "text")
FORMS = [(name, form) for name in RECEIVED for form in ("v2", "signed", "truncated")]
FORMS += [(name, "v1") for name in RECEIVED if getattr(messages, name) < 256]


@pytest.mark.parametrize(("name", "form"), FORMS)
def test_each_message_decodes_to_what_pymavlink_packed(name, form):
    number, wanted = getattr(messages, name), RECEIVED[name].split()
    for seed in range(20):
        rng = random.Random(seed)
        fields = random_fields(number, rng)
        order = mavlink.mavlink_map[number].ordered_fieldnames
        if form == "truncated":
            fields = {key: fields[key] for key in order[: rng.randrange(len(order))]}
        if form == "v1":  # which has no extension fields
            kind = mavlink1.mavlink_map[number]
            fields = {key: fields[key] for key in kind.fieldnames}
            frame = kind(**fields).pack(mavlink1.MAVLink(None, 9, 8))
        else:
            frame = pack(build(number, **fields), 9, 8, signed=form == "signed")
        ((*header, values),) = read(frame)
        assert header == [number, 9, 8]
        assert plain(values) == [fields.get(key, b"" if key in TEXTS else 0) for key in wanted]


@pytest.mark.parametrize("name", SENT)
def test_each_message_encodes_byte_for_byte_as_pymavlink_does(name):
    number, uart = getattr(messages, name), Uart()
    writer, link, rng = Writer(uart), mavlink.MAVLink(None, 7, 191), random.Random(name)
    for sequence in range(300):
        every = random_fields(number, rng, wild=False)
        fields = {key: every[key] for key in SENT[name].split()}
        flat = [
            v for value in fields.values() for v in (value if isinstance(value, list) else [value])
        ]
        writer.put(7, number, *flat)
        writer.flush()
        link.seq = sequence % 256
        assert uart.written == build(number, **fields).pack(link)
        uart.written.clear()


@pytest.mark.parametrize("forbidden", ["PARAM_SET", "RC_CHANNELS_OVERRIDE", "REQUEST_DATA_STREAM"])
def test_forbidden_messages_cannot_even_be_encoded(forbidden):
    with pytest.raises(KeyError):
        Writer(Uart()).put(1, getattr(mavlink, "MAVLINK_MSG_ID_" + forbidden))


def test_every_known_frame_is_skipped_whole():
    rng = random.Random(0)
    frames = [pack(random_message(n, rng)) for n in sorted(mavlink.mavlink_map) if n < 256]
    uart, tapped = Uart(b"".join(frames)), []
    reader = Reader(uart, lambda *_: None)
    reader.tap = lambda frame: tapped.append(bytes(frame))
    while reader.poll():
        pass
    assert (tapped, reader.bad_frames) == (frames, 0)


def test_an_unknown_high_id_is_neither_taken_for_a_low_one_nor_recorded():
    secret = build(mavlink.MAVLINK_MSG_ID_SETUP_SIGNING, secret_key=[7] * 32)  # 256 + HEARTBEAT
    uart, tapped = Uart(pack(secret) + pack(heartbeat())), []
    reader = Reader(uart, lambda *_: None)
    reader.tap = lambda frame: tapped.append(bytes(frame))
    reader.poll()
    assert tapped == [pack(heartbeat())]


def test_a_frame_carried_inside_another_is_not_obeyed():
    inner = list(pack(heartbeat(15)))
    outer = build(mavlink.MAVLINK_MSG_ID_FILE_TRANSFER_PROTOCOL, payload=(inner + [1] * 251)[:251])
    assert read(pack(outer)) == []


def test_a_message_that_has_grown_new_fields_is_read():
    payload = pack(build(messages.WIND, direction=90, speed=3, speed_z=1))[10:-2] + b"newer"
    grown = mavlink.MAVLink_wind_message(0, 0, 0)
    frame = grown._pack(mavlink.MAVLink(None, 1, 1), grown.crc_extra, payload)
    assert read(frame) == [(messages.WIND, 1, 1, (90, 3))]


def test_a_stream_may_be_split_at_any_byte():
    stream = pack(heartbeat(), signed=True) + pack(heartbeat(), v1=True) + b"".join(numbered(2))
    whole = read(stream)
    assert len(whole) == 4
    for at in range(len(stream)):
        assert read(stream[:at], stream[at:]) == whole
    assert read(*(stream[at : at + 1] for at in range(len(stream)))) == whole


@pytest.mark.parametrize("seed", range(20))
def test_no_sound_frame_is_lost_to_noise_or_to_a_cut_frame_before_it(seed):
    rng, stream = random.Random(seed), b""
    for frame in numbered(50):
        noise = rng.choice([rng.randbytes(60), b"\xfd" * 9, b"\xfe\xfd" * 20, frame[:-1] + b"?"])
        stream += noise[: rng.randrange(len(noise))] + frame
    assert [fields[0] for *_, fields in read(stream, bytes(300))] == list(range(50))


def test_any_one_changed_bit_rejects_a_frame_and_spares_the_next():
    first, second = numbered(3)[1:]
    for bit in range(8 * len(first)):
        damaged = bytearray(first)
        damaged[bit // 8] ^= 1 << bit % 8
        assert [fields[0] for *_, fields in read(damaged + second + bytes(300))] == [2]


def test_one_poll_does_a_bounded_amount():
    uart, heard = Uart(b"".join(numbered(100))), []
    assert Reader(uart, lambda *frame: heard.append(frame)).poll()
    assert 0 < len(heard) <= 10

    reader = Reader(Uart((numbered(1)[0][:-1] + b"?") * 100), None)
    assert reader.poll()
    assert reader.bad_frames == 3


def test_a_frame_whose_handler_raises_is_not_seen_again_and_the_next_is_not_lost():
    heard = []

    def handle(message, system, component, fields):
        heard.append(fields[0])
        return 1 / fields[0]

    reader = Reader(Uart(b"".join(numbered(3))), handle)
    with pytest.raises(ZeroDivisionError):
        reader.poll()
    reader.poll()
    assert heard == [0, 1, 2]


def test_a_uart_that_promises_bytes_and_gives_none_is_no_backlog():
    uart = Uart(b"x")
    uart.readinto = lambda buffer: None
    assert not Reader(uart, None).poll()


@pytest.mark.parametrize("write_bytes", [1, 7, 30])
def test_partial_writes_keep_the_frames_whole_and_in_order(write_bytes):
    uart = Uart()
    writer = Writer(uart)
    for number in range(20):
        writer.put(1, messages.NAMED_VALUE_FLOAT, number, 1.5, b"MS_X")
        for uart.write_bytes in (0, *[write_bytes] * (25 // write_bytes + 1)):
            writer.flush()
    assert [message.time_boot_ms for message in uart.take()] == list(range(20))


def test_a_full_queue_drops_whole_frames():
    uart = Uart()
    writer = Writer(uart)
    for _ in range(10):
        writer.put(1, messages.STATUSTEXT, 6, b"x" * 50)
    writer.flush()
    assert [message.text for message in unpack(uart.written)] == ["x" * 50] * 4


@pytest.mark.parametrize(
    ("field", "text"), [(b"AB\0junk", "AB"), (b"A" * 16, "A" * 16), (b"\xff\xfe", ""), (b"\0", "")]
)
def test_names(field, text):
    assert text_of(field) == text
