"""Link the firmware into the form that costs a board the least heap.

On MicroPython every module, global and distinct name takes heap. So the modules that are always
loaded become the one module `microsoar.app`, and numeric constants are written where they are
used. What was merged stays importable through small stand-ins.
"""

import ast
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import microsoar
from microsoar_tools.board.syntax import defines, nodes

CORE = "microsoar.app"
CORE_PATH = "microsoar/app.py"
_PACKAGE = Path(microsoar.__file__).parent


@dataclass
class _Module:
    path: str
    tree: ast.Module
    numbers: dict[str, ast.expr] = field(default_factory=dict)
    modules: dict[str, str] = field(default_factory=dict)  # local name: the module it stands for
    defined: list[str] = field(default_factory=list)


def link(package: Path = _PACKAGE) -> dict[str, str]:
    """The source of each file to install, by its path, such as `microsoar/app.py`."""
    return link_sources(read_package(package), "microsoar.storage")


def read_package(package: Path) -> dict[str, str]:
    return {
        f"microsoar/{file.relative_to(package).as_posix()}": file.read_text(encoding="utf-8")
        for file in sorted(package.rglob("*.py"))
    }


def link_sources(sources: Mapping[str, str], *also_merged: str) -> dict[str, str]:
    modules = {}
    for path, source in sources.items():
        name = path.removesuffix(".py").replace("/", ".").removesuffix(".__init__")
        modules[name] = _Module(path, _Stripper().visit(ast.parse(source)))
    _part_private_names(modules)
    core = _in_import_order(modules, [*also_merged, CORE])
    for name in _in_import_order(modules, list(modules)):
        _Rewriter(modules, core, name).run()

    files = {module.path: ast.unparse(module.tree) for module in modules.values()}
    for name in core:
        files[modules[name].path] = _stand_in(modules[name])
    files[modules[CORE].path] = _merged([modules[name] for name in core])
    return {path: source + "\n" for path, source in files.items()}


def _part_private_names(modules: dict[str, _Module]) -> None:
    """Several modules may each have their own `_name`, though they come to share their globals."""
    private = {
        name: {each for node in module.tree.body if _is_private(each := defines(node) or "")}
        for name, module in modules.items()
    }
    counts = Counter(each for names in private.values() for each in names)
    for number, (name, module) in enumerate(modules.items()):
        shared = {each: f"{each}_{number}" for each in private[name] if counts[each] > 1}
        for node in nodes(module.tree, ast.Name):
            node.id = shared.get(node.id, node.id)
        for statement in module.tree.body:
            if isinstance(statement, ast.FunctionDef | ast.ClassDef):
                statement.name = shared.get(statement.name, statement.name)


def _imported(modules: dict[str, _Module], node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.ImportFrom) and node.module in modules:
        for alias in node.names:
            inner = f"{node.module}.{alias.name}"
            yield inner if inner in modules else node.module


def _in_import_order(modules: dict[str, _Module], roots: list[str]) -> list[str]:
    order: dict[str, None] = {}

    def visit(name: str) -> None:
        if name not in order:
            for node in modules[name].tree.body:
                for needed in _imported(modules, node):
                    visit(needed)
            order[name] = None

    for root in roots:
        visit(root)
    return list(order)


def _merged(core: list[_Module]) -> str:
    owners: dict[str, str] = {}
    for module in core:
        for name in module.defined:
            if owners.setdefault(name, module.path) != module.path:
                raise ValueError(f"{owners[name]} and {module.path} both define {name}")
    # Many of them import the same things.
    body = (node for module in core for node in module.tree.body)
    return "\n".join(dict.fromkeys(map(ast.unparse, body)))


def _stand_in(module: _Module) -> str:
    names = [name for name in module.defined if not name.startswith("_")]
    lines = [f"from {CORE} import {', '.join(names)}"] if names else []
    numbers = module.numbers.items()
    return "\n".join(lines + [f"{n} = {ast.unparse(v)}" for n, v in numbers if n[0] != "_"])


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__") and name != "_"


