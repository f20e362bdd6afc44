"""The replay as CSV and as KML. Text from the log stays text in both."""

import csv
import html
import io
from collections import defaultdict
from collections.abc import Iterator
from typing import BinaryIO
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from microsoar_tools.logs.samples import Samples
from microsoar_tools.replay.events import mode_name
from microsoar_tools.replay.result import Part, Replay

_KML_STRIDE = 5  # a point a second
_KML_MOST_POINTS = 30_000  # of one line; Google Earth draws no more than 65,536
_CSV_HEADING = (
    *("boot", "time_s", "latitude_deg", "longitude_deg", "height_m", "altitude_m", "airspeed_ms"),
    *("bank_deg", "climb_ms", "lift_ms", "wind_north_ms", "wind_east_ms"),
    *("motor", "mode", "thermal", "event"),
)
# How each file begins.
OWN_CSV = ",".join(_CSV_HEADING).encode() + b"\n"
OWN_KML = rb"<\?xml [^>]*>\n<kml xmlns=\S*>\n  <Document>\n    <name>microsoar replay</name>"


def write_csv(file: BinaryIO, replay: Replay) -> None:
    text = io.TextIOWrapper(file, "utf-8", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_CSV_HEADING)
    first_thermal = 1
    for part in replay.parts:
        writer.writerows(_csv_rows(part, first_thermal))
        first_thermal += len(part.thermals)
    text.detach()


def _csv_rows(part: Part, first_thermal: int) -> Iterator[list[object]]:
    s = part.samples
    columns = (
        *((s.time_s, 1), (s.latitude_deg, 7), (s.longitude_deg, 7)),
        *((s.height_m, 1), (s.altitude_m, 1), (s.eas_ms, 2), (np.degrees(s.bank_rad), 1)),
        *((s.climb_ms, 2), (part.air.lift_ms, 2), (s.wind_north_ms, 2), (s.wind_east_ms, 2)),
    )
    thermals = np.zeros(len(s), int)
    for number, thermal in enumerate(part.thermals, first_thermal):
        thermals[s.index_at(thermal.start_s) : s.index_at(thermal.end_s) + 1] = number
    events = defaultdict(list)
    for event in part.events:
        # A cell never begins with the log's text, so a spreadsheet cannot take it for a formula.
        # Nor does any piece of it, should the spreadsheet split at semicolons.
        reason = event.reason.replace(";", ",")
        events[s.index_at(event.time_s)].append(f"{event.kind}: {reason}")
    for at in range(len(s)):
        numbers = [f"{values.item(at):.{places}f}" for values, places in columns]
        yield [
            part.boot,
            *("" if number == "nan" else number for number in numbers),
            int(s.motor[at]),
            mode_name(s.mode[at]),
            thermals[at] or "",
            " / ".join(events.get(at, ())),
        ]


def write_kml(file: BinaryIO, replay: Replay) -> None:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _text(document, "name", "microsoar replay")
    _describe(document, replay.name)
    for name, colour in (("glide", "ffb4771f"), ("motor", "ff808080"), ("thermal", "ff0e7fff")):
        style = SubElement(SubElement(document, "Style", id=name), "LineStyle")
        _text(style, "color", colour)
        _text(style, "width", "3")
    track, thermals, events = (
        _named(document, "Folder", name) for name in ("Track", "Thermals", "Entries and exits")
    )
    number = 0
    for part in replay.parts:
        s = part.samples
        circling = np.zeros(len(s), bool)
        for thermal in part.thermals:
            number, last = number + 1, s.index_at(thermal.end_s)
            circling[s.index_at(thermal.start_s) : last + 1] = True
            mark = _named(thermals, "Placemark", f"Thermal {number}: {thermal.gain_m:+.0f} m")
            _describe(mark, thermal.describe().capitalize())
            centre = f"{thermal.longitude_deg},{thermal.latitude_deg},{s.altitude_m[last]:.1f}"
            _geometry(mark, "Point", [centre])
        for event in part.events:
            mark = _named(events, "Placemark", f"{event.kind.title()} at {event.time_s:.0f} s")
            _describe(mark, event.reason)
            _geometry(mark, "Point", [_place(s, s.index_at(event.time_s))])
        states = {"glide": ~s.motor & ~circling, "motor": s.motor, "thermal": circling}
        for state, mask in states.items():
            for stretch in s.stretches(mask):
                _add_line(track, s, stretch, state)
    indent(root)
    ElementTree(root).write(file, "utf-8", xml_declaration=True)


def _add_line(folder: Element, s: Samples, stretch: slice, state: str) -> None:
    mark = _named(folder, "Placemark", f"{state.title()} from {s.time_s[stretch.start]:.0f} s")
    _text(mark, "styleUrl", f"#{state}")
    stride = max(_KML_STRIDE, (stretch.stop - stretch.start) // _KML_MOST_POINTS + 1)
    points = [*range(stretch.start - 1, stretch.stop - 1, stride), stretch.stop - 1]
    _geometry(mark, "LineString", [_place(s, at) for at in points])


def _place(s: Samples, at: int) -> str:
    return f"{s.longitude_deg[at]:.7f},{s.latitude_deg[at]:.7f},{s.altitude_m[at]:.1f}"


def _geometry(mark: Element, kind: str, places: list[str]) -> None:
    geometry = SubElement(mark, kind)
    _text(geometry, "altitudeMode", "absolute")
    _text(geometry, "coordinates", " ".join(places))


def _named(parent: Element, tag: str, name: str) -> Element:
    element = SubElement(parent, tag)
    _text(element, "name", name)
    return element


def _describe(parent: Element, text: str) -> None:
    """Viewers read a description as HTML, so it is escaped for that as well as for XML."""
    _text(parent, "description", html.escape(text))


def _text(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = text
