"""Questions about Python source that the linker's passes share."""

import ast
from typing import TypeVar

Node = TypeVar("Node", bound=ast.AST)
DROP = "drop_start_up_code"  # in firmware/microsoar/compat.py


def walk(tree: ast.AST) -> list[ast.AST]:
    """As `ast.walk`, which is several times slower."""
    found = [tree]
    for node in found:
        for value in vars(node).values():
            if type(value) is list:
                found += [each for each in value if isinstance(each, ast.AST)]
            elif isinstance(value, ast.AST) and value._fields:
                found.append(value)
    return found


def nodes(tree: ast.AST, kind: type[Node]) -> list[Node]:
    return [node for node in walk(tree) if isinstance(node, kind)]


def strings(tree: ast.AST) -> set[str]:
    return {node.value for node in nodes(tree, ast.Constant) if isinstance(node.value, str)}


def defines(node: ast.stmt) -> str | None:
    """The name that a statement binds, if it is a definition of one."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return node.name
    if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
        return node.targets[0].id if len(node.targets) == 1 else None
    if isinstance(node, ast.ImportFrom) and node.names:
        return node.names[0].asname or node.names[0].name
    return None


def is_dunder(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def is_generator(function: ast.AST) -> bool:
    return any(isinstance(node, ast.Yield | ast.YieldFrom) for node in walk(function))
