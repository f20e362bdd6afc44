"""The saved parameters: a text file with a version and a checksum."""

import os

from microsoar.compat import TYPE_CHECKING
from microsoar.link.crc import crc16
from microsoar.params import TABLE, Params

if TYPE_CHECKING:
    from collections.abc import Iterator

_HEADER = "microsoar-params 1"
_LONGEST_BYTES = 4096


def seal(lines: "list[str]") -> bytes:
    body = ("\n".join(lines) + "\n").encode()
    return body + ("crc %04x\n" % crc16(body, 0)).encode()


def unseal(data: bytes) -> "list[str]":
    """The lines above the checksum, or none if it does not match."""
    sound = data[-9:] == ("crc %04x\n" % crc16(memoryview(data)[:-9], 0)).encode()
    return [line.decode() for line in data.split(b"\n")[:-2]] if sound and max(data) < 128 else []


def lines_of(params: Params) -> "Iterator[str]":
    for row in TABLE:
        yield "%s %.7g" % (row[0], params[row[0]])


def read_sealed(path: str) -> "list[str] | None":
    """As `unseal`, or None if the file is absent."""
    try:
        with open(path, "rb") as file:
            return unseal(file.read(min(os.stat(path)[6], _LONGEST_BYTES)))
    except OSError:
        return None


def _replace(old: str, new: str) -> None:
    # FAT cannot rename over a file.
    try:
        os.remove(new)
    except OSError:
        pass
    os.rename(old, new)


class ParamStore:
    """A save writes PATH.new whole and then renames it, so one sound copy always exists."""

    fragile = False  # True where a power cut during a save can damage the filesystem itself

    def __init__(self, path: str) -> None:
        self._path = path
        self._foreign: list[str] = []  # lines that this version cannot use, kept for one that can
        self._unreadable = False

    def load(self, params: Params) -> "str | None":
        """Apply the saved values. Returns a message if some could not be used."""
        self._foreign, self._unreadable = [], False
        lines = self._saved()
        if lines is None:
            return None
        if not lines or lines[0] != _HEADER:
            self._unreadable = True
            return "saved params %s, using defaults" % ("too new" if lines else "damaged")
        return self._apply(lines[1:], params)

    def save(self, params: Params) -> None:
        path, draft = self._path, self._path + ".new"
        if read_sealed(draft):  # the last save was cut off before its rename
            _replace(draft, path)
        if self._unreadable:
            self._unreadable = False
            _replace(path, path + ".bad")
        names = [row[0] for row in TABLE]
        lines = [_HEADER] + list(lines_of(params))
        lines += [line for line in self._foreign if line.split(" ")[0] not in names]
        with open(draft, "wb") as file:
            file.write(seal(lines))
        _replace(draft, path)
        if hasattr(os, "sync") and not hasattr(os, "fsync"):  # a board's flash cache
            os.sync()

    def _saved(self) -> "list[str] | None":
        return read_sealed(self._path + ".new") or read_sealed(self._path)

    def _apply(self, lines: "list[str]", params: Params) -> "str | None":
        for line in lines:
            try:
                name, value = line.split()
                params.set(name, float(value))
            except ValueError:
                self._foreign.append(line)
        return "ignored saved " + self._foreign[0] if self._foreign else None
