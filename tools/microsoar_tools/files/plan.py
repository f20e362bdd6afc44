"""QGroundControl's .plan container, which holds a mission and a fence."""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from microsoar_tools.errors import UserError


def is_plan(text: str) -> bool:
    return text.lstrip().startswith(("{", "["))


@contextmanager
def plan_section(
    path: Path, text: str, name: str, optional: bool = False
) -> Iterator[dict[str, Any]]:
    """One section. Within the block, anything missing or misshapen is the file's fault."""
    try:
        plan = json.loads(text)
    except json.JSONDecodeError as error:
        raise UserError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise UserError(f"{path}: not a QGroundControl plan") from None
    if optional and isinstance(plan, dict) and plan.get(name) is None:
        plan[name] = {}
    if not isinstance(plan, dict) or not isinstance(plan.get(name), dict):
        raise UserError(f"{path}: not a QGroundControl plan with a '{name}' section")
    try:
        yield plan[name]
    except KeyError as error:
        raise UserError(f"{path}: an entry in '{name}' lacks {error}") from None
    except (AttributeError, IndexError, OverflowError, TypeError, ValueError) as error:
        raise UserError(f"{path}: an entry in '{name}' is malformed: {error}") from None


def plan_number(value: Any) -> float:
    """QGroundControl writes null for "unchanged", which ArduPlane takes as 0."""
    number = 0.0 if value is None else float(value)
    if not math.isfinite(number):
        raise ValueError(f"{value} is not a finite number")
    return number