class _Stripper(ast.NodeTransformer):
    """Removes what only a person or a type checker reads."""

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        return ast.Pass() if isinstance(node.value, ast.Constant) else node  # a docstring

    def visit_If(self, node: ast.If) -> ast.AST | None:
        if isinstance(node.test, ast.Name) and node.test.id == "TYPE_CHECKING":
            return None
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        if node.value is None:
            return ast.Pass()
        return ast.copy_location(ast.Assign([node.target], node.value), node)


class _Rewriter(ast.NodeTransformer):
    """Rewrites one module, after those that it imports."""

    def __init__(self, modules: dict[str, _Module], core: list[str], name: str) -> None:
        self._modules = modules
        self._core = core
        self._module = modules[name]
        self._merging = name in core
        self._numbers: dict[str, ast.expr] = {}

    def run(self) -> None:
        module, body = self._module, []
        for statement in module.tree.body:
            if not (isinstance(statement, ast.Pass) or self._take_number(statement)):
                body += self._import(statement)
        module.tree.body = [self.visit(statement) for statement in body]
        for node in body:
            if not isinstance(node, ast.ImportFrom) and (name := defines(node)):
                module.defined.append(name)
        # An import that only brought constants has nothing left to do.
        used = {node.id for node in nodes(module.tree, ast.Name)}
        spent = module.modules.keys() - used
        module.tree.body = [node for node in module.tree.body if defines(node) not in spent]

    def _take_number(self, node: ast.stmt) -> bool:
        if not isinstance(node, ast.Assign) or not isinstance(node.targets[0], ast.Name):
            return False
        name, value = node.targets[0].id, self.visit(node.value)
        if isinstance(value, ast.Call) and ast.unparse(value.func) == "const":
            value = value.args[0]
        node.value = value
        parts = list(ast.walk(value))
        arithmetic = ast.BinOp | ast.UnaryOp | ast.operator | ast.unaryop
        if not name.isupper() or not all(
            isinstance(part, arithmetic) or isinstance(getattr(part, "value", None), int | float)
            for part in parts
        ):
            return False
        self._numbers[name] = self._module.numbers[name] = value
        # Other modules may still look a public constant up at run time.
        return self._merging or name.startswith("_")

    def _import(self, node: ast.stmt) -> list[ast.stmt]:
        """What is left of a statement once imports from the core have been resolved."""
        sources = list(_imported(self._modules, node))
        if not sources or not isinstance(node, ast.ImportFrom):
            return [node]
        kept: list[tuple[str, ast.alias]] = []
        for alias, source in zip(node.names, sources, strict=True):
            local = alias.asname or alias.name
            if alias.name in self._modules[source].numbers:
                number = self._modules[source].numbers[alias.name]
                self._numbers[local] = self._module.numbers[local] = number
            elif source not in self._core:
                if source != node.module:
                    self._module.modules[local] = source
                kept.append((str(node.module), alias))
            elif source != node.module:
                self._module.modules[local] = source
                if not self._merging:
                    kept.append(("microsoar", ast.alias("app", local)))
            elif alias.name != "const" and (alias.asname or not self._merging):
                kept.append((CORE, alias))
        return [ast.ImportFrom(source, [alias], 0) for source, alias in kept]

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        """One in a function goes straight to the core, which saves loading a stand-in."""
        if node.module in self._core and not self._merging:
            numbers = self._modules[node.module].numbers
            if not any(alias.name in numbers for alias in node.names):
                node.module = CORE
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._numbers.get(node.id, node) if isinstance(node.ctx, ast.Load) else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        source = self._module.modules.get(getattr(node.value, "id", ""))
        if source and node.attr in self._modules[source].numbers:
            return self._modules[source].numbers[node.attr]
        if source and self._merging:
            return ast.Name(node.attr, node.ctx)
        return self.generic_visit(node)
