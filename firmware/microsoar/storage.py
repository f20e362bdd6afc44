"""The saved parameters: a text file with a version and a checksum."""

import os

from microsoar.link.crc import crc16
from microsoar.params import TABLE, Params

_HEADER = "microsoar-params 1"
_LONGEST_BYTES = 4096


def _seal(body: bytes) -> bytes:
    return body + ("crc %04x\n" % crc16(body, 0)).encode()


def _read(path: str) -> "list[str] | None":
    """The lines above the checksum: none if the file is damaged, None if it is absent."""
    try:
        with open(path, "rb") as file:
            data = file.read(_LONGEST_BYTES)
    except OSError:
        return None
    body = data[:-9]
    return body.decode().split("\n")[:-1] if body and _seal(body) == data else []


def _replace(old: str, new: str) -> None:
    # FAT cannot rename over a file.
    try:
        os.remove(new)
    except OSError:
        pass
    os.rename(old, new)


class ParamStore:
    """A save writes PATH.new whole and then renames it, so one sound copy always exists."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._foreign: list[str] = []  # lines that this version cannot use, kept for one that can
        self._unreadable = False

    def load(self, params: Params) -> "str | None":
        """Apply the saved values. Returns a message if some could not be used."""
        lines = _read(self._path + ".new") or _read(self._path)
        if lines is None:
            return None
        if not lines or lines[0] != _HEADER:
            self._unreadable = True
            return "saved params %s, using defaults" % ("too new" if lines else "damaged")
        for line in lines[1:]:
            try:
                name, value = line.split()
                params.set(name, float(value))
            except ValueError:
                self._foreign.append(line)
        return "ignored saved " + self._foreign[0] if self._foreign else None

    def save(self, params: Params) -> None:
        path, draft = self._path, self._path + ".new"
        if _read(draft):  # the last save was cut off before its rename
            _replace(draft, path)
        if self._unreadable:
            self._unreadable = False
            _replace(path, path + ".bad")
        names = [row[0] for row in TABLE]
        lines = [_HEADER] + ["%s %.7g" % (name, params[name]) for name in names]
        lines += [line for line in self._foreign if line.split(" ")[0] not in names]
        with open(draft, "wb") as file:
            file.write(_seal(("\n".join(lines) + "\n").encode()))
        _replace(draft, path)
        if hasattr(os, "sync") and not hasattr(os, "fsync"):  # a board's flash cache
            os.sync()
