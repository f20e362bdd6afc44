"""Put the busiest names first. They are numbered as they are met, and low numbers are shorter."""

import ast
from collections import Counter

from microsoar_tools.board.syntax import nodes, walk

_ONE_BYTE_NAMES = 126  # a module's first 128 names, less the file's and `<module>`
_ONE_BYTE_VARIABLES = 16
_OTHER_SCOPES = (ast.FunctionDef, ast.ClassDef, ast.Lambda, ast.Global, ast.Nonlocal)


def names_line(tree: ast.Module) -> str:
    """A line that never runs, to go at the top of the module."""
    uses: Counter[str] = Counter()
    for function in nodes(tree, ast.FunctionDef):
        local = _stored(function) | {node.arg for node in nodes(function, ast.arg)}
        uses.update(node.id for node in nodes(function, ast.Name) if node.id not in local)
        uses.update(node.attr for node in nodes(function, ast.Attribute))
        uses.update([function.name, *(node.arg for node in nodes(function, ast.arg))])
    if len(uses) < _ONE_BYTE_NAMES:
        return ""
    return f"if not __name__: {'.'.join(name for name, _ in uses.most_common(_ONE_BYTE_NAMES))}\n"


def declare_variables(tree: ast.Module) -> None:
    """In place. A bare annotation numbers a variable, and compiles to nothing."""
    for function in nodes(tree, ast.FunctionDef):
        if any(isinstance(node, _OTHER_SCOPES) for node in walk(function)[1:]):
            continue
        arguments = {node.arg for node in nodes(function, ast.arg)}
        own = _stored(function) - arguments
        for loop in nodes(function, ast.comprehension):
            own -= _stored(loop)
        if len(own | arguments) > _ONE_BYTE_VARIABLES:
            uses = Counter(node.id for node in nodes(function, ast.Name) if node.id in own)
            function.body[:0] = [ast.parse(f"{name}: 0").body[0] for name, _ in uses.most_common()]


def _stored(tree: ast.AST) -> set[str]:
    return {node.id for node in nodes(tree, ast.Name) if type(node.ctx) is ast.Store}
