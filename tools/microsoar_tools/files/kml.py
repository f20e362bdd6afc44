"""The outlines in a KML or KMZ file, as Google Earth and mapping programs save them."""

import io
import re
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from microsoar_tools.errors import UserError
from microsoar_tools.files.kinds import Input, Kind
from microsoar_tools.files.mission import position
from microsoar_tools.files.text import decode, is_number, read_bytes

_DEEPEST = 100
_MOST_POINTS = 200_000  # in the whole file
# The other methods of a zip archive unpack in steps of no bounded size.
_KMZ_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


@dataclass
class Outline:
    line: int
    role: str  # "outer" or "inner" ring of a polygon, or a "path"
    name: str = ""  # of its placemark
    points: list[tuple[float, float]] = field(default_factory=list)  # latitude and longitude


def read_outlines(source: Input) -> list[Outline]:
    data = read_bytes(source.path, source.file)
    if source.kind is Kind.KMZ:
        data = _unpack(source.path, data)
    return _Parser(source.path).parse(decode(source.path, data))


def _unpack(path: Path, data: bytes) -> bytes:
    """A KMZ's document is the first .kml in it."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for entry in archive.infolist():
                if entry.filename.lower().endswith(".kml") and entry.compress_type in _KMZ_METHODS:
                    with archive.open(entry) as file:
                        return read_bytes(path, file)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise UserError(f"{path}: a KMZ that cannot be unpacked: {error}") from None
    raise UserError(f"{path}: holds no .kml that can be unpacked")


class _Parser:
    """Keeps no tree, and refuses entities, so memory is bounded by the size of the file."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._open: list[str] = []
        self._text: list[str] = []
        self._outlines: list[Outline] = []
        self._named = 0  # outlines whose placemark has ended
        self._name = ""
        self._point_count = 0
        self._blank_lines = 0
        self._text_line = 0
        # Namespaces are not resolved, because many files use a prefix that they never declare.
        self._expat = expat.ParserCreate()
        self._expat.buffer_text = True
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = self._text.append
        self._expat.StartDoctypeDeclHandler = self._doctype

    def parse(self, text: str) -> list[Outline]:
        document = text.lstrip()
        self._blank_lines = text.count("\n", 0, len(text) - len(document))
        try:
            self._expat.Parse(document, True)
        except expat.ExpatError as error:
            self._fail(f"not valid XML: {expat.ErrorString(error.code)}")
        return self._outlines

    def _line(self) -> int:
        return self._expat.CurrentLineNumber + self._blank_lines

    def _fail(self, cause: str, line: int = 0) -> NoReturn:
        raise UserError(f"{self._path}, line {line or self._line()}: {cause}") from None

    def _doctype(self, _name: str, _system: str | None, _public: str | None, subset: int) -> None:
        if subset:
            self._fail("declares XML entities, which KML has no use for")

    def _start(self, tag: str, _attributes: dict[str, str]) -> None:
        if len(self._open) >= _DEEPEST:
            self._fail(f"elements are nested more than {_DEEPEST} deep")
        self._open.append(tag.rpartition(":")[2])
        self._text.clear()
        self._text_line = self._line()

    def _end(self, _tag: str) -> None:
        tag = self._open.pop()
        parent = self._open[-1] if self._open else ""
        if tag == "name" and parent == "Placemark":
            self._name = "".join(self._text).strip()
        elif tag == "Placemark":
            for outline in self._outlines[self._named :]:
                outline.name = self._name
            self._named, self._name = len(self._outlines), ""
        elif tag == "coordinates" and parent in ("LinearRing", "LineString"):
            ring = "inner" if "innerBoundaryIs" in self._open else "outer"
            role = ring if parent == "LinearRing" else "path"
            self._outlines.append(Outline(self._text_line, role, points=self._points()))
        self._text.clear()

    def _points(self) -> list[tuple[float, float]]:
        points = []
        # Google Earth forgives spaces round a comma, so files have them.
        text = "".join(self._text)
        self._point_count += text.count(",") // 2
        if self._point_count > _MOST_POINTS:
            self._fail(f"holds more than {_MOST_POINTS:,} points; save the fence alone")
        for place in re.sub(" ?, ?", ",", " ".join(text.split())).split():
            numbers = place.split(",")
            if len(numbers) not in (2, 3) or not all(map(is_number, numbers)):
                cause = f"expected longitude,latitude,height, found '{place[:60]}'"
                self._fail(cause, self._text_line)
            try:
                points.append(position(float(numbers[1]), float(numbers[0])))
            except ValueError as error:
                self._fail(f"{error}; KML puts the longitude first", self._text_line)
        return points
