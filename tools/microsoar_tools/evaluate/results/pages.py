"""The places in the manual where a table stands, and the commit that flew it."""

import re
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path

import microsoar
from microsoar_tools.errors import UserError

ROOT = Path(microsoar.__file__).parents[2]

_PLACE = re.compile(r"(<!-- make results: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)
_FLOWN = ("firmware", "tools")


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in (headings, *rows)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def places(root: Path = ROOT) -> dict[str, Path]:
    """The page that has each table."""
    pages = [root / "README.md", *sorted((root / "docs").glob("*.md"))]
    return {name: page for page in pages for _, name, _ in _PLACE.findall(page.read_text("utf-8"))}


def write(name: str, text: str, root: Path = ROOT) -> None:
    def filled(place: re.Match[str]) -> str:
        return f"{place[1]}\n{text}\n\n{place[3]}" if place[2] == name else place[0]

    page = places(root)[name]
    page.write_text(_PLACE.sub(filled, page.read_text("utf-8")), "utf-8")


def commit(root: Path = ROOT) -> str:
    """The last that changed any code."""

    def git(*arguments: str) -> str:
        command = ["git", "-C", str(root), *arguments, "--", *_FLOWN]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    if git("status", "--porcelain"):
        raise UserError("commit your changes first, since each table names the commit that flew it")
    return git("log", "-1", "--format=%h")
