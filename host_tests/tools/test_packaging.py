"""The wheel holds all that the command needs away from the checkout."""

import subprocess
import sys
import sysconfig
import zipfile

from hatchling.builders.wheel import WheelBuilder

from support.needs import ROOT

# -S leaves out the editable install, so only the wheel can supply microsoar.
USE = """\
import sys
sys.path += sys.argv[1:]
from microsoar_tools.deploy import catalogue, image, mpy
from microsoar_tools.cli import main

assert catalogue.START_FILES.is_relative_to(sys.argv[1])
assert catalogue.named("NUCLEO_F429ZI").uart == 2
assert b"watchdog_feeder" in image.boot_py(b"")
assert "microsoar/loop.mpy" in image.modules(mpy.Target("6.3", "armv7emsp"), False)
sys.exit(main(["sim", "--minutes", "1"]))
"""


def test_a_wheel_simulates_and_compiles_for_a_board(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    libraries = [sysconfig.get_path(kind) for kind in ("purelib", "platlib")]
    command = [sys.executable, "-I", "-S", "-c", USE, str(tmp_path / "site"), *libraries]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert [path.suffix for path in sorted(tmp_path.glob("microsoar-sim.*"))] == [".html", ".tlog"]
