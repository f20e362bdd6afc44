"""Remove from linked source what nothing uses, and let the board drop what only start-up uses.

The analysis goes by bare names, so it errs only towards keeping. A function that calls
`drop_start_up_code()`, which it must do last, is start-up code, and so is whatever only it reaches.
"""

import ast
from collections.abc import Iterator
from dataclasses import dataclass

from microsoar_tools.board.linker import CORE_PATH
from microsoar_tools.board.syntax import (
    DROP,
    defines,
    is_dunder,
    is_generator,
    nodes,
    strings,
    walk,
)

_MAIN = "microsoar/main.py"
_NEVER_FLIES = "microsoar/selftest.py"


@dataclass
class _Piece:
    """A top-level statement or a method, which is needed once its `trigger` is mentioned."""

    path: str
    node: ast.stmt
    trigger: str | None  # None if it always is
    owner: ast.ClassDef | None = None

    @property
    def name(self) -> str | None:
        return defines(self.node)

    def parts(self) -> list[ast.AST]:
        if isinstance(self.node, ast.ClassDef):
            rest = [each for each in self.node.body if not isinstance(each, ast.FunctionDef)]
            return [*self.node.bases, *self.node.decorator_list, *rest]
        return [self.node]

    def mentions(self) -> set[str]:
        return {name for part in self.parts() for name in _mentions(part)}


def prune(trees: dict[str, ast.Module], wanted: set[str]) -> None:
    """In place. `wanted` holds the names that code from elsewhere may use."""
    used = _reach(_pieces(trees), wanted | _looked_up(trees))
    kept = {id(piece.node) for piece in used if not _is_abstract(piece)}
    for tree in trees.values():
        tree.body = [node for node in tree.body if id(node) in kept]
        for owner in (node for node in tree.body if isinstance(node, ast.ClassDef)):
            body = (n for n in owner.body if id(n) in kept or not isinstance(n, ast.FunctionDef))
            owner.body = list(body) or [ast.Pass()]
        _drop_idle_imports(tree, wanted)


def mark_start_up(trees: dict[str, ast.Module], wanted: set[str]) -> None:
    """Write the body of `drop_start_up_code`. Its caller drops what is in its own module."""
    pieces = _pieces(trees)
    spent = _start_up_only(pieces, wanted, _looked_up(trees))
    for piece in pieces:
        if isinstance(function := piece.node, ast.FunctionDef):
            own = [each for each in spent if each.path == piece.path]
            if piece.name == DROP:
                function.body = _deletions(own)
            elif DROP in piece.mentions() and piece.path == _MAIN:
                last = isinstance(function.body[-1], ast.Return)
                *declaration, deletion = _deletions([*own, piece])
                function.body.insert(len(function.body) - last, deletion)
                function.body[:0] = declaration


def _is_abstract(piece: _Piece) -> bool:
    """Without it, a call fails just the same."""
    body = [node for node in getattr(piece.node, "body", ()) if not isinstance(node, ast.Pass)]
    return bool(piece.owner) and list(map(ast.unparse, body)) == ["raise NotImplementedError"]


def _looked_up(trees: dict[str, ast.Module]) -> set[str]:
    """Any string might be given to `getattr`."""
    return {text for tree in trees.values() for text in strings(tree)}


def _pieces(trees: dict[str, ast.Module]) -> list[_Piece]:
    pieces = []
    for path, tree in trees.items():
        for node in tree.body:
            pieces.append(
                _Piece(path, node, None if type(node) is ast.ImportFrom else defines(node))
            )
            if isinstance(node, ast.ClassDef):
                for method in (each for each in node.body if isinstance(each, ast.FunctionDef)):
                    trigger = node.name if is_dunder(method.name) else method.name
                    pieces.append(_Piece(path, method, trigger, node))
    return pieces


def _mentions(root: ast.AST) -> Iterator[str]:
    for node in walk(root):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Store):
            yield node.id
        elif isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.alias) and node.asname:
            yield node.name


def _reach(pieces: list[_Piece], names: set[str]) -> list[_Piece]:
    """The pieces that these names need, directly or not."""
    names, waiting, found = set(names), pieces, []
    while due := [piece for piece in waiting if piece.trigger is None or piece.trigger in names]:
        waiting = [piece for piece in waiting if piece.trigger and piece.trigger not in names]
        found += due
        names.update(*(piece.mentions() for piece in due))
    return found


def _drop_idle_imports(tree: ast.Module, wanted: set[str]) -> None:
    needed = wanted | set(_mentions(tree))
    imports = [node for node in tree.body if isinstance(node, ast.ImportFrom)]
    if len(imports) < len(tree.body):  # otherwise it exists to pass names on
        for node in imports:
            node.names = [alias for alias in node.names if (alias.asname or alias.name) in needed]
        tree.body = [node for node in tree.body if getattr(node, "names", True)]


def _start_up_only(used: list[_Piece], wanted: set[str], looked_up: set[str]) -> list[_Piece]:
    """The functions and tables, of the core and of main.py, that flight cannot reach."""
    used = [piece for piece in used if piece.path != _NEVER_FLIES]
    core = [piece for piece in used if piece.path == CORE_PATH]
    callables = {p.name for p in used if isinstance(p.node, ast.FunctionDef | ast.ClassDef)}
    names = (wanted - {piece.name for piece in core if not piece.owner}) | looked_up
    later = []
    for piece in used:
        function = piece.node if isinstance(piece.node, ast.FunctionDef) else None
        if function and is_dunder(function.name) and function.name != "__init__":
            names |= piece.mentions()
        elif function and DROP in _mentions(function):
            continue
        elif function or piece.path != CORE_PATH or isinstance(piece.node, ast.ClassDef):
            later.append(piece)
    # Start-up code can hand a function to something that calls it in flight.
    for piece in used:
        names |= {name for part in piece.parts() for name in _escaping(part, callables, piece)}
    flying = _reach(later, names)
    names.update(*(piece.mentions() for piece in flying))
    return [
        piece
        for piece in used
        if piece.path in (CORE_PATH, _MAIN)
        and piece.name
        and not isinstance(piece.node, ast.ImportFrom)
        and piece.trigger not in (None, *names)
        and not isinstance(piece.node, ast.ClassDef)
        and (piece.name == "__init__" or not is_dunder(piece.name))
    ]


def _escaping(root: ast.AST, callables: set[str | None], piece: _Piece) -> Iterator[str]:
    """What may run after this code has: functions that it passes on, and its closures' needs."""
    if isinstance(piece.node, ast.ClassDef) and root in piece.node.bases:
        return
    spent = {id(call.func) for call in nodes(root, ast.Call)}
    spent |= {id(each.value) for each in nodes(root, ast.Attribute)}
    for node in walk(root):
        closure = isinstance(node, ast.FunctionDef | ast.Lambda | ast.GeneratorExp)
        if closure and (node is not root or is_generator(root)):
            yield from _mentions(node)
        elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load):
            name = node.id if isinstance(node, ast.Name) else node.attr
            if id(node) not in spent and name in callables:
                yield name


def _deletions(pieces: list[_Piece]) -> list[ast.stmt]:
    """Not by `del`, after which MicroPython's tables still point to the value."""
    plain = sorted({str(piece.name) for piece in pieces if not piece.owner})
    methods = sorted({f"{piece.owner.name}.{piece.name}" for piece in pieces if piece.owner})
    declaration = f"global {', '.join(plain)}\n" if plain else ""
    return ast.parse(declaration + " = ".join([*methods, *plain, "None"])).body
