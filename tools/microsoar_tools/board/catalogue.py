"""The boards that microsoar knows: one file of constants each, in boards/."""

import ast
from dataclasses import dataclass
from pathlib import Path

import microsoar
from microsoar_tools.errors import UserError
from microsoar_tools.files.text import read_text

# main.py and boot.py lie beside the package in a checkout; a wheel has a folder for them.
_BESIDE = Path(microsoar.__file__).parents[1]
_CHECKOUT = _BESIDE.name == "firmware"
START_FILES = _BESIDE if _CHECKOUT else _BESIDE / "microsoar_board"
BOARDS = (_BESIDE.parent if _CHECKOUT else START_FILES) / "boards"

_FIELDS = {
    "MACHINE": (str, "text"),
    "UART": (int, "a whole number"),
    "TX_PIN": (str, "text"),
    "RX_PIN": (str, "text"),
    "LEDS": (tuple, "four LED numbers, as in (1, 1, 1, 1)"),
    "SD_CARD": (bool, "True or False"),
}


@dataclass(frozen=True)
class Model:
    name: str
    machine: str
    uart: int
    tx_pin: str
    rx_pin: str
    leds: tuple[int, ...]
    sd_card: bool

    def matches(self, machine: str) -> bool:
        return machine.startswith(self.machine)


def known() -> list[Model]:
    return [_read(path) for path in sorted(BOARDS.glob("*.py"))]


def named(name: str) -> Model:
    """One of ours, or the user's own file."""
    if name.lower().endswith(".py"):
        return _read(Path(name))
    for model in known():
        if model.name == name.upper().replace("-", "_"):
            return model
    raise UserError(f"unknown board '{name}': {_choices()}")


def recognised(machine: str) -> Model:
    for model in known():
        if model.matches(machine):
            return model
    raise UserError(f"'{machine}' is not a board that microsoar knows: {_choices()}")


def _choices() -> str:
    return f"--board takes {', '.join(model.name for model in known())} or a board file"


def _read(path: Path) -> Model:
    """The file is parsed, never run."""
    values = {}
    try:
        statements = ast.parse(read_text(path)).body
    except (SyntaxError, ValueError) as error:
        raise UserError(f"{path}: {error}") from None
    for statement in statements:
        if isinstance(statement, ast.Assign):
            try:
                values[ast.unparse(statement.targets[0])] = ast.literal_eval(statement.value)
            except (TypeError, ValueError):
                raise UserError(f"{path}, line {statement.lineno}: expected a constant") from None
    leds = values.get("LEDS")
    if isinstance(leds, list | tuple):
        values["LEDS"] = tuple(leds) if list(map(type, leds)) == [int] * 4 else None
    for field, (kind, description) in _FIELDS.items():
        if type(values.get(field)) is not kind:
            raise UserError(f"{path}: {field} must be {description}")
    return Model(path.stem, *(values[field] for field in _FIELDS))
