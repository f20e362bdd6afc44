"""Give the firmware's own names a few shared ones.

MicroPython keeps every distinct name in the heap for good. Two names can share a short one
unless they meet in a module or in a class, so about a hundred serve the whole firmware, and
those are words that MicroPython already knows.
"""

import array
import ast
import builtins
import io
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain, count
from types import GeneratorType

import numpy as np

from microsoar_tools.board.syntax import defines, is_dunder, nodes, strings, walk

# An attribute with one of these names may belong to an object that is not the firmware's.
_FOREIGN_TYPES = (
    *(str, bytes, bytearray, list, dict, set, int, float, memoryview, array.array, range),
    *(OSError, GeneratorType, io.BytesIO, np.ndarray),
)
_HARDWARE = "any init deinit feed on off toggle value present ioctl readblocks writeblocks random"
# Words that every MicroPython has in ROM, and that therefore cost no heap at all.
_IN_ROM = """
EPERM ENOENT EIO EBADF EAGAIN ENOMEM EACCES EEXIST ENODEV EISDIR EINVAL EOPNOTSUPP EADDRINUSE
ECONNABORTED ECONNRESET ENOBUFS ENOTCONN ETIMEDOUT ECONNREFUSED EHOSTUNREACH EALREADY EINPROGRESS
UINT8 UINT16 UINT32 UINT64 INT8 INT16 INT32 INT64 BFUINT8 BFUINT16 BFUINT32 BFINT8 BFINT16 BFINT32
BF_POS BF_LEN FLOAT32 FLOAT64 PTR ARRAY VOID NATIVE BIG_ENDIAN LITTLE_ENDIAN POLLIN POLLOUT POLLERR
POLLHUP acosh asinh atanh cosh sinh tanh erf erfc gamma lgamma expm1 log2 log10 frexp ldexp modf
fmod fabs trunc copysign isclose isinf isnan isfinite factorial degrees ceil asin polar rect phase
heappush heappop heapify getrandbits randrange randint choice uniform crc32 sha256 dumps loads
deque namedtuple appendleft popleft OrderedDict StringIO BytesIO IOBase errorcode sizeof mktime
localtime gmtime byteorder maxsize argv mem_info qstr_info opt_level stack_use heap_lock heap_unlock
schedule isenabled isalpha islower isspace isupper lstrip rindex rfind splitlines rpartition center
issubset issuperset isdisjoint intersection difference fromkeys setdefault little bytecode sep
divmod issubclass locals eval oct bin ord chr hash callable classmethod frozenset complex
"""
# MicroPython caches lookups in 64 slots by name, so the busiest names are spread over as many.
_SPREAD = 64


def shorten(trees: dict[str, ast.Module], wanted: set[str]) -> None:
    """In place. `wanted` holds the names that code from elsewhere may use."""
    fixed = wanted | foreign_names(trees)
    bound = {path: _bound(tree) for path, tree in trees.items()}
    classes = _class_members(trees)
    members = set().union(*classes)
    groups = [*bound.values(), *classes]
    # Which class these are set on is not known, so they share with no attribute.
    outside = {name for tree in trees.values() for name in _stored(tree, on_self=False)}
    rivals: dict[str, set[str]] = defaultdict(set)
    for group in groups:
        for name in group:
            rivals[name] |= group
    for name in members | outside:
        rivals[name] |= members | outside if name in outside else outside

    uses = Counter(name for path, tree in trees.items() for name in _uses(tree, bound[path]))
    names = [name for name in rivals if name not in fixed and not is_dunder(name)]
    taken = wanted | {name for tree in trees.values() for name in identifiers(tree) | strings(tree)}
    short = _colour(sorted(names, key=lambda name: (-uses[name], name)), rivals, uses, taken)
    unused = (word for word in _IN_ROM.split() if word not in taken | set(short.values()))
    arguments = dict(zip((f"_{index}" for index in range(10)), unused, strict=False))
    for path, tree in trees.items():
        _rename(tree, arguments | {n: short[n] for n in bound[path] if n in short}, short)


def identifiers(tree: ast.AST) -> set[str]:
    """Every name that the source mentions, in any role."""
    fields = (getattr(node, each, None) for node in walk(tree) for each in _NAME_FIELDS)
    return {name for name in fields if isinstance(name, str)}


_NAME_FIELDS = ("id", "attr", "name", "asname", "arg")


