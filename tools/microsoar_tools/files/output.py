"""Writing a command's files: all of them or none, and over nothing that it did not write."""

import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from microsoar_tools.errors import UserError

Content = str | bytes | Callable[[BinaryIO], object]

_HEAD_BYTES = 2**20


class Outputs:
    """Refuses, before any work is done, files that cannot or must not be written.

    Each path comes with a pattern, which matches the start of what the command itself writes there.
    A path of None is an output that was not asked for.
    """

    def __init__(
        self,
        wanted: Iterable[tuple[Path | None, bytes]],
        inputs: Iterable[Path | None] = (),
        force: bool = False,
    ) -> None:
        self._wanted = [(path, own) for path, own in wanted if path]
        self._inputs = [path for path in inputs if path]
        self._force = force
        self._check()

    def write(self, contents: Mapping[Path | None, Content]) -> None:
        """No file takes its place until all are whole on the disk."""
        self._check()  # the work may have taken hours
        with ExitStack() as drafts:
            moves = []
            for path, _ in self._wanted:
                with _blamed_on(path):
                    if path.exists() and not path.is_file():  # a pipe or a device
                        with path.open("wb") as file:
                            _fill(file, contents[path])
                        continue
                    target = _real(path)
                    target.parent.mkdir(parents=True, exist_ok=True)
                    draft = target.with_name(f".microsoar-{secrets.token_hex(6)}.part")
                    drafts.callback(draft.unlink, missing_ok=True)
                    with draft.open("xb") as file:
                        if target.exists():
                            shutil.copymode(target, draft)
                        _fill(file, contents[path])
                        file.flush()
                        os.fsync(file.fileno())
                    moves.append((draft, target))
            # Only a new name can need more room, so those go before any old file is touched.
            for draft, target in sorted(moves, key=lambda move: move[1].exists()):
                with _blamed_on(target):
                    os.replace(draft, target)

    def _check(self) -> None:
        for at, (path, own) in enumerate(self._wanted):
            if any(_same_file(path, earlier) for earlier, _ in self._wanted[:at]):
                raise UserError(f"{path}: named for two outputs")
            if path.is_dir():
                raise UserError(f"{path}: is a folder; name a file")
            folder = next(each for each in _real(path).parents if each.exists())
            if not folder.is_dir():
                raise UserError(f"{path}: {folder} is a file, not a folder")
            if not os.access(path if path.exists() else folder, os.W_OK):
                raise UserError(f"{path}: no permission to write there")
            if not self._force and (loss := self._loss(path, own)):
                raise UserError(
                    f"{path}: would overwrite {loss}; choose another name, or insist with --force"
                )

    def _loss(self, path: Path, own: bytes) -> str:
        for source in self._inputs:
            if _same_file(path, source):
                return f"the input {source}"
        if path.is_file():
            with path.open("rb") as file:
                if (head := file.read(_HEAD_BYTES)) and not re.match(own, head):
                    return "a file that this command did not write, or that has changed since"
        return ""


def _fill(file: BinaryIO, content: Content) -> None:
    if callable(content):
        content(file)
    else:
        file.write(content.encode("utf-8", "replace") if isinstance(content, str) else content)


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UserError(f"{path}: {error.strerror or error}") from None


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return _real(one) == _real(other)
