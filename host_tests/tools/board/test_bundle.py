"""The bundler must change how much heap the code takes, and nothing that it does."""

from microsoar_tools.board.bundle import bundle

TOP = "microsoar/plan/pomdsoar.py"
HELPERS = """
ON_HOST = True
SCALE = 3
def unused(): return 0
def scaled(value, *, shift=0): return (lambda: value * SCALE + shift)()
def where(): return "host" if ON_HOST else "board"
def named(first, second): return first - second
"""


def bundled(top):
    source = bundle({"microsoar/helpers.py": HELPERS, TOP: top})[TOP]
    names = {}
    exec(source, names)
    return source, names


def test_a_strategy_takes_in_only_what_it_uses():
    source, names = bundled(
        "from microsoar.helpers import scaled, unused, where\n"
        "def run(number: unused): return scaled(number, shift=1), where()"
    )
    assert names["run"](5) == (16, "board")
    assert not any(word in source for word in ("import", "unused", "number", "value", "host"))


def test_arguments_that_are_passed_by_name_keep_theirs():
    _, names = bundled("from microsoar.helpers import named\nanswer = named(second=1, first=5)")
    assert names["answer"] == 4


def test_modules_that_share_a_name_are_left_apart():
    top = "from microsoar.helpers import scaled\nSCALE = 7\nanswer = scaled(SCALE)\n"
    assert bundle({"microsoar/helpers.py": HELPERS, TOP: top})[TOP] == top
