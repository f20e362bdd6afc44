"""Spend less heap on constants. A float takes 20 bytes and a global 8; an integer takes none."""

import ast
import operator
from collections import Counter
from collections.abc import Callable

from microsoar_tools.board.syntax import nodes

_LARGEST = 2**30 - 1  # that MicroPython holds without an object
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


def fold(trees: dict[str, ast.Module], wanted: set[str]) -> None:
    """In place. Code for ulab is left alone, as there a number's type can set an array's."""
    shared = wanted | {node.name for tree in trees.values() for node in nodes(tree, ast.alias)}
    shared |= {node.attr for tree in trees.values() for node in nodes(tree, ast.Attribute)}
    for path, tree in trees.items():
        if not path.endswith(("_ulab.py", "selftest.py")):
            _Whole().visit(_Arithmetic().visit(tree))
            _Tables(tree, shared).visit(tree)
        if path.endswith("journal.py"):
            _Passing().visit(tree)


class _Passing(ast.NodeTransformer):
    """A short text would be interned, and so outlast a module that comes and goes."""

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if not (isinstance(node.value, str) and 2 < len(node.value) <= 10):
            return node
        return ast.parse(f"{node.value.encode()!r}.decode()", mode="eval").body


class _Tables(ast.NodeTransformer):
    """Writes a constant tuple or text where it is used, if no other module asks for it by name."""

    def __init__(self, tree: ast.Module, shared: set[str]) -> None:
        stores = Counter(node.id for node in nodes(tree, ast.Name) if type(node.ctx) is ast.Store)
        self._values: dict[str, ast.expr] = {}
        for node in list(tree.body):
            match node:
                case ast.Assign([ast.Name(name)], value) if _is_constant(value):
                    if name.isupper() and stores[name] == 1 and name not in shared:
                        self._values[name] = value
                        tree.body.remove(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._values.get(node.id, node)


def _is_constant(node: ast.expr) -> bool:
    if isinstance(node, ast.Tuple):
        return all(map(_is_constant, node.elts))
    return isinstance(node.operand if isinstance(node, ast.UnaryOp) else node, ast.Constant)


class _Arithmetic(ast.NodeTransformer):
    def visit_Call(self, node: ast.Call) -> ast.AST:
        match self.generic_visit(node):
            case ast.Call(ast.Name("len"), [ast.Tuple(items) as table]) if _is_constant(table):
                return ast.Constant(len(items))
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        left, right = (getattr(side, "value", None) for side in (node.left, node.right))
        if isinstance(left, int | float) and isinstance(right, int | float):
            known = right and type(node.op) in _OPERATORS
            value = _OPERATORS[type(node.op)](left, right) if known else -1
            return ast.Constant(value) if value >= 0 else node  # a minus sign is an operator
        if isinstance(node.op, ast.Add) and type(left) is int and not left:
            return node.right
        return node


class _Whole(ast.NodeTransformer):
    """Named rows keep their floats, since a parameter's default says whether it takes fractions."""

    def visit_Tuple(self, node: ast.Tuple) -> ast.AST:
        match node.elts:
            case [ast.Constant(str()), *_]:
                return node
        return self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        value = node.value
        whole = isinstance(value, float) and value.is_integer() and 0 < value <= _LARGEST
        return ast.Constant(int(value)) if whole else node  # type: ignore[arg-type]
