"""Write the manual's parameter table from the firmware's: `make generate`."""

import re
from pathlib import Path

from microsoar import params

TARGET = Path(params.__file__).parents[2] / "docs" / "parameters.md"
_MARK = "<!-- From here on, generated from firmware/microsoar/params.py by `make generate`. -->"
_ROW = re.compile(r'^ +\("(MS_\w+)",.*?\), +# (?:\[(.+?)\] )?(.+)$', re.MULTILINE)


def table(source: str) -> str:
    comments = {name: (unit, meaning) for name, unit, meaning in _ROW.findall(source)}
    lines = ["| Name | Default | Range | Unit | Meaning |", "|---|---|---|---|---|"]
    for name, default, low, high in params.TABLE:
        if name not in comments:
            raise ValueError(f"{name} needs a comment on its line: # [unit] Meaning")
        unit, meaning = comments[name]
        span = f"{low:g} to {high:g}" + (", whole" if isinstance(default, int) else "")
        cells = f"`{name}`", f"{default:g}", span, unit, meaning.replace("|", "\\|")
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def page() -> str:
    """The page as it is, with a fresh table."""
    text = TARGET.read_text(encoding="utf-8").partition(_MARK)[0]
    return f"{text}{_MARK}\n\n{table(Path(params.__file__).read_text(encoding='utf-8'))}\n"


if __name__ == "__main__":
    TARGET.write_text(page(), encoding="utf-8")
