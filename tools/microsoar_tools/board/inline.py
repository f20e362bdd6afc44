"""Write out a function in the one place that calls it. Each function takes about 45 bytes of heap.

Only plain cases are taken: the call certainly means this function, and either that is one
expression, or nothing in the statement is evaluated before the call.
"""

import ast
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from microsoar_tools.board.syntax import DROP, is_dunder, is_generator, nodes, walk

_SCOPES = (ast.FunctionDef, ast.ClassDef, ast.Lambda, ast.comprehension, ast.Global, ast.Nonlocal)
# The part of a statement or an expression that is evaluated first.
_FIRST = {
    **dict.fromkeys((ast.Expr, ast.Assign, ast.Return, ast.Attribute, ast.Subscript), "value"),
    **dict.fromkeys((ast.If, ast.IfExp), "test"),
    **dict.fromkeys((ast.BinOp, ast.Compare), "left"),
    ast.For: "iter",
    ast.UnaryOp: "operand",
    ast.BoolOp: "values",
    ast.Tuple: "elts",
}
_RESULT = "_result"
# A frame needs a gap in the heap. Without one, a call costs a collection and a generator fails.
_MOST_VARIABLES = 40
_MOST_IN_GENERATOR = 16

Key = tuple[str, str]  # where a name belongs (a family of classes, any class, a module), and it


@dataclass(eq=False)
class _Function:
    path: str
    node: ast.FunctionDef
    owner: ast.ClassDef | ast.Module


def inline(trees: dict[str, ast.Module], fixed: set[str]) -> None:
    """In place. The `fixed` names are known elsewhere too."""
    waiting = dict(_single_calls(trees, fixed))
    # Innermost first, so that one body's variables are never live around another's.
    while ready := [each for each in waiting if all(each is not to for to, _ in waiting.values())]:
        for function in ready:
            caller, call = waiting.pop(function)
            if _write_out(function, caller.node, call):
                rest = [node for node in function.owner.body if node is not function.node]
                function.owner.body = rest or [ast.Pass()]


def _single_calls(
    trees: dict[str, ast.Module], fixed: set[str]
) -> Iterator[tuple[_Function, tuple[_Function, ast.Call]]]:
    """Each function that is mentioned once in its module, by a call, and by no other module."""
    family = _families(trees)
    shared = {
        node.attr
        for tree in trees.values()
        for node in nodes(tree, ast.Attribute)
        if getattr(node.value, "id", None) != "self"
    }

    def key(owner: ast.AST, name: str) -> Key:
        private = name.startswith("_") and name not in shared and isinstance(owner, ast.ClassDef)
        return (family[owner.name] if private else "any class"), name  # type: ignore[attr-defined]

    mentions: dict[Key, Counter[str]] = defaultdict(Counter)
    definitions: dict[Key, list[_Function]] = defaultdict(list)
    calls: dict[tuple[str, Key], tuple[_Function, ast.Call]] = {}
    for path, tree in trees.items():
        for top in tree.body:
            for member in top.body if isinstance(top, ast.ClassDef) else [top]:
                owner = top if isinstance(top, ast.ClassDef) else tree
                function = None
                if isinstance(member, ast.FunctionDef):
                    function = _Function(path, member, owner)
                    where = ("module", member.name) if owner is tree else key(top, member.name)
                    definitions[where].append(function)
                called = {id(node.func): node for node in nodes(member, ast.Call)}
                for node in walk(member):
                    if isinstance(node, ast.Attribute):
                        found = [key(top, node.attr), ("module", node.attr)]
                    elif isinstance(node, ast.Name | ast.alias):
                        name = node.id if isinstance(node, ast.Name) else node.name
                        found = [("module", name), *([] if function else [key(top, name)])]
                    else:
                        continue
                    for each in found:
                        mentions[each][path] += 1
                    if function and id(node) in called:
                        calls[path, found[0]] = function, called[id(node)]

    for where, functions in definitions.items():
        # The bundler may have copied one definition into several modules.
        paths = [function.path for function in functions]
        owners = {getattr(function.owner, "name", "") for function in functions}
        one = len(owners) == 1 and len(paths) == len(set(paths))
        if one and mentions[where].keys() <= set(paths) and where[1] not in fixed:
            for function in functions:
                site = calls.get((function.path, where))
                if site and mentions[where][function.path] == 1 and site[0] is not function:
                    yield function, site


