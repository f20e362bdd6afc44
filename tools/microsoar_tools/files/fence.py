"""Fences: lists of points (.fen, .poly, MAVProxy), "QGC WPL" fence items, .plan and KML."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from microsoar_tools.errors import UserError
from microsoar_tools.files.kinds import Kind, opened, wrong_kind
from microsoar_tools.files.kml import Outline, read_outlines
from microsoar_tools.files.mission import is_waypoint_list, position, waypoint_items
from microsoar_tools.files.plan import blamed_on, is_plan, plan_section
from microsoar_tools.files.text import MAX_ENTRIES, TOO_MANY, Row, split_rows, text_of

Point = tuple[float, float]  # latitude and longitude, in degrees

_RETURN_POINT = 5000
_VERTEX_INCLUSION = 5001
_VERTEX_EXCLUSION = 5002
_CIRCLE_INCLUSION = 5003
_CIRCLE_EXCLUSION = 5004

_KML = (Kind.KML, Kind.KMZ)
# A mission may have fence items among its own.
_KINDS = (Kind.FENCE_POINTS, Kind.FENCE_ITEMS, Kind.MISSION, Kind.PLAN, *_KML)
_NAMED_EXCLUSION = re.compile(r"exclu[sd]|no.?fly|keep.?out", re.IGNORECASE)
_NAMED_INCLUSION = re.compile(r"inclu[sd]", re.IGNORECASE)


@dataclass(frozen=True)
class Polygon:
    points: tuple[Point, ...]  # the first is not repeated at the end
    inclusion: bool = True


@dataclass(frozen=True)
class Circle:
    centre: Point
    radius_m: float
    inclusion: bool = True


@dataclass
class Fence:
    polygons: list[Polygon] = field(default_factory=list)
    circles: list[Circle] = field(default_factory=list)
    return_point: Point | None = None


def read_fence(path: Path) -> Fence:
    with opened(path, "a fence", _KINDS) as source:
        if source.kind in _KML:
            return _from_outlines(path, read_outlines(source))
        text = text_of(source)
    if is_plan(text):
        with plan_section(path, text, "geoFence") as section:
            fence = _from_plan(path, section)
    else:
        rows = split_rows(path, text)
        fence = _from_items(rows) if is_waypoint_list(rows) else _from_points(rows)
    if not fence.polygons and not fence.circles:
        if source.kind is Kind.MISSION:
            raise wrong_kind(path, source.kind, "a fence")
        raise UserError(f"{path}: holds no fence polygon or circle")
    return fence


def read_own_fence(mission: Path) -> Fence | None:
    """The fence saved with a mission, if any. Only a .plan has a place for one."""
    with opened(mission, "a mission", (Kind.MISSION, Kind.PLAN)) as source:
        if source.kind is not Kind.PLAN:
            return None
        text = text_of(source)
    with plan_section(mission, text, "geoFence", optional=True) as section:
        fence = _from_plan(mission, section)
    return fence if fence.polygons or fence.circles else None


def _polygon(points: list[Point], inclusion: bool = True) -> Polygon:
    if len(set(points)) < 3:
        raise ValueError("a fence polygon needs at least 3 corners")
    return Polygon(tuple(points[:-1] if points[0] == points[-1] else points), inclusion)


def _circle(centre: Point, radius_m: float, inclusion: bool) -> Circle:
    if not 0 < radius_m < 1e7:
        raise ValueError(f"a fence circle cannot have a radius of {radius_m:g} m")
    return Circle(centre, radius_m, inclusion)


def _from_points(rows: list[Row]) -> Fence:
    """One polygon, perhaps after a return point. The point that closes it tells which."""
    if rows and rows[0].fields[0].lower() in ("lat", "latitude"):
        rows = rows[1:]
    if not rows:
        return Fence()
    points = []
    try:
        for row in rows:
            if len(row.fields) != 2:
                raise row.unexpected("a fence point's latitude and longitude")
            points.append(position(row.number(0), row.number(1)))
        suffix = row.path.suffix.lower()
        if len(points) < 4 or points[-1] == points[0]:
            return Fence([_polygon(points)])
        if points[-1] == points[1] or suffix == ".fen":
            return Fence([_polygon(points[1:])], return_point=points[0])
        if suffix == ".poly":
            return Fence([_polygon(points)])
    except ValueError as error:
        raise row.error(str(error)) from None
    raise rows[0].error("is this a corner or the return point? Repeat the first corner at the end")


def _from_items(rows: list[Row]) -> Fence:
    fence = Fence()
    corners: list[Point] = []
    shape = (0, 0.0)  # command and corner count of the polygon being read
    for row, item in zip(rows[1:], waypoint_items(rows), strict=True):
        if corners and (item.command, item.params[0]) != shape:
            break
        if not _RETURN_POINT <= item.command <= _CIRCLE_EXCLUSION:
            continue  # Mission Planner puts home first
        try:
            point = position(item.latitude_deg, item.longitude_deg)
            if item.command == _RETURN_POINT:
                fence.return_point = point
            elif item.command in (_VERTEX_INCLUSION, _VERTEX_EXCLUSION):
                shape, last_corner = (item.command, item.params[0]), row
                corners.append(point)
                if len(corners) >= item.params[0]:
                    fence.polygons.append(_polygon(corners, item.command == _VERTEX_INCLUSION))
                    corners = []
            else:
                inclusion = item.command == _CIRCLE_INCLUSION
                fence.circles.append(_circle(point, item.params[0], inclusion))
        except ValueError as error:
            raise row.error(str(error)) from None
    if corners:
        raise last_corner.error(f"the polygon ends after {len(corners)} of {shape[1]:g} corners")
    return fence


def _from_outlines(path: Path, outlines: list[Outline]) -> Fence:
    """KML has no word for a fence, so a hole or a polygon's name marks what to keep out of."""
    rings = [one for one in outlines if one.role != "path"]
    rings = rings or [one for one in outlines if one.points[3:] and one.points[0] == one.points[-1]]
    if not rings:
        raise UserError(f"{path}: holds no polygon or closed path to use as a fence")
    areas = [one for one in rings if one.role != "inner" and not _NAMED_EXCLUSION.search(one.name)]
    fence, corners = Fence(), 0
    for ring in rings:
        corners += len(ring.points)
        excluded = bool(_NAMED_EXCLUSION.search(ring.name))
        try:
            if corners > MAX_ENTRIES:
                raise ValueError(TOO_MANY)
            if ring.role == "inner" and excluded:
                raise ValueError("an exclusion zone cannot have a hole")
            inclusion = ring.role != "inner" and not excluded
            if inclusion and len(areas) > 1 and not _NAMED_INCLUSION.search(ring.name):
                raise ValueError(
                    f"one of {len(areas)} polygons; keep only the fence, or put 'inclusion' or"
                    " 'exclusion' in the name of each"
                )
            fence.polygons.append(_polygon(ring.points, inclusion))
        except ValueError as error:
            raise UserError(f"{path}, line {ring.line}: {error}") from None
    return fence


def _from_plan(path: Path, section: dict[str, Any]) -> Fence:
    fence = Fence()
    # The first version of the format held one bare polygon.
    for entry in [section] if section.get("polygon") else section.get("polygons", ()):
        with blamed_on(path, entry):
            corners = [_plan_point(point) for point in entry["polygon"]]
            fence.polygons.append(_polygon(corners, _is_inclusion(entry)))
    for entry in section.get("circles", ()):
        with blamed_on(path, entry):
            centre, radius_m = _plan_point(entry["circle"]["center"]), entry["circle"]["radius"]
            fence.circles.append(_circle(centre, float(radius_m), _is_inclusion(entry)))
    if len(fence.circles) + sum(len(one.points) for one in fence.polygons) > MAX_ENTRIES:
        raise ValueError(TOO_MANY)
    if section.get("breachReturn"):
        fence.return_point = _plan_point(section["breachReturn"])
    return fence


def _plan_point(values: list[Any]) -> Point:
    return position(float(values[0]), float(values[1]))


def _is_inclusion(entry: dict[str, Any]) -> bool:
    inclusion = entry.get("inclusion", True)
    if inclusion not in (True, False):
        raise ValueError("'inclusion' must be true or false")
    return bool(inclusion)
