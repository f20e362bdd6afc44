"""From the firmware's source to the modules that a board loads: the one way into the linker.

| Pass      | Does                                                                   |
|-----------|------------------------------------------------------------------------|
| `link`    | Merges what is always loaded, and writes constants where they are used |
| `bundle`  | Makes each strategy and back end one module                            |
| `prune`   | Removes what is unused, and marks what only start-up uses              |
| `inline`  | Writes out each function that has only one caller                      |
| `fold`    | Writes whole floats as integers, and tables where they are used        |
| `shorten` | Replaces the firmware's own names                                      |
"""

import ast
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path

import microsoar
from microsoar.strategies import STRATEGIES
from microsoar_tools.board.bundle import bundle, shorten_arguments
from microsoar_tools.board.fold import fold
from microsoar_tools.board.inline import inline
from microsoar_tools.board.linker import link_sources, read_package
from microsoar_tools.board.numbering import declare_variables, names_line
from microsoar_tools.board.prune import mark_start_up, prune
from microsoar_tools.board.shorten import foreign_names, identifiers, shorten
from microsoar_tools.board.syntax import nodes

# What a user's program may say to an installed firmware.
INTERFACE = """
app = App(uart, params=Params(), store=ParamStore().load().save())
app.step(), app.now_ms, app.errors, app.last_error, app.restart_due, app.params.set()
app.status.state, app.status.own_fault, app.supervisor.thermalling
app.supervisor.steering(), app.supervisor.plan(), app.supervisor.strategy.decision.exploit
"""


def linked(extra: Mapping[str, str] | None = None) -> dict[str, str]:
    """Every module's source by its path, with its public names. `extra` adds or replaces some."""
    sources = read_package(Path(microsoar.__file__).parent) | dict(extra or {})
    return dict(_linked(tuple(sources.items())))


@lru_cache(maxsize=2)
def _linked(sources: tuple[tuple[str, str], ...]) -> dict[str, str]:
    return bundle(link_sources(dict(sources), "microsoar.kernels"))


def program(
    *, fpu: bool, ulab: bool, extra: Mapping[str, str], calls: str, keep_names: bool = False
) -> dict[str, str]:
    """The modules that a board needs to run the source `calls`, and no more of them than that."""
    sources = linked(extra)
    families = [path.removesuffix("_fpu.py") for path in sources if path.endswith("_fpu.py")]
    back_ends = ("_fpu.py",) * fpu + ("_ulab.py",) * ulab
    roots = [family + back_end for family in families for back_end in back_ends]
    roots += [f"microsoar/plan/{row[0]}.py" for row in STRATEGIES]
    loadable = {path: text for path, text in sources.items() if fpu or "_thumb." not in path}
    trees = _closure(loadable, [*roots, *_imports(ast.parse(calls))])
    if not keep_names:
        shrink(trees, identifiers(ast.parse(INTERFACE + calls)))
    return {path: names_line(tree) + ast.unparse(tree) + "\n" for path, tree in trees.items()}


def shrink(trees: dict[str, ast.Module], wanted: set[str]) -> None:
    """In place. Of all their names, only those that are `wanted` can be relied on afterwards."""
    prune(trees, wanted)
    inline(trees, wanted | foreign_names(trees))
    fold(trees, wanted)
    mark_start_up(trees, wanted)
    shorten_arguments(trees.values(), wanted, optional_too=True)
    shorten(trees, wanted)
    for tree in trees.values():
        declare_variables(tree)
        for node in nodes(tree, ast.ClassDef):  # so that its methods take these two slots
            node.body[:0] = ast.parse("del __module__, __qualname__").body


def _closure(sources: dict[str, str], roots: Iterable[str]) -> dict[str, ast.Module]:
    waiting, trees = list(roots), {}
    while waiting:
        path = waiting.pop()
        if path in sources and path not in trees:
            trees[path] = ast.parse(sources[path])
            waiting += _imports(trees[path])
    return dict(sorted(trees.items()))


def _imports(tree: ast.AST) -> Iterator[str]:
    """Every path that the import statements could mean."""
    names = [alias.name for node in nodes(tree, ast.Import) for alias in node.names]
    for node in nodes(tree, ast.ImportFrom):
        names += [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
    for name in names:
        yield name.replace(".", "/") + ".py"
        yield name.replace(".", "/") + "/__init__.py"