def _families(trees: dict[str, ast.Module]) -> dict[str, str]:
    """For each class, a name that it shares with all that it is related to."""
    classes = [node for tree in trees.values() for node in nodes(tree, ast.ClassDef)]
    family = {node.name: node.name for node in classes}
    for node in classes:
        for base in node.bases:
            old, new = family[node.name], family.get(ast.unparse(base).rpartition(".")[2], "")
            family = {name: new if each == old else each for name, each in family.items()}
    return family


def _write_out(function: _Function, caller: ast.FunctionDef, call: ast.Call) -> bool:
    node = function.node
    values = [call.func.value, *call.args] if isinstance(call.func, ast.Attribute) else [*call.args]
    defaults = node.args.defaults
    if 0 < (left_out := len(node.args.args) - len(values)) <= len(defaults):
        values += [each for each in defaults[-left_out:] if isinstance(each, ast.Constant)]
    place = _place(caller, call)
    if not _is_plain(node) or caller.decorator_list:
        return False
    if (
        call.keywords
        or len(values) != len(node.args.args)
        or any(isinstance(each, ast.Starred) for each in values)
    ):
        return False
    own, callers = _variables(node), _variables(caller)
    if ({each.id for each in nodes(node, ast.Name)} - set(own)) & set(callers):
        return False  # one of its globals is hidden there

    # An argument that the function only reads needs no variable of its own.
    assigned = {each.id for each in nodes(node, ast.Name) if not isinstance(each.ctx, ast.Load)}
    given = {arg.arg: value for arg, value in zip(node.args.args, values, strict=True)}
    direct = {
        name: value
        for name, value in given.items()
        if name not in assigned
        and (isinstance(value, ast.Constant) or getattr(value, "id", None) in callers)
    }
    statements = [each for each in node.body if not isinstance(each, ast.Pass)]
    match statements:
        case [ast.Return(ast.expr() as value)] if set(own) == direct.keys():
            _Replacement(call, _Substitution(direct).visit(value)).visit(caller)
            return True
    if not place:
        return False
    block, statement = place
    tail = isinstance(statement, ast.Return) and statement.value is call
    if not tail and _returns_from_loop(node):
        return False

    renamed = {name: f"_v{at}" for at, name in enumerate(n for n in own if n not in direct)}
    most = _MOST_IN_GENERATOR if is_generator(caller) else _MOST_VARIABLES
    if len({*callers, *renamed.values()}) > max(most, len(callers)):
        return False
    substitution = _Substitution(
        direct | {old: ast.Name(new, ast.Load()) for old, new in renamed.items()}
    )
    body = [_assignment(renamed[name], value) for name, value in given.items() if name in renamed]
    body += [substitution.visit(each) for each in statements]

    if tail:
        body += [] if body and isinstance(body[-1], ast.Return) else [ast.Return(None)]
    else:
        body, result = _without_returns(body)
        if not (isinstance(statement, ast.Expr) and statement.value is call):
            body.append(_Replacement(call, result).visit(statement))
        elif not isinstance(result, ast.Name | ast.Constant):
            body.append(ast.Expr(result))
    at = block.index(statement)
    block[at : at + 1] = body or [ast.Pass()]
    return True


