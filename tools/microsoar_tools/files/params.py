"""Parameter files of Mission Planner, MAVProxy and QGroundControl, and the parameters in a log."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from re import fullmatch

from microsoar_tools.errors import UserError
from microsoar_tools.files.kinds import AUTOPILOT_LOGS, Kind, opened
from microsoar_tools.files.text import Row, is_number, split_rows, text_of

_AUTOPILOT_COMPONENT = 1
_HEADINGS = {"NAME", "PARAM", "PARAMETER", "VEHICLE-ID"}


def read_params(path: Path) -> dict[str, float]:
    """Values by name, upper-cased and otherwise as they stand in the file.

    A flight log gives the last value that it records of each.
    """
    with opened(path, "a parameter file", (Kind.PARAMETERS, *AUTOPILOT_LOGS)) as source:
        if source.kind in AUTOPILOT_LOGS:
            from microsoar_tools.logs.read import params_in  # slow to import

            return params_in(source)
        rows = split_rows(path, text_of(source))
    if rows and _is_heading(rows[0]):
        del rows[0]
    if not rows:
        raise UserError(f"{path}: holds no parameters")

    vehicles = set()
    found: dict[tuple[int, str], tuple[float, int]] = {}
    for row in rows:
        component = _AUTOPILOT_COMPONENT
        if len(row.fields) == 5 and is_number(row.fields[0]):
            # QGroundControl: vehicle, component, name, value, type.
            vehicles.add(row.whole_number(0))
            if len(vehicles) > 1:
                raise row.error("a second vehicle begins here; keep one vehicle to a file")
            component = row.whole_number(1)
            name, value = _name(row, 2), row.number(3)
        else:
            name, value = _pair(row)
        earlier, line = found.setdefault((component, name), (value, row.line))
        if earlier != value:
            raise row.error(f"{name} is {value:g} here but {earlier:g} on line {line}; keep one")

    # A gimbal or a camera may use one of the autopilot's names for something else.
    values = {name: value for (_, name), (value, _) in found.items()}
    for (component, name), (value, _) in found.items():
        if component == _AUTOPILOT_COMPONENT:
            values[name] = value
    return values


def read_layers(paths: Iterable[Path]) -> dict[str, float]:
    """The values of several files, in the order given. Later files override earlier ones."""
    values: dict[str, float] = {}
    for path in paths:
        layer = read_params(path)
        values = {name: value for name, value in values.items() if name not in layer} | layer
    return values


def _is_heading(row: Row) -> bool:
    return row.fields[0].upper() in _HEADINGS and not any(map(is_number, row.fields))


def _pair(row: Row) -> tuple[str, float]:
    fields = [field for field in row.fields if field.upper() != "@READONLY"]
    if len(fields) == 3 and fullmatch(r"[+-]?\d+,\d+", ",".join(fields[1:])):
        name, whole, fraction = _name(row, 0), fields[1], fields[2]
        raise row.error(f"{name} has two values; for a decimal, write {whole}.{fraction}")
    if len(fields) != 2:
        raise row.unexpected("a parameter's name and value")
    return _name(row, 0), row.number(1)


def _name(row: Row, index: int) -> str:
    name = row.fields[index].upper()
    if not fullmatch(r"[A-Z_][A-Z0-9_]{0,31}", name):
        raise row.unexpected("a parameter's name and value")
    return name


def format_params(values: Mapping[str, float], comments: Iterable[str] = ()) -> str:
    """Mission Planner's format, which MAVProxy loads too."""
    # Every kind of line break is flattened, so that a comment cannot become a parameter.
    lines = [f"# {' '.join(comment.split())}".rstrip() for comment in comments]
    lines += [f"{name},{_decimal(value)}" for name, value in values.items()]
    return "\n".join(lines) + "\n"


def _decimal(value: float) -> str:
    return f"{value:.9f}".rstrip("0").rstrip(".") if abs(value) < 1 else f"{value:.10g}"


def written_with(title: str, names: Iterable[str]) -> bytes:
    """Matches what `format_params` gives, unless the pilot has added parameters of their own."""
    return rf"# {title}.*\n(?:(?:#|(?:{'|'.join(names)}),).*\n)*\Z".encode()
