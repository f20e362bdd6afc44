"""Make each strategy and each back end one module.

A strategy or a back end is loaded by name, and takes into itself what it uses from the modules
beneath it. Argument names, each of which would stay in the heap, become a few shared ones.
"""

import ast
from collections.abc import Collection, Iterator

from microsoar.strategies import STRATEGIES
from microsoar_tools.board.linker import CORE, CORE_PATH
from microsoar_tools.board.syntax import defines, nodes


def bundle(files: dict[str, str]) -> dict[str, str]:
    """Takes and gives the source of each file by its path."""
    trees = {path: _ForBoard().visit(ast.parse(source)) for path, source in files.items()}
    shorten_arguments(trees.values(), set(), optional_too=False)
    tops = {f"microsoar/plan/{row[0]}.py" for row in STRATEGIES} | {"microsoar/journal.py"}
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

    def visit_Assign(self, node: ast.Assign) -> ast.AST | list[ast.stmt]:
        """`a, b = 1, 2` would keep a tuple in the heap."""
        self.generic_visit(node)
        match node:
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if all(
                map(_is_literal, values)
            ):
                pairs = zip(targets, values, strict=True)
                return [ast.Assign([target], value, lineno=0) for target, value in pairs]
        return node

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        test = ast.unparse(node.test)
        if test in ("False", "not False"):
            return (node.orelse if test == "False" else node.body) or ast.Pass()
        return node

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        self.generic_visit(node)
        return node.orelse if ast.unparse(node.test) == "False" else node


def shorten_arguments(trees: Collection[ast.Module], wanted: set[str], optional_too: bool) -> None:
    """In place. Those that are `wanted`, or anywhere passed by name, keep theirs."""
    kept = {"self", *wanted, *(node.arg for tree in trees for node in nodes(tree, ast.keyword))}
    for node in (node for tree in trees for node in tree.body):
        for function in node.body if isinstance(node, ast.ClassDef) else [node]:
            if isinstance(function, ast.FunctionDef) and not function.decorator_list:
                _shorten_arguments(function, kept, optional_too)


def _shorten_arguments(function: ast.FunctionDef, kept: set[str | None], optional: bool) -> None:
    args = function.args.args
    args = args if optional else args[: len(args) - len(function.args.defaults)]
    short = {arg.arg: f"_{index}" for index, arg in enumerate(args) if arg.arg not in kept}
    for arg in nodes(function, ast.arg):
        arg.arg = short.get(arg.arg, arg.arg)
    for name in nodes(function, ast.Name):
        name.id = short.get(name.id, name.id)


def _gather(trees: dict[str, ast.Module], top: str) -> list[ast.stmt]:
    """The module with its imports written out, or as it is if two of them share a name."""
    seen = {CORE_PATH}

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
    own = [node for node in trees[top].body if not isinstance(node, ast.ImportFrom)]
    while True:
        used = {n.id for node in body for n in nodes(node, ast.Name) if type(n.ctx) is ast.Load}
        kept = [node for node in body if node in own or defines(node) in used | {None}]
        if kept == body:
            break
        body = kept
    names = [name for node in body if (name := defines(node))]
    return body if len(names) == len(set(names)) else trees[top].body


def _is_literal(node: ast.expr) -> bool:
    return isinstance(node.operand if isinstance(node, ast.UnaryOp) else node, ast.Constant)


def _renames(node: ast.ImportFrom) -> bool:
    return any(alias.asname for alias in node.names)


def _path(node: ast.ImportFrom) -> str:
    return (node.module or "").replace(".", "/") + ".py"
