"""A signed link, and `microsoar setup`, behind real ArduPlane."""

import sys

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar.link.signing import NO_KEY, WRONG_KEY
from microsoar_tools import script
from microsoar_tools.files.params import read_params
from microsoar_tools.options import SIGNED_BAUD
from microsoar_tools.sim import Mode
from support import scripts
from support.links import share_used
from support.secret import KEY, PASSPHRASE, reveals
from support.sitl import Sitl

GROUPS = ("RAW_SENS", "EXT_STAT", "RC_CHAN", "RAW_CTRL", "POSITION", "EXTRA1", "EXTRA2", "EXTRA3")


@pytest.mark.parametrize("baud", [SIGNED_BAUD, 57_600])
def test_it_soars_signed_with_the_key_and_only_with_it(sitl, baud):
    streams = {f"SR1_{group}": 1 for group in GROUPS}
    flight = sitl({"MS_ENABLE_CH": 6}, script=True, key=KEY, baud=baud, params=streams)
    flight.autopilot.rc_us[5] = 2000
    assert share_used(flight.thermal(), 20) * baud < 0.5 * SIGNED_BAUD
    for flight.key, fault in (None, NO_KEY), (bytes(32), WRONG_KEY):
        flight.runner.reboot()
        assert (flight.fly(6).mode, flight.app.key_fault()) == (Mode.AUTO, fault)
    flight.key = KEY
    flight.runner.reboot()
    flight.thermal(2)

    mav = flight.autopilot.mav
    for bank_deg, signed in (33, True), (22, False):
        mav.signing.secret_key, mav.signing.sign_outgoing = KEY, signed
        mav.signing.allow_unsigned_callback = lambda *_: True
        flight.fly(1)
        mav.param_set_send(1, 191, b"MS_MAX_BANK", bank_deg, mavlink.MAV_PARAM_TYPE_REAL32)
        assert flight.fly(1).app.params["MS_MAX_BANK"] == 33
    assert "MS: MS_MAX_BANK: not signed, so not changed" in flight.shown


def test_setup_check_and_fly_sign_and_setup_survives_its_reboot(tmp_path):
    (tmp_path / "scripts").mkdir()
    (tmp_path / "scripts/mine.lua").write_text(scripts.SENDER % 10)
    (tmp_path / "scripts" / script.NAME).write_bytes(script.HEADER)
    (passphrase := tmp_path / "typed").write_text(PASSPHRASE)
    wrong = {"TECS_SPDWEIGHT": 1, "SOAR_ENABLE": 0, "SCR_ENABLE": 1, "SCR_HEAP_SIZE": 100_000}
    with Sitl(tmp_path, wrong, speedup=2) as sitl:

        def start(name, *options):
            command = sys.executable, "-m", "microsoar_tools", name, "--sign", *options
            with passphrase.open() as typed:
                return sitl.start(*command, log=f"{name}.txt", stdin=typed)

        def run(name, *options):
            process = start(name, "--connect", sitl.spare_address, *options)
            sitl.until(lambda: process.poll() is not None, 600)
            print(said := (tmp_path / f"{name}.txt").read_text())
            assert process.returncode == 0
            return said

        sitl.link.mav.setup_signing_send(1, 1, KEY, 1)
        sitl.fly(1)
        said = run("setup", "--yes", "--out", "old.param")
        assert "resume script running" in said
        assert (tmp_path / "scripts" / script.NAME).read_text() == script.source()
        assert (tmp_path / "scripts" / f"{script.NAME}.old1").read_bytes() == script.HEADER
        del wrong["SCR_ENABLE"]
        assert wrong.items() <= read_params(tmp_path / "old.param").items()

        start("fly", "--connect", sitl.companion_address, "--strategy=ardusoar", "--out=a.tlog")
        sitl.until(lambda: "MS: ready" in (tmp_path / "fly.txt").read_text(), 120)
        assert "The board is heard, and hears" in run("check")
    for name in ("setup.txt", "check.txt", "fly.txt", "a.tlog", "old.param"):
        assert not reveals((tmp_path / name).read_bytes())
