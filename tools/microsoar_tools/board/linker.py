"""Link the firmware into the form that costs a board the least heap.

On MicroPython every module, global and distinct name takes heap. So the modules that are always
loaded become the one module `microsoar.app`, numeric constants are written where they are used,
and private names are shortened. What was merged stays importable through small stand-ins.
"""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import microsoar

CORE = "microsoar.app"
_ALSO_ALWAYS_LOADED = ("microsoar.storage",)
_PACKAGE = Path(microsoar.__file__).parent


@dataclass
class _Module:
    path: str
    tree: ast.Module
    numbers: dict[str, ast.expr] = field(default_factory=dict)
    modules: dict[str, str] = field(default_factory=dict)  # local name: the module it stands for
    origins: dict[str, str] = field(default_factory=dict)  # imported name: where it came from
    short: dict[str, str] = field(default_factory=dict)  # private attribute: its new name
    defined: list[str] = field(default_factory=list)


def link(package: Path = _PACKAGE) -> dict[str, str]:
    """The source of each file to install, by its path, such as `microsoar/app.py`."""
    modules = {}
    for file in sorted(package.rglob("*.py")):
        path = Path("microsoar") / file.relative_to(package)
        name = ".".join(path.with_suffix("").parts).removesuffix(".__init__")
        modules[name] = _Module(path.as_posix(), _Stripper().visit(ast.parse(file.read_text())))
    core = _in_import_order(modules, [*_ALSO_ALWAYS_LOADED, CORE])
    for name in _in_import_order(modules, list(modules)):
        _Rewriter(modules, core, name).run()

    files = {module.path: ast.unparse(module.tree) for module in modules.values()}
    for name in core:
        files[modules[name].path] = _stand_in(modules[name])
    files[modules[CORE].path] = _merged([modules[name] for name in core])
    return {path: source + "\n" for path, source in files.items()}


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
    return "\n".join(ast.unparse(module.tree) for module in core)


def _stand_in(module: _Module) -> str:
    names = [name for name in module.defined if not name.startswith("_")]
    lines = [f"from {CORE} import {', '.join(names)}"] if names else []
    numbers = module.numbers.items()
    return "\n".join(lines + [f"{n} = {ast.unparse(v)}" for n, v in numbers if n[0] != "_"])


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__") and name != "_"


class _Stripper(ast.NodeTransformer):
    """Removes what only a type checker reads."""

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
            if not self._take_number(statement):
                body += self._import(statement)
        self._inherit_short_names(body)
        module.tree.body = [self.visit(statement) for statement in body]
        for node in body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                module.defined.append(node.name)
            elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
                module.defined.append(node.targets[0].id)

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
        kept: dict[str, list[ast.alias]] = {}
        for alias, source in zip(node.names, sources, strict=True):
            local = alias.asname or alias.name
            self._module.origins[local] = source
            if alias.name in self._modules[source].numbers:
                self._numbers[local] = self._modules[source].numbers[alias.name]
            elif source not in self._core:
                kept.setdefault(node.module or "", []).append(alias)
            elif source != node.module:
                self._module.modules[local] = source
                if not self._merging:
                    kept.setdefault("microsoar", []).append(ast.alias("app", local))
            elif alias.name != "const" and (alias.asname or not self._merging):
                kept.setdefault(CORE, []).append(alias)
        return [ast.ImportFrom(source, names, 0) for source, names in kept.items()]

    def _inherit_short_names(self, body: list[ast.stmt]) -> None:
        """A subclass shares its instances' names with its base."""
        bases = (base for node in body if isinstance(node, ast.ClassDef) for base in node.bases)
        sources = {self._module.origins.get(ast.unparse(base)) for base in bases} - {None}
        if len(sources) > 1:
            raise ValueError(f"{self._module.path} has base classes from several modules")
        for source in sources:
            self._module.short.update(self._modules[source or ""].short)

    def _shorten(self, name: str) -> str:
        short = self._module.short
        return short.setdefault(name, f"_{len(short)}") if _is_private(name) else name

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._numbers.get(node.id, node) if isinstance(node.ctx, ast.Load) else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        source = self._module.modules.get(ast.unparse(node.value))
        if source and node.attr in self._modules[source].numbers:
            return self._modules[source].numbers[node.attr]
        if source and self._merging:
            return ast.Name(node.attr, node.ctx)
        self.generic_visit(node)
        if not hasattr(node, "shortened"):
            node.attr, node.shortened = self._shorten(node.attr), True  # type: ignore[attr-defined]
        return node

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        for member in node.body:
            if isinstance(member, ast.FunctionDef):
                member.name = self._shorten(member.name)
        return self.generic_visit(node)
