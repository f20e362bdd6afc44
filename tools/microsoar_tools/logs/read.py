"""Opens a flight log of either format, known by its content and not its name."""

import os
from collections.abc import Iterable
from pathlib import Path

from microsoar_tools.errors import UserError
from microsoar_tools.logs.collector import TooLongError
from microsoar_tools.logs.dataflash import FMT_TYPE, HEADER, read_dataflash
from microsoar_tools.logs.log import Log
from microsoar_tools.logs.tlog import read_tlog
from microsoar_tools.logs.window import Progress, Window

MAX_BYTES = 4 * 2**30  # also the largest file that an autopilot's FAT32 card can hold

_NOT_READ = {
    b"FMT,": "a DataFlash log converted to text; give the .bin that it came from",
    b"\x1f\x8b": "compressed; unpack it first",
    b"PK\x03\x04": "a zip archive; unpack it first",
    b"ULog": "a PX4 log; only ArduPlane's are read",
}
_NEEDED = {
    "bank_deg": "attitude (ATTITUDE or ATT)",
    "latitude_deg": "position (GLOBAL_POSITION_INT or POS with a GPS fix)",
    "height_m": "height above home (GLOBAL_POSITION_INT or POS)",
    "eas_ms": "airspeed (VFR_HUD or CTUN)",
    "throttle_pct": "throttle (VFR_HUD or CTUN)",
}


def read_log(path: Path, system: int | None = None, progress: Progress | None = None) -> Log:
    """The boots in which the autopilot recorded all that a variometer needs."""
    try:
        return _read(path, system, progress)
    except (UserError, TooLongError) as error:
        raise UserError(f"{path}: {error}") from None


def refuse_to_overwrite_logs(outputs: Iterable[Path | None]) -> None:
    """`--out *.tlog`, with its file name forgotten, must not cost a flight."""
    for path in outputs:
        if path and path.suffix.lower() in (".tlog", ".bin") and path.exists():
            raise UserError(f"{path}: would overwrite a flight log; choose another name")


def _read(path: Path, system: int | None, progress: Progress | None) -> Log:
    notes: list[str] = []
    with open(path, "rb", buffering=2**16) as file:
        if os.fstat(file.fileno()).st_size > MAX_BYTES:
            raise UserError(f"larger than the {MAX_BYTES >> 30} GB limit for a log")
        head = file.peek(2**16)  # type: ignore[attr-defined]
        if not head:
            raise UserError("the file is empty")
        for mark, cause in _NOT_READ.items():
            if head.startswith(mark):
                raise UserError(cause)
        window = Window(file, progress)
        if head.count(HEADER + bytes([FMT_TYPE])) >= 3:
            collector = read_dataflash(window)
        else:
            collector = read_tlog(window, system, notes)

    if window.skipped_bytes:
        notes.append(f"Skipped {window.skipped_bytes:,} bytes that were damaged or cut off.")
    if window.gave_up:
        notes.append(f"Stopped reading at byte {window.offset:,}, in a long unreadable stretch.")
    boots = collector.boots()
    whole = [boot for boot in boots if _NEEDED.keys() <= boot.channels.keys()]
    if not whole:
        held = max((boot.channels.keys() for boot in boots), key=len, default={}.keys())
        missing = next(what for name, what in _NEEDED.items() if name not in held)
        raise UserError(f"holds no {missing}")
    return Log(path, whole, notes)
