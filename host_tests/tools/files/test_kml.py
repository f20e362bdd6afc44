"""Fences drawn in Google Earth."""

import tracemalloc
import zipfile

import pytest

from microsoar_tools.errors import UserError
from microsoar_tools.files.fence import Fence, Polygon, read_fence
from microsoar_tools.files.text import MAX_BYTES

CORNERS = ((47.5, 8.25), (47.75, 8.25), (47.75, 8.5))
PLACES = "8.25,47.5,0 8.25,47.75,0 8.5,47.75,0 8.25,47.5,0"
RING = f"<LinearRing><coordinates>{PLACES}</coordinates></LinearRing>"
PATH = RING.replace("LinearRing", "LineString")
PIN = "<Placemark><name>No-fly pin</name><Point><coordinates>1,2</coordinates></Point></Placemark>"


def polygon(name="Field", hole=""):
    inner = hole and f"<innerBoundaryIs>{hole}</innerBoundaryIs>"
    shape = f"<Polygon><outerBoundaryIs>{RING}</outerBoundaryIs>{inner}</Polygon>"
    return f"<Placemark><name>{name}</name>{shape}</Placemark>\n"


def kml(*marks):
    start = '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
    return f"{start}<Document><name>No fly</name>\n{''.join(marks)}</Document></kml>"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", packed=False):
        if packed:
            with zipfile.ZipFile(tmp_path / "a", "w", zipfile.ZIP_DEFLATED) as archive:
                archive.writestr("files/icon.png", "x")
                archive.writestr("doc.kml", text)
        else:
            (tmp_path / "a").write_text(text, encoding)
        return read_fence(tmp_path / "a")

    return read


@pytest.mark.parametrize(
    "text",
    [
        kml(PIN, polygon("Flügel"), PATH.replace("8.5", "9.5")),
        kml(PATH),
        "\n " + kml(polygon()).replace(",0 ", "\n\t").replace(",4", " , 4"),
        kml(polygon(), "<gx:Tour/>").replace("coordinates", "kml:coordinates"),
    ],
    ids=["among other things", "a closed path", "loose spacing", "prefixes"],
)
@pytest.mark.parametrize(
    "saved", [{}, {"encoding": "utf-16"}, {"encoding": "cp1252"}, {"packed": True}]
)
def test_the_polygon_is_the_fence(read, text, saved):
    assert read(text, **saved) == Fence([Polygon(CORNERS)])


def test_holes_and_names_tell_what_to_keep_out_of(read):
    marks = polygon("Inclusion A", hole=RING), polygon("Farm: NO FLY"), polygon("B (inclusion)")
    assert [one.inclusion for one in read(kml(*marks)).polygons] == [True, False, False, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (kml(PIN, PATH.replace(" 8.25,47.5,0", "")), "holds no polygon or closed path"),
        (kml(polygon(), polygon("Farm")), "line 3: one of 2 polygons; keep only the fence"),
        (kml(polygon("exclusion", RING)), "cannot have a hole"),
        (kml(polygon()).replace("8.25,47.75", "47.75,148"), "line 3: .* the longitude first"),
        (kml(polygon().replace(".", ",")), "expected longitude,latitude,height, found '8,25,47"),
        (kml(polygon().replace(PLACES, "")), "at least 3 corners"),
        ("\n" + kml(polygon("A & B")), "line 4: not valid XML"),
        (kml(polygon())[:-30], "not valid XML"),
        ('<!DOCTYPE kml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><kml>&b;</kml>', "XML entities"),
        (kml(polygon().replace(PLACES, "1,2,3 " * 200_001)), "more than 200,000 points"),
        (kml(polygon().replace(PLACES, "1,2 " * 100_000)), "line 3: more than 10,000 entries"),
        (kml(polygon().replace("47.75", "NaN")), "line 3: expected .* found '8.25,NaN,0'"),
        (kml(polygon().replace(PLACES, "1" * 500_000 + "x,2")), "expected longitude"),
        (kml("<Folder>" * 300), "not valid XML: Excessive depth"),
    ],
    ids=lambda value: value[-25:],
)
def test_bad_files_are_named(read, text, message):
    with pytest.raises(UserError, match=message):
        read(text)


def test_a_kmz_is_unpacked_no_further_than_the_limit(read, tmp_path):
    with pytest.raises(UserError, match="8 MB limit"):
        read(kml(" " * 6 * MAX_BYTES), packed=True)
    tracemalloc.start()
    with pytest.raises(UserError, match="8 MB limit"):
        read_fence(tmp_path / "a")
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 4 * MAX_BYTES


def test_a_damaged_kmz_is_named(read, tmp_path):
    read(kml(polygon()), packed=True)
    (tmp_path / "a").write_bytes((tmp_path / "a").read_bytes()[:-60])
    with pytest.raises(UserError, match="a KMZ that cannot be unpacked"):
        read_fence(tmp_path / "a")
