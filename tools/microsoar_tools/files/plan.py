"""QGroundControl's .plan container, which holds a mission and a fence."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from microsoar_tools.errors import UserError

_LINE = "line in the file"  # a key that each object is given
_TOKEN = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"|([{}\n]|NaN|Infinity)')


def is_plan(text: str) -> bool:
    return text.lstrip().startswith(("{", "["))


@contextmanager
def plan_section(
    path: Path, text: str, name: str, optional: bool = False
) -> Iterator[dict[str, Any]]:
    """One section. Within the block, anything missing or misshapen is the file's fault."""
    lines = _object_lines(path, text)
    try:
        plan = json.loads(text, object_hook=lambda entry: entry | {_LINE: next(lines)})
    except json.JSONDecodeError as error:
        raise UserError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise UserError(f"{path}: not a QGroundControl plan") from None
    if optional and isinstance(plan, dict) and plan.get(name) is None:
        plan[name] = {}
    if not isinstance(plan, dict) or not isinstance(plan.get(name), dict):
        raise UserError(f"{path}: not a QGroundControl plan with a '{name}' section")
    with blamed_on(path, plan[name]):
        yield plan[name]


@contextmanager
def blamed_on(path: Path, entry: Any) -> Iterator[None]:
    """Name the line of this object, if reading it fails."""
    try:
        yield
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        if not isinstance(entry, dict):
            raise  # to the object that holds it
        cause = f"the entry lacks {error}" if isinstance(error, KeyError) else str(error)
        if type(error) not in (KeyError, ValueError):
            cause = f"the entry is malformed: {cause}"
        raise UserError(f"{path}, line {entry[_LINE]}: {cause}") from None


def _object_lines(path: Path, text: str) -> Iterator[int]:
    """Where each object begins, in the order in which they end. `json` keeps no positions."""
    line, begun = 1, []
    for found in _TOKEN.finditer(text):
        if found[1] == "\n":
            line += 1
        elif found[1] == "{":
            begun.append(line)
        elif found[1] == "}":
            yield begun.pop()
        elif found[1]:
            raise UserError(f"{path}, line {line}: '{found[1]}' is not a number")


def plan_number(value: Any) -> float:
    """QGroundControl writes null for "unchanged", which ArduPlane takes as 0."""
    number = 0.0 if value is None else float(value)
    if not math.isfinite(number):
        raise ValueError(f"{value} is not a finite number")
    return number
