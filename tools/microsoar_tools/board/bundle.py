"""Shrink linked source further, so that POMDSoar on ulab fits a 96 KiB heap.

A strategy or a back end is loaded by name, and takes into itself what it uses from the modules
beneath it. Argument names, each of which would stay in the heap, become a few shared ones.
"""

import ast
from collections.abc import Iterator
from typing import TypeVar

from microsoar.plan import STRATEGIES
from microsoar_tools.board.linker import CORE

Node = TypeVar("Node", bound=ast.AST)


def bundle(files: dict[str, str]) -> dict[str, str]:
    """Takes and gives the source of each file by its path."""
    trees = {path: _ForBoard().visit(ast.parse(source)) for path, source in files.items()}
    keywords = {node.arg for tree in trees.values() for node in _nodes(tree, ast.keyword)}
    for tree in trees.values():
        for node in tree.body:
            for function in node.body if isinstance(node, ast.ClassDef) else [node]:
                _shorten_arguments(function, keywords)

    tops = {f"microsoar/plan/{module}.py" for module, _ in STRATEGIES}
    for path in files:
        if path.endswith("_fpu.py"):
            tops |= {path, path.replace("_fpu", "_ulab")}
    return {
        path: ast.unparse(ast.Module(_gather(trees, path), []) if path in tops else tree) + "\n"
        for path, tree in trees.items()
    }


class _ForBoard(ast.NodeTransformer):
    """Drops annotations, and the branches that only a host takes."""

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if node.decorator_list:  # viper compiles by them
            return node
        node.returns = None
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        read = node.id == "ON_HOST" and isinstance(node.ctx, ast.Load)
        return ast.Constant(False) if read else node

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        # mpy-cross folds `if False:` itself, but not this form.
        self.generic_visit(node)
        return node.orelse if ast.unparse(node.test) == "False" else node


def _shorten_arguments(function: ast.stmt, keywords: set[str | None]) -> None:
    """Those with a default, or that are anywhere passed by name, keep theirs."""
    if not isinstance(function, ast.FunctionDef) or function.decorator_list:
        return
    required = function.args.args[: len(function.args.args) - len(function.args.defaults)]
    names = [arg.arg for arg in required if arg.arg not in keywords and arg.arg != "self"]
    short = {name: f"_{index}" for index, name in enumerate(names)}
    for arg in _nodes(function, ast.arg):
        arg.arg = short.get(arg.arg, arg.arg)
    for name in _nodes(function, ast.Name):
        name.id = short.get(name.id, name.id)


def _gather(trees: dict[str, ast.Module], top: str) -> list[ast.stmt]:
    """The module with its imports written out, or as it is if two of them share a name."""
    seen = {CORE.replace(".", "/") + ".py"}

    def written_out(path: str) -> Iterator[ast.stmt]:
        seen.add(path)
        for node in trees[path].body:
            if not isinstance(node, ast.ImportFrom):
                yield node
            elif _path(node) not in trees or node.module == CORE or _renames(node):
                yield from (ast.ImportFrom(node.module, [alias], 0) for alias in node.names)
            elif _path(node) not in seen:
                yield from written_out(_path(node))

    body = list({ast.unparse(node): node for node in written_out(top)}.values())
    names = [name for node in body if (name := _defines(node))]
    if len(names) != len(set(names)):
        return trees[top].body

    own = [node for node in trees[top].body if not isinstance(node, ast.ImportFrom)]
    while True:
        used = {n.id for node in body for n in _nodes(node, ast.Name) if type(n.ctx) is ast.Load}
        kept = [node for node in body if node in own or _defines(node) in used | {None}]
        if kept == body:
            return body
        body = kept


def _defines(node: ast.stmt) -> str | None:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return node.name
    if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
        return node.targets[0].id if len(node.targets) == 1 else None
    if isinstance(node, ast.ImportFrom):
        return node.names[0].asname or node.names[0].name
    return None


def _renames(node: ast.ImportFrom) -> bool:
    return any(alias.asname for alias in node.names)


def _path(node: ast.ImportFrom) -> str:
    return (node.module or "").replace(".", "/") + ".py"


def _nodes(tree: ast.AST, kind: type[Node]) -> list[Node]:
    return [node for node in ast.walk(tree) if isinstance(node, kind)]
