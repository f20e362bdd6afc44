"""Real MAVProxy, and `microsoar check`, through stock ArduPlane SITL."""

import json
import os
import subprocess
import sys

from microsoar.params import TABLE
from support import needs
from support.sitl import Sitl


def test_mavproxy_lists_reads_and_sets_our_parameters_and_a_bad_value_is_refused(tmp_path):
    program, screen = needs.program("MAVPROXY"), tmp_path / "mavproxy.txt"
    with Sitl(tmp_path, speedup=2) as sitl:
        sitl.start_companion("--strategy", "ardusoar")
        sitl.until(lambda: "MS: ready" in (tmp_path / "companion.txt").read_text(), 120)
        mavproxy = sitl.start(
            *(program, "--master", sitl.spare_address, "--default-modules", "param"),
            log=screen.name,
            stdin=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": "1", "HOME": str(tmp_path)},
        )

        def shows(*words):
            lines = screen.read_text().splitlines()
            return any(all(word in line for word in words) for line in lines)

        def enter(command, *answer):
            mavproxy.stdin.write(command.encode() + b"\n")
            mavproxy.stdin.flush()
            sitl.until(lambda: shows(*answer), 120)
            sitl.fly(3)

        sitl.until(lambda: shows("Received", "parameters"), 200)
        enter("set target_component 191")
        enter("param fetch", f"Received {len(TABLE)} parameters")
        enter("param show MS_*", "MS_MAX_BANK", "40")
        assert all(shows(row[0]) for row in TABLE)
        enter("param set MS_VSPEED 1.25")
        enter("param fetch MS_VSPEED", "MS_VSPEED", "1.25")
        enter("param set MS_MAX_BANK 75", "MS: MS_MAX_BANK must be 15 to 60")
        enter("param save after.parm", "after.parm")
        mavproxy.stdin.close()
    saved = dict(line.split() for line in (tmp_path / "after.parm").read_text().splitlines())
    assert set(saved) == {row[0] for row in TABLE}
    assert (float(saved["MS_VSPEED"]), float(saved["MS_MAX_BANK"])) == (1.25, 40)


def test_check_reads_a_live_autopilot(tmp_path):
    with Sitl(tmp_path, {"TECS_SPDWEIGHT": 1, "SR2_EXTRA1": 10}, speedup=1) as sitl:
        command = sys.executable, "-m", "microsoar_tools", "check", "--json"
        check = sitl.start(*command, "--connect", sitl.spare_address, log="check.json")
        sitl.until(lambda: check.poll() is not None, 90)
    report = json.loads((tmp_path / "check.json").read_text())
    assert check.returncode == 1
    assert [error["message"] for error in report["errors"]] == ["TECS_SPDWEIGHT must be 2; it is 1"]
    assert "SR2_EXTRA1" in [finding["parameter"] for finding in report["advice"]]
