"""The outlines in a KML or KMZ file, as Google Earth and mapping programs save them."""

import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lxml import etree

from microsoar_tools.errors import UserError
from microsoar_tools.files.kinds import Input, Kind
from microsoar_tools.files.mission import position
from microsoar_tools.files.text import decode, is_number, read_bytes

_HOLDERS = "LinearRing", "LineString", "innerBoundaryIs", "Placemark"
_MOST_POINTS = 200_000  # in the whole file
# The other methods of a zip archive unpack in steps of no bounded size.
_KMZ_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


@dataclass(frozen=True)
class Outline:
    line: int
    role: str  # "outer" or "inner" ring of a polygon, or a "path"
    name: str  # of its placemark
    points: list[tuple[float, float]]  # latitude and longitude


def read_outlines(source: Input) -> list[Outline]:
    path, data = source.path, read_bytes(source.path, source.file)
    text = decode(path, _unpack(path, data) if source.kind is Kind.KMZ else data)
    root = _parse(path, text)
    names = {name.getparent(): "".join(name.itertext()).strip() for name in root.iter("name")}
    outlines, count = [], 0
    for element in root.iter("coordinates"):
        within = {each.tag: each for each in element.iterancestors(*_HOLDERS)}
        if not within.keys() & {"LinearRing", "LineString"}:
            continue
        ring = "inner" if "innerBoundaryIs" in within else "outer"
        role, name = ring if "LinearRing" in within else "path", names.get(within.get("Placemark"))
        places = element.text or ""
        count += places.count(",") // 2
        try:
            if count > _MOST_POINTS:
                raise ValueError(f"holds more than {_MOST_POINTS:,} points; save the fence alone")
            outlines.append(Outline(element.sourceline, role, name or "", _points(places)))
        except ValueError as error:
            raise UserError(f"{path}, line {element.sourceline}: {error}") from None
    return outlines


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


def _parse(path: Path, text: str) -> Any:
    """The tree, with bare tags."""
    # The text is decoded already, and people leave blank lines above the declaration.
    document = re.sub(r"<\?xml\s[^>\n]*>", "", text, count=1).encode()
    # Many files use a prefix that they never declare, so only a fatal error counts.
    parser = etree.XMLParser(recover=True, resolve_entities=False, remove_comments=True)
    root = etree.fromstring(document, parser)
    for error in parser.error_log.filter_from_fatals():
        raise UserError(f"{path}, line {error.line}: not valid XML: {error.message}")
    if (doctype := root.getroottree().docinfo.internalDTD) and doctype.entities():
        raise UserError(f"{path}: declares XML entities, which KML has no use for")
    for element in root.iter(etree.Element):
        element.tag = re.split("[}:]", element.tag)[-1]
    return root


def _points(places: str) -> list[tuple[float, float]]:
    points = []
    # Google Earth forgives spaces round a comma, so files have them.
    for place in re.sub(" ?, ?", ",", " ".join(places.split())).split():
        numbers = place.split(",")
        if len(numbers) not in (2, 3) or not all(map(is_number, numbers)):
            raise ValueError(f"expected longitude,latitude,height, found '{place[:60]}'")
        try:
            points.append(position(float(numbers[1]), float(numbers[0])))
        except ValueError as error:
            raise ValueError(f"{error}; KML puts the longitude first") from None
    return points
