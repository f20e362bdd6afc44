"""Missions: "QGC WPL" text, as Mission Planner and MAVProxy save it, and QGroundControl plans."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from microsoar_tools.errors import UserError
from microsoar_tools.files.kinds import Kind, opened
from microsoar_tools.files.plan import blamed_on, is_plan, plan_number, plan_section
from microsoar_tools.files.text import MAX_ENTRIES, TOO_MANY, Row, split_rows, text_of

NAV_WAYPOINT = 16
NAV_LAND = 21
NAV_LOITER_TO_ALT = 31
DO_JUMP = 177
DO_LAND_START = 189
FRAME_ABOVE_SEA = 0
FRAME_ABOVE_HOME = 3
FRAMES_ABOVE_TERRAIN = (10, 11)

_COLUMNS = 12
_LAST_NAV_COMMAND = 95
_PLACES = (16, 17, 18, 19, 21, 31)  # waypoints, loiters and the landing
# By command, the columns in which ArduPlane takes NaN for "unchanged". All but one are a heading.
_MAY_BE_NAN = {16: (7,), 17: (7,), 21: (7,), 22: (7,), 84: (7,), 85: (6, 7)}


@dataclass(frozen=True)
class MissionItem:
    """A MAVLink mission item. Its sequence number is its place in the list."""

    command: int
    frame: int = FRAME_ABOVE_HOME
    params: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)
    latitude_deg: float = 0.0
    longitude_deg: float = 0.0
    altitude_m: float = 0.0

    @property
    def above_terrain(self) -> bool:
        """Is this a place whose height is measured from the ground below it?"""
        return self.frame in FRAMES_ABOVE_TERRAIN and self.command <= _LAST_NAV_COMMAND


def read_mission(path: Path) -> list[MissionItem]:
    """The items as ArduPlane numbers them: item 0 is home, and DO_JUMP names an index."""
    with opened(path, "a mission", (Kind.MISSION, Kind.PLAN)) as source:
        text = text_of(source)
    if is_plan(text):
        with plan_section(path, text, "mission") as section:
            items = _plan_items(path, section)
    else:
        rows = split_rows(path, text)
        if not is_waypoint_list(rows):
            raise UserError(f"{path}: not a mission: expected 'QGC WPL 110' or a .plan file")
        items = waypoint_items(rows)
        if items and rows[1].whole_number(0) == 1:
            items.insert(0, MissionItem(NAV_WAYPOINT, FRAME_ABOVE_SEA))  # home was left out
    if len(items) < 2:
        raise UserError(f"{path}: the mission has no items besides home")
    for index, item in enumerate(items):
        if item.command == DO_JUMP and not 1 <= item.params[0] < len(items):
            raise UserError(f"{path}: item {index} jumps to {item.params[0]:g}, which is absent")
    return items


def is_waypoint_list(rows: list[Row]) -> bool:
    return bool(rows) and " ".join(rows[0].fields).upper().startswith("QGC WPL")


def waypoint_items(rows: list[Row]) -> list[MissionItem]:
    """The items below a "QGC WPL" heading."""
    items = []
    first = 1 if len(rows) > 1 and rows[1].fields[0] == "1" else 0
    for expected, row in enumerate(rows[1:], first):
        if len(row.fields) != _COLUMNS:
            raise row.error(f"expected {_COLUMNS} columns, found {len(row.fields)}")
        if row.whole_number(0) != expected:
            # A DO_JUMP could mean either the number written or the place in the file.
            raise row.error(f"item {row.fields[0]} stands where item {expected} should")
        command = row.whole_number(3)
        unset = [at for at in _MAY_BE_NAN.get(command, ()) if row.fields[at].lower() == "nan"]
        values = [0.0 if at in unset else row.number(at) for at in range(4, 11)]
        try:
            items.append(_item(command, row.whole_number(2), values))
        except ValueError as error:
            raise row.error(str(error)) from None
    return items


def position(latitude_deg: float, longitude_deg: float) -> tuple[float, float]:
    """The same pair, or ValueError if it is nowhere on Earth."""
    if not (abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180):
        raise ValueError(f"{latitude_deg:g}, {longitude_deg:g} is not a latitude and longitude")
    return latitude_deg, longitude_deg


def _item(command: int, frame: int, values: list[Any]) -> MissionItem:
    *params, latitude_deg, longitude_deg, altitude_m = map(plan_number, values)
    if len(params) != 4:
        raise ValueError(f"command {command} has {len(values)} values, not 7")
    if command <= _LAST_NAV_COMMAND:
        position(latitude_deg, longitude_deg)
    return MissionItem(command, frame, tuple(params), latitude_deg, longitude_deg, altitude_m)


def _plan_items(path: Path, section: dict[str, Any]) -> list[MissionItem]:
    items = [_item(NAV_WAYPOINT, FRAME_ABOVE_SEA, [0, 0, 0, 0, *section["plannedHomePosition"]])]
    index_of_id = {}
    for entry in section["items"]:
        with blamed_on(path, entry):
            if "doJumpId" in entry:
                index_of_id[plan_number(entry["doJumpId"])] = len(items)
            items.extend(_expand(entry))
            if len(items) > MAX_ENTRIES:
                raise ValueError(TOO_MANY)
    for index, item in enumerate(items):
        if item.command == DO_JUMP:
            if item.params[0] not in index_of_id:
                raise ValueError(f"item {index} jumps to {item.params[0]:g}, which is absent")
            target = float(index_of_id[item.params[0]])
            items[index] = replace(item, params=(target, *item.params[1:]))
    return items


def _plan_item(command: int, frame: int, values: list[Any]) -> MissionItem:
    if command in _PLACES and None in values[4:]:  # which is how QGroundControl saves a NaN
        raise ValueError("its latitude, longitude or height is null, and not a number")
    return _item(command, frame, values)


def _expand(entry: dict[str, Any]) -> Iterator[MissionItem]:
    """The plain items that QGroundControl would upload for one entry."""
    if "TransectStyleComplexItem" in entry:
        for inner in entry["TransectStyleComplexItem"]["Items"]:
            yield from _expand(inner)
    elif entry.get("complexItemType") == "fwLandingPattern":
        frame = FRAME_ABOVE_HOME if entry.get("altitudesAreRelative", True) else FRAME_ABOVE_SEA
        approach = entry.get("landingApproachCoordinate") or entry["loiterCoordinate"]
        yield MissionItem(DO_LAND_START)
        if entry.get("useLoiterToAlt", True):
            radius_m = plan_number(entry["loiterRadius"]) * (1 if entry["loiterClockwise"] else -1)
            yield _plan_item(NAV_LOITER_TO_ALT, frame, [1, radius_m, 0, 1, *approach])
        else:
            yield _plan_item(NAV_WAYPOINT, frame, [0, 0, 0, 0, *approach])
        yield _plan_item(NAV_LAND, frame, [0, 0, 0, 0, *entry["landCoordinate"]])
    elif "complexItemType" in entry:
        raise ValueError(f"'{entry['complexItemType']}' patterns are not supported")
    else:
        # Early plans keep the position apart from the four parameters.
        values = [*entry["params"], *entry.get("coordinate", ())]
        yield _plan_item(int(entry["command"]), int(entry["frame"]), values)
