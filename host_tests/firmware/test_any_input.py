"""Recordings, random bytes and senseless fields never raise or reach a command."""

import random
from contextlib import closing
from math import isfinite

import pytest
from pymavlink import mavutil

from microsoar.app import App
from microsoar.link import messages
from microsoar_tools.evaluate.campaign.flights import AVAILABLE
from microsoar_tools.evaluate.rig import bank_deg, is_control
from microsoar_tools.sim import Mode
from support import needs
from support.frames import Uart, build, heartbeat, pack
from support.rig import Rig
from support.samples import WILD_FLOATS, random_message

POWERED = ["flights/cuav_2018_plane_auto.tlog", "flights/arduleader_2012_plane.tlog"]
SITL = [
    *("stock_soaring", "polar_glides", "guided_thermal", "guided_thermal.sent"),
    *("companion_dies", "companion_dies.sent"),
]


def replay(name, speed):
    """Returns the app, and what it sent."""
    uart, last_s, now_ms = Uart(), None, 0.0
    app = App(uart, {"MS_STRATEGY": 1})
    with closing(mavutil.mavlink_connection(str(needs.data_file(name)))) as log:
        for message in iter(log.recv_msg, None):
            now_ms += 1000 * speed * min(max(message._timestamp - (last_s or 1e12), 0), 5)
            last_s = message._timestamp
            uart.incoming += message.get_msgbuf()
            while app.step(int(now_ms)):
                pass
    assert (app.errors, app.last_error) == (0, "")
    return app, uart.take()


@pytest.mark.parametrize("name", POWERED)
def test_a_powered_flight_draws_no_control_command(name):
    app, sent = replay(name, 1)
    assert app.picture.flight.time_ms  # it found the aircraft and followed the flight
    assert not any(map(is_control, sent))


@pytest.mark.parametrize("name", SITL)
def test_a_recording_of_sitl_raises_nothing(name):
    app, _ = replay(f"sitl/{name}.tlog", 15)
    assert bool(app.picture.flight.time_ms) != name.endswith(".sent")


@pytest.mark.parametrize("seed", range(5))
def test_random_bytes_and_random_frames_raise_nothing_and_command_nothing(seed):
    rng, uart = random.Random(seed), Uart()
    app = App(uart, {"MS_STRATEGY": 0})
    for now_ms in range(0, 40_000, 20):
        message = random_message(rng.choice(list(messages.RECEIVED)), rng, rng.random() < 0.5)
        uart.incoming += rng.randbytes(rng.randrange(40)) + pack(message) + pack(heartbeat())
        while app.step(now_ms):
            pass
    assert (app.errors, app.last_error, app.vehicle.gate.system) == (0, "", 1)
    assert not any(map(is_control, uart.take()))


def spoiled(flight, rng):
    """A message of the autopilot's, sound but for its floats."""
    wild, stamp = rng.choice(WILD_FLOATS), {"time_boot_ms": flight.autopilot.now_ms + 1}
    name = rng.choice(sorted(flight.autopilot.params)).encode()
    return rng.choice(
        [
            build(messages.ATTITUDE, **stamp, **{rng.choice(["roll", "yaw", "rollspeed"]): wild}),
            build(messages.VFR_HUD, airspeed=wild),
            build(messages.WIND, **{rng.choice(["direction", "speed"]): wild}),
            build(messages.PARAM_VALUE, param_id=name, param_value=rng.choice(WILD_FLOATS[:5])),
            build(
                messages.PARAM_SET,
                param_id=rng.choice([b"MS_MAX_BANK", b"MS_VSPEED", b"MS_STRATEGY", b"\xff"]),
                param_value=rng.choice(WILD_FLOATS[:5]),
            ),
        ]
    )


def fly_with(strategy, seed, make_message, every_s):
    rng, flight = random.Random(seed), Rig({"MS_STRATEGY": strategy}, seed=seed).thermal(2)
    for _ in range(round(20 / every_s)):
        flight.world.inject(make_message(flight, rng), 1, 1)
        flight.fly(every_s)
    assert (flight.app.errors, flight.app.last_error) == (0, "")
    for _, message in flight.control():
        numbers = [v for v in message.to_dict().values() if isinstance(v, float)]
        assert all(map(isfinite, numbers + getattr(message, "q", [])))
        assert not hasattr(message, "q") or abs(bank_deg(message)) < 40.01
    return flight


@pytest.mark.parametrize("strategy", AVAILABLE)
def test_nan_and_infinite_fields_do_not_even_disturb_a_climb(strategy):
    flight = fly_with(strategy, strategy, spoiled, 0.1)
    assert flight.mode == Mode.GUIDED
    assert all(isfinite(message.value) for _, message in flight.sent("NAMED_VALUE_FLOAT"))


@pytest.mark.parametrize("seed", range(24))
def test_a_frame_of_nonsense_in_the_autopilots_name_never_reaches_a_command(seed):
    def nonsense(flight, rng):
        numbers = sorted(messages.RECEIVED)
        return random_message(numbers[seed % len(numbers)], rng, rng.random() < 0.5)

    fly_with(AVAILABLE[seed % len(AVAILABLE)], seed, nonsense, 0.5)