def foreign_names(trees: dict[str, ast.Module]) -> set[str]:
    """Names that something other than the firmware's own code also knows by their spelling."""
    names = {name for kind in (*_FOREIGN_TYPES, builtins) for name in dir(kind)}
    names |= {*_HARDWARE.split(), "self"}
    ours = {path.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for path in trees}
    names |= {part for module in ours for part in module.split(".")}
    modules = set()
    for tree in trees.values():
        names |= strings(tree) | {node.arg for node in nodes(tree, ast.keyword) if node.arg}
        imports = [node for node in nodes(tree, ast.ImportFrom) if node.module not in ours]
        aliases = [alias for node in imports for alias in node.names]
        aliases += [alias for node in nodes(tree, ast.Import) for alias in node.names]
        modules |= {alias.asname or alias.name for alias in aliases}
        names |= {alias.name for alias in aliases}
        for node in nodes(tree, ast.ClassDef):  # a pilot is shown an exception's name
            if any(ast.unparse(base).endswith(("Error", "Exception")) for base in node.bases):
                names.add(node.name)
    for tree in trees.values():
        names |= {node.attr for node in nodes(tree, ast.Attribute) if _root(node) in modules}
    return names | modules


def _root(node: ast.expr) -> str | None:
    """The `a` of `a.b.c`."""
    return _root(node.value) if isinstance(node, ast.Attribute) else getattr(node, "id", None)


def _bound(tree: ast.Module) -> set[str]:
    """The names that mean something beyond one function. Each is renamed all through the module."""
    methods = {id(each) for node in nodes(tree, ast.ClassDef) for each in node.body}
    names = {node.name for node in nodes(tree, ast.FunctionDef) if id(node) not in methods}
    names |= {node.name for node in nodes(tree, ast.ClassDef)}
    names |= {name for node in nodes(tree, ast.Global) for name in node.names}
    names |= {name for node in nodes(tree, ast.alias) for name in (node.name, node.asname) if name}
    return names | set(_outside_functions(tree))


def _outside_functions(node: ast.AST) -> Iterator[str]:
    """The names that a module's or a class's own statements read or write."""
    if isinstance(node, ast.Name):
        yield node.id
    children = list(ast.iter_child_nodes(node))
    for child in children:
        if not (isinstance(node, ast.FunctionDef) and child in node.body):
            yield from _outside_functions(child)


def _class_members(trees: dict[str, ast.Module]) -> list[set[str]]:
    """For each class, the names on it, on its instances and on its ancestors."""
    own: dict[str, set[str]] = defaultdict(set)
    bases: dict[str, set[str]] = defaultdict(set)
    for tree in trees.values():
        aliases = {node.asname: node.name for node in nodes(tree, ast.alias) if node.asname}
        for node in nodes(tree, ast.ClassDef):
            own[node.name] |= {name for each in node.body if (name := defines(each))}
            own[node.name] |= {*_stored(node, on_self=True), *_outside_functions(node)}
            names = (ast.unparse(base).rpartition(".")[2] for base in node.bases)
            bases[node.name] |= {aliases.get(name, name) for name in names} - {node.name}

    def inherited(name: str) -> set[str]:
        return own.get(name, set()).union(*map(inherited, bases.get(name, ())))

    return [inherited(name) for name in own]


def _stored(tree: ast.AST, on_self: bool) -> Iterator[str]:
    for node in nodes(tree, ast.Attribute):
        if isinstance(node.ctx, ast.Store) and (getattr(node.value, "id", "") == "self") == on_self:
            yield node.attr


def _uses(tree: ast.Module, bound: set[str]) -> Iterator[str]:
    yield from (node.attr for node in nodes(tree, ast.Attribute))
    yield from (node.id for node in nodes(tree, ast.Name) if node.id in bound)


def _colour(
    names: list[str], rivals: dict[str, set[str]], uses: Counter[str], taken: set[str]
) -> dict[str, str]:
    """Each name in turn gets the least used short name that none of its rivals has."""
    spellings = chain(_IN_ROM.split(), (f"x{number}" for number in count()))
    fresh = (name for name in spellings if name not in taken)
    load = {next(fresh): 0 for _ in range(_SPREAD)}
    spare: list[str] = []
    short: dict[str, str] = {}
    for name in names:
        barred = {short.get(rival) for rival in rivals[name]}
        if free := [each for each in load if each not in barred]:
            short[name] = min(free, key=load.__getitem__)
            load[short[name]] += uses[name] + 1
        else:
            if barred.issuperset(spare):
                spare.append(next(fresh))
            short[name] = next(each for each in spare if each not in barred)
    return short


def _rename(tree: ast.Module, variables: dict[str, str], attributes: dict[str, str]) -> None:
    methods = {id(each) for node in nodes(tree, ast.ClassDef) for each in node.body}
    for node in walk(tree):
        if isinstance(node, ast.Global | ast.Nonlocal):
            node.names = [variables.get(name, name) for name in node.names]
        table = attributes if isinstance(node, ast.Attribute) or id(node) in methods else variables
        for field in _NAME_FIELDS:
            if (name := getattr(node, field, None)) in table:
                setattr(node, field, table[name])
