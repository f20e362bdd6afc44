import subprocess
import sys

import pytest

from microsoar_tools.board.linker import link


def write(folder, files):
    for path, source in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(source)


def run(folder, script):
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_core_loads_as_one_module_and_its_parts_stay_importable(tmp_path):
    write(tmp_path, link())
    script = """
import sys
from microsoar.app import App
print(sorted(name for name in sys.modules if name.startswith("microsoar")))
from microsoar.params import Params
from microsoar.autopilot.telemetry import GUIDED
print(isinstance(App(None).params, Params), GUIDED)
"""
    assert run(tmp_path, script) == "['microsoar', 'microsoar.app']\nTrue 15\n"


def test_a_name_defined_twice_in_the_core_is_refused(tmp_path):
    write(tmp_path, {"app.py": "def save(): pass", "storage.py": "def save(): pass"})
    with pytest.raises(ValueError, match="both define save"):
        link(tmp_path)


def test_private_names_of_a_base_and_its_subclass_stay_apart(tmp_path):
    base = "class Base:\n def __init__(self): self._kept = 1\n def kept(self): return self._kept"
    app = (
        "from microsoar.storage import Base\n_STEP = -2\n"
        "class App(Base):\n def bump(self): self._own = _STEP**2; return self._own, self.kept()"
    )
    write(tmp_path / "source", {"__init__.py": "", "storage.py": base, "app.py": app})
    write(tmp_path, link(tmp_path / "source"))
    assert run(tmp_path, "from microsoar.app import App; print(App().bump())") == "(4, 1)\n"
