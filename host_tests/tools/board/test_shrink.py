"""Pruning, inlining and renaming must change nothing that a program does."""

import ast

import pytest

from microsoar_tools.board import mpy
from microsoar_tools.board.build import shrink
from microsoar_tools.board.linker import CORE_PATH, link_sources

PROGRAMS = {
    "an abstract method, and a table's length": """
ROWS = ((1, 2), (3, 4), (5, 6))
class Base:
    def size(self):
        raise NotImplementedError
    def twice(self):
        return 2 * self.size()
class Table(Base):
    def size(self):
        return len(ROWS) - 1
def run():
    return Table().twice(), Table().size()
""",
    "early returns": """
def sign(x):
    if x < 0:
        return -1
    if x:
        return 1
def run():
    found = []
    for x in (-2, 0, 2):
        if sign(x) is None:
            continue
        found.append(x)
    return found
""",
    "a return from a loop": """
def first(values):
    for value in values:
        if value:
            return value
def run():
    value = first((0, 3, 4))
    return value + 1
""",
    "the order of evaluation": """
log = []
def note(x):
    log.append(x)
    return x
def late():
    log.append("late")
    return 2
def never():
    log.append("never")
    return 1
def run():
    total = note(1) + late()
    total = note(0) and never()
    return log, total
""",
    "a call among arguments": """
def inner(x):
    y = x + 1
    return y * y
def outer(a, b):
    return a - b - b
def run():
    x = 5
    result = outer(x + 1, inner(x))
    return result, x
""",
    "an argument that is assigned, and a default": """
def halved(x, by=2):
    x //= by
    return x
def run():
    x = 8
    y = halved(x)
    return x, y
""",
    "a global that the caller hides": """
scale = [3]
def scaled(x):
    return x * scale[0]
def run():
    scale = [100]
    return scaled(2), scale
""",
    "overriding, and private names": """
class Base:
    def __init__(self):
        self._kept, self.width = 1, 2
    def area(self):
        return self._part() * self.width
    def _part(self):
        return self._kept
class Child(Base):
    def __init__(self):
        super().__init__()
        self.depth = 5
    def _part(self):
        return self.depth
def run():
    return Base().area(), Child().area()
""",
    "names that builtin types share, keywords and getattr": """
class Stack:
    def append(self, *, item):
        self.topmost = item
        self.hidden = item
def run():
    stack, values = Stack(), []
    stack.append(item=4)
    values.append(getattr(stack, "hidden"))
    return values
""",
    "an attribute that is set from outside": """
class Holder:
    def __init__(self):
        self.inside = 1
class Other:
    def __init__(self):
        self.outside = 2
def run():
    holder = Holder()
    holder.outside = Other().outside + 1
    return holder.inside, holder.outside
""",
    "an exception's name": """
class BadFrame(ValueError):
    pass
def risky():
    try:
        raise BadFrame
    except ValueError as error:
        return type(error).__name__
def run():
    error = 1
    name = risky()
    return name, error
""",
}
START_UP = """
def drop_start_up_code():
    pass
def table():
    return [1, 2]
def late():
    return 10
class Part:
    def __init__(self):
        self.values = table() + table()
        self.handler = self.handle
    def handle(self):
        return late() + late()
class Fresh:
    def __init__(self):
        self.level = 3
def begin():
    part = Part()
    drop_start_up_code()
    return part
def run(part):
    return part.handler() + Fresh().level + len(part.values)
def fly():
    part = begin()
    return run(part) + run(part)
class App:
    def step(self):
        return fly()
"""


def loaded(source):
    names = {}
    exec(source, names)
    return names


def shrunk(source, *wanted):
    trees = {CORE_PATH: ast.parse(source)}
    shrink(trees, set(wanted))
    return ast.unparse(trees[CORE_PATH])


@pytest.mark.parametrize("source", PROGRAMS.values(), ids=PROGRAMS)
def test_a_program_does_the_same(source):
    assert loaded(shrunk(source, "run"))["run"]() == loaded(source)["run"]()


def test_what_is_unused_or_called_once_is_gone():
    source = shrunk(PROGRAMS["early returns"] + "def unused(): pass\nTABLE = (1, 2)", "run")
    assert (source.count("def "), "(1, 2)" in source) == (1, False)


def test_whole_floats_stay_floats_only_in_a_named_row():
    source = shrunk("def run():\n return ('MS_NAME', 2.0), (3.0, 0.5)", "run")
    assert repr(loaded(source)["run"]()) == "(('MS_NAME', 2.0), (3, 0.5))"


def test_a_generator_is_kept_small_enough_for_a_heap_in_pieces():
    def functions(count):
        names = ", ".join(f"v{n}" for n in range(count))
        wide = f"def wide():\n {names} = range({count})\n print({names})\n"
        return shrunk(wide + "def run():\n wide()\n yield", "run").count("def ")

    assert (functions(16), functions(17)) == (1, 2)


def test_a_busy_variable_costs_no_more_for_coming_last():
    def compiled(*names):
        source = f"def run():\n {' = '.join(names)} = 1\n return {' + '.join(['busy'] * 30)}"
        assert loaded(shrunk(source, "run"))["run"]() == 30
        return len(
            mpy.compile_source(shrunk(source, "run"), "app.py", mpy.Target("6.3", "armv7emsp"))
        )

    idle = [f"v{n}" for n in range(20)]
    assert compiled(*idle, "busy") == compiled("busy", *idle)


def test_more_names_than_there_are_short_ones_stay_apart():
    members = range(300)
    source = "class Wide:\n def __init__(self):\n" + "".join(
        f"  self.m{n} = {n}\n" for n in members
    )
    source += "def run():\n wide = Wide()\n return " + ", ".join(f"wide.m{n}" for n in members)
    source = shrunk(source, "run")
    assert "m7" not in source
    assert loaded(source)["run"]() == tuple(members)


def test_only_what_flight_cannot_reach_is_dropped_after_start_up():
    names = loaded(shrunk(START_UP, "App", "step", "Part", "Fresh", "table", "late"))
    assert names["App"]().step() == 54
    assert (names["Part"].__init__, names["table"]) == (None, None)


def test_modules_may_share_a_private_name():
    helper = "def _own(): return 1\ndef one(): return _own()"
    app = "from microsoar.helper import one\ndef _own(): return 2\nanswer = one(), _own()"
    linked = link_sources({"microsoar/helper.py": helper, CORE_PATH: app})
    assert loaded(linked[CORE_PATH])["answer"] == (1, 2)
