"""DataFlash logs as Mission Planner converts them: a record a line, with its values scaled."""

import re
from collections.abc import Iterator
from typing import Any

from microsoar_tools.logs.collector import Collector
from microsoar_tools.logs.dataflash import Layout, collect, layout_of
from microsoar_tools.logs.lines import lines
from microsoar_tools.logs.window import Window

_FMT = re.compile(r"FMT([,;\t] ?)")
_MOST_FORMATS = 1000


def read_text_log(window: Window) -> Collector:
    return collect(_records(window))


def _records(window: Window) -> Iterator[tuple[int, Layout, list[Any]]]:
    layouts: dict[str, Layout | None] = {}
    separator = ", "
    for offset, line in lines(window):
        if line.startswith('"'):  # a spreadsheet has quoted every cell
            line = line.replace('"', "")
        name, _, rest = line.partition(separator)
        try:
            if name in layouts:
                if layout := layouts[name]:
                    yield offset, layout, _cells(layout, rest, separator)
            elif found := _FMT.match(line):
                separator = found[1]
                _, _, _, name, types, *columns = re.findall(r'[^\s,;"]+', line)
                if name != "FMT" and len(layouts) < _MOST_FORMATS:
                    layouts[name] = layout_of(name, types, columns, scaled=False)
            elif layouts:  # a download begins with the firmware's banner
                window.skipped_bytes += len(line) + 1
        except ValueError:
            window.skipped_bytes += len(line) + 1


def _cells(layout: Layout, text: str, separator: str) -> list[Any]:
    """Raises ValueError for a damaged line."""
    # A spreadsheet pads every row to the longest. Only a message, the last cell, can hold a comma.
    cells: list[Any] = text.rstrip(separator).split(separator, layout.width - 1)
    if layout.name == "MSG":
        cells += [""] * (layout.width - len(cells))
    elif len(cells) < layout.width or separator in cells[-1]:
        raise ValueError
    for index in layout.numbers:
        cells[index] = float(cells[index].replace(",", "."))
    return cells
