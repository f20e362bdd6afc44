"""Opens a flight log of any format, known by its content and not its name."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from microsoar_tools.errors import UserError
from microsoar_tools.files.kinds import AUTOPILOT_LOGS, Input, Kind, opened
from microsoar_tools.logs.collector import Collector, TooLongError
from microsoar_tools.logs.dataflash import read_dataflash
from microsoar_tools.logs.lines import text_window
from microsoar_tools.logs.log import Log
from microsoar_tools.logs.text_log import read_text_log
from microsoar_tools.logs.tlog import read_tlog
from microsoar_tools.logs.window import Progress, Window

MAX_BYTES = 4 * 2**30  # also the largest file that an autopilot's FAT32 card can hold

_NEEDED = {
    "bank_deg": "attitude (ATTITUDE or ATT)",
    "latitude_deg": "position (GLOBAL_POSITION_INT or POS with a GPS fix)",
    "height_m": "height above home (GLOBAL_POSITION_INT or POS)",
    "throttle_pct": "throttle (VFR_HUD or CTUN)",
}


def read_log(path: Path, system: int | None = None, progress: Progress | None = None) -> Log:
    """The boots in which the log holds all that a variometer needs."""
    notes: list[str] = []
    with opened(path, "a flight log", (*AUTOPILOT_LOGS, Kind.IGC)) as source, _blamed_on(path):
        if source.kind is Kind.IGC:
            from microsoar_tools.logs.igc import read_igc  # slow to import

            with _window(source, progress, notes) as window:
                return Log(path, [read_igc(window, notes)], notes)
        boots = _collect(source, system, progress, notes).boots()
        whole = [boot for boot in boots if _NEEDED.keys() <= boot.channels.keys()]
        if not whole:
            held = max((boot.channels.keys() for boot in boots), key=len, default={}.keys())
            missing = next(what for name, what in _NEEDED.items() if name not in held)
            raise UserError(f"holds no {missing}")
    return Log(path, whole, notes)


def params_in(source: Input) -> dict[str, float]:
    """The last value of each of the plane's parameters, microsoar's included."""
    with _blamed_on(source.path):
        collector = _collect(source, None, None, [], flown=False)
        # The shortest decimal that is the same 32-bit float, so that 0.1 stays 0.1.
        values = {name: float(str(np.float32(value))) for _, _, name, value in collector.params}
        # The autopilot sends its running totals unasked.
        if all(name.startswith("STAT_") for name in values):
            raise UserError(
                f"is {source.kind.description} that holds no parameters; {source.kind.advice}."
                " Give a parameter file, or the autopilot's own .bin log"
            )
    return values


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    try:
        yield
    except (UserError, TooLongError) as error:
        raise UserError(f"{path}: {error}") from None


def _collect(
    source: Input,
    system: int | None,
    progress: Progress | None,
    notes: list[str],
    flown: bool = True,
) -> Collector:
    with _window(source, progress, notes) as window:
        if source.kind is Kind.TEXT_LOG:
            return read_text_log(window)
        if source.kind is Kind.DATAFLASH:
            return read_dataflash(window)
        # A .tlog may begin with too much damage to be recognised.
        return read_tlog(window, system, notes, flown)


@contextmanager
def _window(source: Input, progress: Progress | None, notes: list[str]) -> Iterator[Window]:
    if os.fstat(source.file.fileno()).st_size > MAX_BYTES:
        raise UserError(f"larger than the {MAX_BYTES >> 30} GB limit for a log")
    if not source.file.peek(1):
        raise UserError("the file is empty")
    is_text = source.kind in (Kind.TEXT_LOG, Kind.IGC)
    window = text_window(source.file, progress) if is_text else Window(source.file, progress)
    yield window
    if window.skipped_bytes:
        notes.append(f"Skipped {window.skipped_bytes:,} bytes that were damaged or cut off.")
    if window.gave_up:
        notes.append(f"Stopped reading at byte {window.offset:,}, in a long unreadable stretch.")
