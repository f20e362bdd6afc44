"""What a file is, by its first bytes, and which command takes it.

Every reader opens its file here. Whatever is not recognised goes to the reader that was asked
for, which can name the line that is wrong.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum
from io import BufferedReader
from json import detect_encoding
from pathlib import Path
from typing import cast

import filetype

from microsoar_tools.errors import UserError

HEAD_BYTES = 2**16

_REPLAY = "`microsoar replay` takes it"
_MISSION = "`microsoar sim --mission` takes it"
_FENCE = "`microsoar sim --fence` takes it"
_UNUSED = "no microsoar command takes it"
_ONLY_ARDUPLANE = "only ArduPlane's logs and IGC files are read"


class Kind(Enum):
    TLOG = "a telemetry log", _REPLAY
    DATAFLASH = "a DataFlash log", _REPLAY
    TEXT_LOG = "a DataFlash log in text form", _REPLAY
    IGC = "an IGC track", _REPLAY
    PARAMETERS = "a parameter file", "`microsoar check` and `microsoar sim --params` take it"
    MISSION = "a mission", _MISSION
    PLAN = "a QGroundControl plan", _MISSION
    FENCE_ITEMS = "a fence", _FENCE
    FENCE_POINTS = "a list of fence points", _FENCE
    KML = "a KML file", "`microsoar sim --fence` takes its polygons"
    KMZ = "a KMZ file", "`microsoar sim --fence` takes its polygons"

    RAW_MAVLINK = "MAVLink without times, as in an .rlog", "give the .tlog saved beside it"
    ULOG = "a PX4 log", _ONLY_ARDUPLANE
    BLACKBOX = "an INAV or Betaflight log", _ONLY_ARDUPLANE
    RADIO_LOG = "a transmitter's telemetry log", _ONLY_ARDUPLANE
    GPX = "a GPX track", "convert it to IGC for `microsoar replay`"
    RALLY = "a list of rally points", _UNUSED
    AIRSPACE = "an OpenAir airspace file", _UNUSED
    TURNPOINTS = "a SeeYou waypoint file", _UNUSED
    FIRMWARE = "ArduPilot firmware", _UNUSED
    BOARD_PARAMETERS = "a board's saved parameters", "`microsoar deploy --params` takes it"
    REPLAY_CSV = "a CSV from `microsoar replay`", "give the log that it came from"
    WEB_PAGE = "a web page", "if it shows the file that you want, download the raw file"
    COMPRESSED = "a compressed file", "unpack it first"
    ZIP = "a zip archive", "unpack it first"
    OFFICE = "a spreadsheet or a document", "save it as plain text or CSV"
    PDF = "a PDF document", _UNUSED
    PICTURE = "a picture", _UNUSED
    XML = "XML of an unknown kind", _UNUSED

    UNKNOWN = "of no known kind", _UNUSED

    def __init__(self, description: str, advice: str) -> None:
        self.description = description
        self.advice = advice


AUTOPILOT_LOGS = (Kind.TLOG, Kind.DATAFLASH, Kind.TEXT_LOG)

_EXTENSIONS = {  # as `filetype` gives them
    Kind.COMPRESSED: ("gz", "xz", "bz2", "7z", "rar", "zst"),
    Kind.ZIP: ("zip",),
    Kind.OFFICE: ("xlsx", "xls", "ods", "docx", "doc", "odt", "rtf"),
    Kind.PDF: ("pdf",),
    Kind.PICTURE: ("png", "jpg", "gif", "webp", "heic"),
}
_MARKUP = (
    (r"<(?:!doctype )?html\b", Kind.WEB_PAGE),
    (r"<(?:\w{1,20}:)?(?:kml|Placemark)\b", Kind.KML),
    (r"<gpx\b", Kind.GPX),
)
_FIRST_LINES = (
    (r"H Product:Blackbox", Kind.BLACKBOX),
    (r"microsoar-params \d", Kind.BOARD_PARAMETERS),
    (r"boot,time_s,", Kind.REPLAY_CSV),
    (r"Date,Time,", Kind.RADIO_LOG),
    (r"(?i:\"?name\"?,\"?code\"?,)", Kind.TURNPOINTS),
    (r"RALLY\s+-?\d+\.\d+\s+-?\d", Kind.RALLY),
)
_ANY_LINE = (
    (r"\"?FMT\"?[ \t]*[,;\t][ \t\"]*\d+\b.*[,;\t].*[A-Za-z]", Kind.TEXT_LOG),
    (r"B\d{13}[NS]\d{8}[EW]|H[FO]DTE(?:DATE: ?)?\d{6}", Kind.IGC),
    (r"D[PB] +\d+:\d+", Kind.AIRSPACE),
)
_NUMBER = r"[+-]?\d{1,20}(?:[.,]\d*)?(?:[eE][+-]?\d+)?"
_BETWEEN = r"[\s,;=|\"]{1,40}"
_MOST_LINES = (
    (rf"(?:\d+\s+\d+\s+)?[A-Za-z]\w{{0,31}}{_BETWEEN}{_NUMBER}(?:\s|$)", Kind.PARAMETERS),
    (rf"-?\d+[.,]\d+{_BETWEEN}-?\d+[.,]\d+$", Kind.FENCE_POINTS),
)
_FMT_RECORD = b"\xa3\x95\x80"
_STAMP_BYTES = 8


@dataclass(frozen=True)
class Input:
    path: Path
    kind: Kind
    file: BufferedReader  # at its first byte


def wrong_kind(path: Path, kind: Kind, wanted: str) -> UserError:
    return UserError(f"{path}: is {kind.description}, not {wanted}; {kind.advice}")


@contextmanager
def opened(path: Path, wanted: str, accepted: Collection[Kind]) -> Iterator[Input]:
    """The file, unless it is known to be something else. It is opened once, so a pipe works."""
    with cast(BufferedReader, open(path, "rb", buffering=HEAD_BYTES)) as file:
        kind = sniff(file.peek(HEAD_BYTES))
        if kind is not Kind.UNKNOWN and kind not in accepted:
            raise wrong_kind(path, kind, wanted)
        yield Input(path, kind, file)


def sniff(head: bytes) -> Kind:
    extension = filetype.guess_extension(head)
    if extension == "zip" and b".kml" in head.lower():
        return Kind.KMZ
    for kind, extensions in _EXTENSIONS.items():
        if extension in extensions:
            return kind
    if head.startswith(b"ULog\x01"):
        return Kind.ULOG
    if head.count(_FMT_RECORD) >= 3:
        return Kind.DATAFLASH
    if _holds_frames(head, _STAMP_BYTES):
        return Kind.TLOG
    if _holds_frames(head, 0):
        return Kind.RAW_MAVLINK
    return _sniff_text(head.decode(detect_encoding(head), "replace").lstrip("\ufeff").strip())


def _holds_frames(head: bytes, between: int) -> bool:
    """Do four MAVLink frames follow one another, so many bytes apart, near the start?"""
    for found in re.finditer(rb"[\xfd\xfe]", head[:2048]):
        at, count = found.start(), 0
        # In UTF-16 text those two bytes are letters, and a zero follows where the length would.
        while count < 4 and re.match(rb"[\xfd\xfe][^\0].", head[at : at + 3], re.DOTALL):
            overhead = 8 if head[at] == 0xFE else 12 + 13 * (head[at + 2] & 1)
            at, count = at + overhead + head[at + 1] + between, count + 1
        # Text in a code page has those two bytes as letters, but has no zeros.
        if count == 4 and 0 in head:
            return True
    return False


def _sniff_text(text: str) -> Kind:
    if text.startswith("<"):
        found = (kind for tag, kind in _MARKUP if re.search(tag, text, re.IGNORECASE))
        return next(found, Kind.XML)
    if text.startswith("{"):
        if re.search(r'"(?:mission|geoFence)"\s*:|"fileType"\s*:\s*"Plan"', text):
            return Kind.PLAN
        return Kind.FIRMWARE if '"board_id"' in text else Kind.UNKNOWN

    lines = [line.strip() for line in text.splitlines()]
    lines = [line for line in lines if line and not line.startswith(("#", "//", ";"))]
    if not lines:
        return Kind.UNKNOWN
    if re.match(r"\W{0,9}QGC\W{1,9}WPL", lines[0], re.IGNORECASE):
        return _sniff_items(lines[1:])
    for pattern, kind in _FIRST_LINES:
        if re.match(pattern, lines[0]):
            return kind
    for pattern, kind in _ANY_LINE:
        if any(re.match(pattern, line[:200]) for line in lines):
            return kind
    for pattern, kind in _MOST_LINES:
        if sum(bool(re.match(pattern, line[:200])) for line in lines) > 0.7 * len(lines):
            return kind
    return Kind.UNKNOWN


def _sniff_items(lines: list[str]) -> Kind:
    """Missions, fences and rally points share a format. Any of them may begin with home."""
    rows = (re.findall(r"\d+", line[:200]) for line in lines[1:] or lines)
    commands = {int(row[3]) for row in rows if len(row) > 3}
    if commands and commands <= set(range(5000, 5005)):
        return Kind.FENCE_ITEMS
    return Kind.RALLY if commands == {5100} else Kind.MISSION
