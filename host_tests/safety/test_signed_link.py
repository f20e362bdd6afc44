"""Soaring behind an autopilot that signs, and refuses what is not signed."""

import pytest

from microsoar.link.signing import NO_KEY, WRONG_KEY
from microsoar.status import FAULT
from microsoar_tools.options import SIGNED_BAUD
from microsoar_tools.sim import Mode
from support.links import share_used
from support.rig import LIFT_EVERYWHERE
from support.secret import KEY, reveals


def test_it_soars_across_a_restart_of_either_end(rig):
    flight = rig(key=KEY, weather=LIFT_EVERYWHERE, keep_frames=True).thermal(2)
    flight.runner.reboot()
    flight.autopilot.set_mode(Mode.AUTO)
    flight.thermal(2).world.reboot_autopilot()
    flight.world.telemetry.signing.timestamp -= 10**9  # it had not saved its latest
    flight.thermal(2)
    assert not flight.world.telemetry.signing.reject_count
    assert not reveals(b"".join(frame for _, frame in flight.world.frames))


@pytest.mark.parametrize("protocol", [1, 2])
def test_a_key_does_no_harm_where_the_port_is_not_signed(rig, protocol):
    params = {"SERIAL2_PROTOCOL": protocol, "FENCE_ENABLE": 0}
    flight = rig(key=KEY if protocol == 1 else None, weather=LIFT_EVERYWHERE, params=params)
    flight.key = KEY
    flight.runner.reboot()
    assert flight.thermal(2).sent("SET_ATTITUDE_TARGET")[-1][1].get_header().incompat_flags


@pytest.mark.parametrize(("key", "fault"), [(None, NO_KEY), (bytes(32), WRONG_KEY)])
def test_without_the_key_it_shows_a_fault_and_says_why_to_whoever_can_hear(rig, key, fault):
    flight, said = rig(key=KEY, weather=LIFT_EVERYWHERE), bytearray()
    flight.key = key
    flight.runner.reboot()
    flight.app.writer.tap = said.extend
    assert flight.fly(8).app.status.state == FAULT
    assert fault.encode() in said
    assert flight.app.key_fault() == fault
    assert not flight.world.sent


def test_the_traffic_fits_in_half_of_the_link(rig):
    flight = rig(
        {"MS_ENABLE_CH": 6}, key=KEY, baud=SIGNED_BAUD, weather=LIFT_EVERYWHERE, script=True
    )
    flight.autopilot.rc_us[5] = 2000
    assert share_used(flight.thermal(), 15) < 0.5
