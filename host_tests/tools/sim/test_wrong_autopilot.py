"""--autopilot with programs that are not a working ArduPlane. host_tests/sitl has the real one."""

import os
import subprocess
import sys
import tempfile
import time

import pytest

from microsoar_tools.cli import main
from microsoar_tools.sim.sitl import process

# Keeps to the JSON back end's lock-step for so many frames, with one heartbeat.
STAND_IN = """\
import os, socket, struct, sys
from pymavlink.dialects.v20 import common
physics = socket.socket(type=socket.SOCK_DGRAM)
physics.connect(("127.0.0.1", int(sys.argv[sys.argv.index("--sim-port-out") + 1])))
(port,) = [word.split(":")[2] for word in sys.argv if word.startswith("--serial0")]
ground = socket.create_connection(("127.0.0.1", int(port)))
common.MAVLink(ground.makefile("wb", 0), 1, 1).heartbeat_send({vehicle}, 3, 0, 0, 0)
for frame in range({frames}):
    physics.send(struct.pack("<HHI16H", 18458, 100, frame, *[1500] * 16))
    physics.recv(1000)
print("out of luck", flush=True)
os.abort()
"""


@pytest.fixture
def refusal(tmp_path, capsys, monkeypatch):
    """Also holds that nothing is left behind, running or on disk."""
    scratch, program = tmp_path / "scratch", tmp_path / "arduplane"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))

    def refusal(source, mode=0o755, command="sim"):
        if source is not None:
            note = f"import os; open({str(tmp_path / 'pid')!r}, 'w').write(str(os.getpid()))"
            header = f"#!{sys.executable}\n{note}\n" if source else "\0\1"
            program.write_text(header + source)
            program.chmod(mode)
        out = str(tmp_path / "report.html")
        assert main([*command.split(), "--autopilot", str(program), "--out", out]) == 1
        (line,) = capsys.readouterr().err.strip().splitlines()
        assert not list(scratch.iterdir())
        if (tmp_path / "pid").exists():
            with pytest.raises(ProcessLookupError):
                os.kill(int((tmp_path / "pid").read_text()), 0)
        return line

    return refusal


@pytest.mark.parametrize("command", ["sim", "compare --field 1 --jobs 1"])
def test_a_missing_or_unrunnable_file(refusal, command):
    assert "does not exist" in refusal(None, command=command)
    assert "not executable" in refusal("pass", 0o644, command)
    assert "Exec format error" in refusal("", command=command)


def test_another_program(refusal):
    line = refusal("raise SystemExit('no such option')")
    assert "ended with status 1. Is it ArduPlane's SITL binary?" in line
    assert line.endswith("no such option")


def test_a_program_that_says_nothing(refusal, monkeypatch):
    monkeypatch.setattr(process, "PATIENCE_S", 1)
    assert "gave no answer" in refusal("import time; time.sleep(600)")


def test_another_vehicle(refusal):
    assert "is not ArduPlane" in refusal(STAND_IN.format(vehicle=2, frames=10**6))


def test_one_that_dies(refusal):
    line = refusal(STAND_IN.format(vehicle=1, frames=50))
    assert line.endswith("died of signal 6. Its last words: out of luck")


@pytest.mark.parametrize(
    ("options", "flight"),
    [
        ("--field 1 --strategy thermal", "thermal"),
        ("--cross-country 1 --strategy rollout", "rollout at MS_VSPEED 0.7"),
    ],
)
def test_a_crash_in_a_comparison_names_its_cause_and_its_flight(refusal, options, flight):
    cause, stack = "ERROR: Floating point exception - aborting", r"a frame of the stack\n" * 200
    crashing = STAND_IN.replace("out of luck", rf"{cause}\n{stack}Failed")
    command = f"compare {options} --seed 7 --jobs 1"
    line = refusal(crashing.format(vehicle=1, frames=50), command=command)
    assert line.endswith(f"{cause} (flying {flight}, seed 7)")


def test_it_is_told_to_fly_on_after_a_floating_point_exception_as_hardware_does(refusal):
    line = refusal("raise SystemExit(''.join(x for x in open('defaults.parm') if 'FLOAT' in x))")
    assert line.endswith("SIM_FLOAT_EXCEPT 0")


def test_being_told_to_stop_leaves_nothing_behind(tmp_path):
    scratch, program, pid = tmp_path / "scratch", tmp_path / "arduplane", tmp_path / "pid"
    scratch.mkdir()
    program.write_text(f"#!/bin/sh\necho $$ > {pid}.new; mv {pid}.new {pid}; exec sleep 600\n")
    program.chmod(0o755)
    command = [sys.executable, "-c", "from microsoar_tools.cli import run; exit(run())"]
    command += ["sim", "--autopilot", program, "--out", tmp_path]
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(scratch)}) as running:
        while not pid.exists():
            assert running.poll() is None
            time.sleep(0.1)
        running.terminate()
    assert running.returncode
    assert not list(scratch.iterdir())
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid.read_text()), 0)


def test_it_is_given_no_network_but_loopback(refusal):
    if os.system("unshare --map-root-user --net true 2>/dev/null"):
        pytest.skip("this system allows no private network")
    line = refusal("import socket; raise SystemExit([name for _, name in socket.if_nameindex()])")
    names = line.split("last words: ")[1]
    assert "'lo'" in names
    assert not any(kind in names for kind in ("'eth", "'en", "'wl"))