def _place(caller: ast.FunctionDef, call: ast.Call) -> tuple[list[ast.stmt], ast.stmt] | None:
    """The block and the statement of the caller's own that begin with this call."""
    waiting: list[ast.AST] = [caller]
    while waiting:
        parent = waiting.pop()
        waiting += getattr(parent, "handlers", ())
        for block in (getattr(parent, name, []) for name in ("body", "orelse", "finalbody")):
            for statement in block:
                part = statement
                while part is not call and type(part) in _FIRST:
                    part = getattr(part, _FIRST[type(part)])
                    part = part[0] if isinstance(part, list) and part else part
                # Among another body's arguments, its variables would overwrite that body's.
                if part is call and not hasattr(statement, "written_out"):
                    return block, statement
                if not isinstance(statement, _SCOPES):
                    waiting.append(statement)
    return None


def _is_plain(function: ast.FunctionDef) -> bool:
    args, inside = function.args, [node for each in function.body for node in walk(each)]
    return not (
        function.decorator_list
        or is_dunder(function.name)
        or function.name == DROP
        or is_generator(function)
        or args.vararg or args.kwarg or args.kwonlyargs or args.posonlyargs
        or any(isinstance(node, (*_SCOPES, ast.alias)) for node in inside)
        or any(getattr(node, "id", None) in ("super", DROP) for node in inside)
    )  # fmt: skip


def _variables(function: ast.FunctionDef) -> list[str]:
    names = [node.arg for node in nodes(function, ast.arg)]
    names += [node.id for node in nodes(function, ast.Name) if not isinstance(node.ctx, ast.Load)]
    names += [node.asname or node.name for node in nodes(function, ast.alias)]
    names += [node.name for node in nodes(function, ast.ExceptHandler) if node.name]
    names += [node.name for node in nodes(function, ast.FunctionDef) if node is not function]
    return list(dict.fromkeys(names))


def _returns_from_loop(function: ast.FunctionDef) -> bool:
    loops = (node for node in walk(function) if isinstance(node, ast.For | ast.While))
    return any(nodes(loop, ast.Return) for loop in loops)


def _without_returns(body: list[ast.stmt]) -> tuple[list[ast.stmt], ast.expr]:
    """Statements that do the same, and the expression that then gives the result."""
    returns = [node for each in body for node in nodes(each, ast.Return)]
    if not returns:
        return body, ast.Constant(None)
    if returns == body[-1:]:
        return body[:-1], returns[0].value or ast.Constant(None)
    valued = any(node.value for node in returns)
    ending = [] if isinstance(body[-1], ast.Return) else [ast.Return(None)]
    loop = _Breaks(valued).visit(ast.While(ast.Constant(True), [*body, *ending], []))
    return [loop], ast.Name(_RESULT, ast.Load()) if valued else ast.Constant(None)


def _assignment(name: str, value: ast.expr) -> ast.stmt:
    return ast.Assign([ast.Name(name, ast.Store())], value, lineno=0, written_out=True)  # type: ignore[call-arg]


@dataclass
class _Breaks(ast.NodeTransformer):
    valued: bool

    def visit_Return(self, node: ast.Return) -> list[ast.stmt]:
        result = [_assignment(_RESULT, node.value or ast.Constant(None))] if self.valued else []
        return [*result, ast.Break()]


@dataclass
class _Substitution(ast.NodeTransformer):
    meanings: dict[str, ast.expr]

    def visit_Name(self, node: ast.Name) -> ast.expr:
        meaning = self.meanings.get(node.id, node)
        return ast.Name(meaning.id, node.ctx) if isinstance(meaning, ast.Name) else meaning

    def visit_ExceptHandler(self, node: ast.ExceptHandler) -> ast.AST:
        node.name = node.name and ast.unparse(self.meanings[node.name])
        return self.generic_visit(node)


@dataclass
class _Replacement(ast.NodeTransformer):
    old: ast.Call
    new: ast.expr

    def visit_Call(self, node: ast.Call) -> ast.AST:
        return self.new if node is self.old else self.generic_visit(node)
