"""Writing files: never over an input, and never half a file."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from microsoar_tools.errors import UserError


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None] = ()) -> None:
    """Refuse, before any work is done, outputs that cannot or must not be written."""
    sources = [path for path in inputs if path is not None]
    targets: list[Path] = []
    for path in outputs:
        if path is None:
            continue
        for source in sources:
            if _same_file(path, source):
                raise UserError(f"{path}: would overwrite the input {source}; choose another name")
        if any(_same_file(path, target) for target in targets):
            raise UserError(f"{path}: named for two outputs")
        if path.is_dir():
            raise UserError(f"{path}: is a folder; name a file")
        if not _real(path).parent.is_dir():
            raise UserError(f"{path}: its folder does not exist")
        if not os.access(path if path.exists() else _real(path).parent, os.W_OK):
            raise UserError(f"{path}: no permission to write there")
        targets.append(path)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return _real(one) == _real(other)


@contextmanager
def writing(path: Path, inputs: Iterable[Path | None] = ()) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only when the block has ended well."""
    check_outputs([path], inputs)
    if path.exists() and not path.is_file():
        # A pipe or a device is written to, not replaced.
        with open(path, "wb") as file:
            yield file
        return
    target = _real(path)
    draft = target.with_name(f".microsoar-{secrets.token_hex(6)}.part")
    try:
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        if error.filename not in (None, str(draft)):
            raise
        raise UserError(f"{path}: {error.strerror or error}") from None
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str, inputs: Iterable[Path | None] = ()) -> None:
    with writing(path, inputs) as file:
        file.write(text.encode("utf-8", "replace"))
