"""The parameters that a board has saved, and those that `microsoar deploy` gives it."""

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from microsoar.hal.journal import JournalStore
from microsoar.hal.storage import ParamStore, lines_of, unseal
from microsoar.params import Params
from microsoar_tools.deploy import image
from microsoar_tools.deploy.drive import Drive
from microsoar_tools.errors import UserError
from microsoar_tools.files.kinds import Kind, opened
from microsoar_tools.files.params import read_params
from microsoar_tools.files.text import read_text

_SET_ASIDE = image.PARAMS + ".bad"


def read(path: Path) -> dict[str, float]:
    """The MS_ values in a ground station's file, or in a copy of a board's own."""
    values = _read_boards_own(path) if _is_boards_own(path) else read_params(path)
    ours = {name: value for name, value in values.items() if name.startswith("MS_")}
    if not ours:
        raise UserError(f"{path}: holds no MS_ parameters; the autopilot's are not set from here")
    try:
        Params(ours)
    except ValueError as error:
        raise UserError(f"{path}: {error}") from None
    return ours


def settle(drive: Drive, values: Mapping[str, float], say: Callable[[str], None]) -> None:
    """Fold the journal and these values into the board's parameter file, and remove the journal."""
    present = drive.entries()
    names = [name for name in (image.PARAMS, image.PARAMS_DRAFT, image.JOURNAL) if name in present]
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            Path(folder, name).write_bytes(drive.read(name))
        path, in_file, wanted = str(Path(folder, image.PARAMS)), Params(), Params()
        ParamStore(path).load(in_file)
        store = JournalStore(path)
        store.load(wanted)
        for name, value in values.items():
            wanted.set(name, value)
        if values or list(lines_of(wanted)) != list(lines_of(in_file)):
            ParamStore.save(store, wanted)
            for name in (_SET_ASIDE, image.PARAMS):
                if Path(folder, name).exists():
                    drive.replace(name, Path(folder, name).read_bytes())
            if image.PARAMS_DRAFT in present:
                drive.remove(image.PARAMS_DRAFT)
    if image.JOURNAL in present:
        drive.remove(image.JOURNAL)
    if values:
        say("Saved " + ", ".join(f"{name}={wanted[name]:g}" for name in values))


def _is_boards_own(path: Path) -> bool:
    if not path.is_file():  # `read_params` explains it, or reads the pipe
        return False
    with opened(path, "a parameter file", list(Kind)) as given:
        return given.kind is Kind.BOARD_PARAMETERS


def _read_boards_own(path: Path) -> dict[str, float]:
    text = "".join(line.strip() + "\n" for line in read_text(path).strip().splitlines())
    header, *lines = unseal(text.encode()) or [""]
    if header != "microsoar-params 1":
        cause = "is from a later microsoar" if header else "does not match its checksum"
        raise UserError(f"{path}: this copy of a board's parameters {cause}")
    try:
        return {name: float(value) for name, value in map(str.split, lines)}
    except ValueError:
        raise UserError(f"{path}: expected a name and a value on each line") from None
