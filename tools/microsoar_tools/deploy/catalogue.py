"""The boards that microsoar knows: one file of constants each, in boards/."""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import microsoar
from microsoar_tools.errors import UserError
from microsoar_tools.files.text import read_text

# main.py and boot.py lie beside the package in a checkout; a wheel has a folder for them.
_BESIDE = Path(microsoar.__file__).parents[1]
_CHECKOUT = _BESIDE.name == "firmware"
START_FILES = _BESIDE if _CHECKOUT else _BESIDE / "microsoar_board"
BOARDS = (_BESIDE.parent if _CHECKOUT else START_FILES) / "boards"


def _is(kind: type) -> Callable[[Any], bool]:
    return lambda value: type(value) is kind


def _are(count: int, *kinds: type) -> Callable[[Any], bool]:
    return lambda value: (
        type(value) is tuple and len(value) == count and all(type(each) in kinds for each in value)
    )


_FIELDS = {
    "MACHINE": (_is(str), "text"),
    "UART": (_is(int), "a whole number"),
    "TX_PIN": (_is(str), "text"),
    "RX_PIN": (_is(str), "text"),
    "LEDS": (_are(4, int, str), "four LED numbers or pin names, as in (1, 1, 1, 1)"),
    "SD_CARD": (_is(bool), "True or False"),
}
_OPTIONAL_FIELDS = {
    "UART_PINS": (_are(2, int, str), "the TX pin and the RX pin, as in (0, 1)"),
    "WATCHDOG_MS": (lambda value: type(value) is int and value >= 2000, "2000 or more"),
    "WATCHDOG_FEED": (_are(2, int), "an address and a value"),
    "WATCHDOG_MARK": (_are(2, int), "an address and a value"),
}
STM32F4_FEED = (0x40003000, 0xAAAA)  # the reload key, as firmware/boot.py has it


@dataclass(frozen=True)
class Model:
    name: str
    machine: str
    uart: int
    tx_pin: str
    rx_pin: str
    leds: tuple[int | str, ...]
    sd_card: bool
    uart_pins: tuple[int | str, int | str] | None = None
    watchdog_ms: int | None = None
    watchdog_feed: tuple[int, int] = STM32F4_FEED
    watchdog_mark: tuple[int, int] | None = None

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
    values = {name: tuple(each) if type(each) is list else each for name, each in values.items()}
    fields = _FIELDS | {name: each for name, each in _OPTIONAL_FIELDS.items() if name in values}
    for field, (is_sound, description) in fields.items():
        if not is_sound(values.get(field)):
            raise UserError(f"{path}: {field} must be {description}")
    return Model(path.stem, **{field.lower(): values[field] for field in fields})
