"""Read a kernel's header, so that Python need not repeat it.

A header may hold `#define NAME number`, enums, constant tables of floats, and structs whose fields
are 32-bit numbers, earlier structs, or arrays of those. In Python a field `foo` becomes `FOO`, its
index in a buffer of 32-bit items, and a struct `Bar` gains `BAR_SIZE`, its count of them.
"""

import re
from dataclasses import dataclass, field
from math import prod
from pathlib import Path

from microsoar_tools.errors import UserError

Value = int | float | tuple[float, ...]

_DECLARATION = re.compile(
    r"""\s*(?:\#include\ "(?P<include>[\w.]+)"
    | \#define\ (?P<define>\w+)\ +(?P<number>[^\n]+)
    | enum\s*\{(?P<enum>[\w\s,]*)\};
    | static\ const\ float\ (?P<table>\w+)\[\w*\]\s*=\s*\{(?P<values>[^}]*)\};
    | typedef\ struct\s*\{(?P<fields>[^}]*)\}\s*(?P<struct>\w+);)\s*""",
    re.VERBOSE,
)
_WORDS = ("float", "int32_t", "uint32_t")
_HEADING = '"""Generated from {} by `make kernels`. Do not edit."""\n\n# ruff: noqa\n# fmt: off\n'


@dataclass
class Layout:
    header: Path
    own: dict[str, Value] = field(default_factory=dict)
    known: dict[str, Value] = field(default_factory=dict)  # those of included headers too
    sizes: dict[str, int] = field(default_factory=lambda: dict.fromkeys(_WORDS, 1))
    claims: list[str] = field(default_factory=list)  # in C

    def module_text(self) -> str:
        lines = (f"{name} = {value!r}\n" for name, value in self.own.items())
        return _HEADING.format(self.header.name) + "".join(lines)

    def assertions(self) -> str:
        includes = ["<stddef.h>", "<stdint.h>", f'"{self.header.name}"']
        lines = [f"#include {name}" for name in includes]
        return "\n".join(lines + [f'_Static_assert({claim}, "");' for claim in self.claims]) + "\n"

    def add(self, name: str, value: Value) -> None:
        if name in self.own:
            raise UserError(f"two things would be called {name} in Python")
        self.own[name] = self.known[name] = value

    def number(self, text: str) -> int | float:
        """A literal, or the name of an earlier one."""
        text = text.strip().removeprefix("(").removesuffix(")")
        if isinstance(value := self.known.get(text), int | float):
            return value
        try:
            return int(text, 0) if re.fullmatch(r"-?(\d+|0x\w+)", text) else float(text.rstrip("f"))
        except ValueError:
            raise UserError(f"expected a number or the name of one, not '{text}'") from None

    def add_struct(self, struct: str, body: str) -> None:
        at = 0
        for declaration in filter(str.strip, body.split(";")):
            kind, fields = declaration.split(maxsplit=1)
            if kind not in self.sizes:
                raise UserError(f"{struct} has a field of type {kind}; use {', '.join(self.sizes)}")
            for each in fields.split(","):
                name = each.partition("[")[0].strip()
                self.add(name.upper(), at)
                self.claims.append(f"offsetof({struct}, {name}) == {4 * at}")
                counts = (int(self.number(count)) for count in re.findall(r"\[(.*?)\]", each))
                at += self.sizes[kind] * prod(counts)
        self.sizes[struct] = at
        self.add(f"{struct.upper()}_SIZE", at)
        self.claims.append(f"sizeof({struct}) == {4 * at}")


def read(header: Path) -> Layout:
    layout, at = Layout(header), 0
    text = re.sub(r"//[^\n]*", "", header.read_text(encoding="utf-8")).strip()
    while at < len(text):
        found = _DECLARATION.match(text, at)
        if not found:
            raise UserError(f"cannot share this with Python: {text[at:].splitlines()[0]}")
        at = found.end()
        if found["include"]:
            included = read(header.with_name(found["include"]))
            layout.known |= included.known
            layout.sizes |= included.sizes
        elif found["define"]:
            layout.add(found["define"], layout.number(found["number"]))
        elif found["enum"]:
            for number, name in enumerate(found["enum"].replace(",", " ").split()):
                layout.add(name, number)
        elif found["table"]:
            values = found["values"].replace(",", " ").split()
            layout.add(found["table"], tuple(float(layout.number(each)) for each in values))
        else:
            layout.add_struct(found["struct"], found["fields"])
    return layout
