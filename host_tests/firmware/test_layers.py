"""Imports point one way, those for the type checker included."""

import ast
from pathlib import Path

import pytest

import microsoar

# Each part may import from the rows above its own.
LAYERS = (
    ("compat", "maths", "strategies"),
    ("params", "kernels"),
    ("link", "estimate", "envelope.limits", "clock"),
    ("route.goal",),
    ("picture",),
    ("route", "commentary"),
    ("envelope",),
    ("plan", "autopilot", "hal"),
    ("supervisor", "saver"),
    ("status", "selector"),
    ("app",),
    ("loop", "selftest"),
)
MATHEMATICS = {"kernels", "estimate", "route", "envelope", "plan"}
UNKNOWN_TO_MATHEMATICS = {"link", "clock", "time", "machine", "pyb", "os"}

ROW = {part: row for row, parts in enumerate(LAYERS) for part in parts}
PACKAGE = Path(microsoar.__file__).parent
FILES = {
    path.relative_to(PACKAGE).as_posix(): path
    for path in sorted(PACKAGE.rglob("*.py"))
    if path != PACKAGE / "__init__.py"
}


def part_of(module):
    """A record lies beside its writer, but has a row of its own."""
    package, record = module.partition(".")[0], ".".join(module.split(".")[:2])
    return record if record in ROW else package


def imported(source):
    """The firmware's parts, and the outside modules, that the source imports."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                yield part_of((prefix + alias.name).removeprefix("microsoar."))


def faults(name, source):
    part = part_of(name.removesuffix(".py").replace("/", "."))
    if part not in ROW:
        return [f"{part} needs a row in LAYERS"]
    return [
        f"{name} imports {other}"
        for other in imported(source)
        if (other != part and ROW.get(other, -1) >= ROW[part])
        or (part in MATHEMATICS and other in UNKNOWN_TO_MATHEMATICS)
        or other == "microsoar_tools"
    ]


def test_the_firmware_keeps_to_its_layers():
    assert not [fault for name, path in FILES.items() for fault in faults(name, path.read_text())]


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("kernels/a.py", "if TYPE_CHECKING:\n from microsoar.plan.turn import Turn"),
        ("plan/a.py", "from microsoar import autopilot"),
        ("estimate/a.py", "def now():\n import time"),
        ("app.py", "import microsoar_tools.sim"),
        ("novel.py", ""),
    ],
)
def test_a_breach_is_noticed(name, source):
    assert faults(name, source)
