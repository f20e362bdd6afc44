"""Runs under QEMU, whose MicroPython has no FAT: files in memory that a soft reset leaves alone."""

import io
import os

import uctypes

_BASE = 0x21000000  # the machine's PSRAM, which is outside the heap
_NAME_BYTES, _SLOT_BYTES, _SLOTS = 64, 65536, 60
_FOLDER = 0xFFFF
# A slot holds the file's length, its name's length, the name and the content.
_memory = memoryview(uctypes.bytearray_at(_BASE, _SLOTS * _SLOT_BYTES))


def _slot(index):
    return _memory[index * _SLOT_BYTES : (index + 1) * _SLOT_BYTES]


def _name(slot):
    return str(slot[3 : 3 + slot[2]], "ascii")


def _size(slot):
    return slot[0] | slot[1] << 8


def _label(slot, name, size):
    slot[0], slot[1], slot[2] = size & 255, size >> 8, len(name)
    slot[3 : 3 + len(name)] = name.encode()
    return slot


def _find(path):
    name = path.strip("/")
    for index in range(_SLOTS):
        if _memory[index * _SLOT_BYTES + 2] == len(name) and _name(_slot(index)) == name:
            return _slot(index)
    raise OSError(2)


class File(io.IOBase):
    def __init__(self, slot):
        self.slot, self.at = slot, _NAME_BYTES

    def readinto(self, buffer):
        count = min(len(buffer), _NAME_BYTES + _size(self.slot) - self.at)
        buffer[:count] = self.slot[self.at : self.at + count]
        self.at += count
        return count

    def read(self, count):
        buffer = bytearray(min(count, _size(self.slot)))
        return bytes(buffer[: self.readinto(buffer)])

    def write(self, data):
        self.slot[self.at : self.at + len(data)] = data
        self.at += len(data)
        _label(self.slot, _name(self.slot), self.at - _NAME_BYTES)

    def ioctl(self, request, _):
        return 255 if request == 11 else 0  # the buffer size for imports

    def close(self, *_):
        pass

    __exit__ = close

    def __enter__(self):
        return self


class Files:
    def mount(self, *_):
        pass

    chdir = mount

    def getcwd(self):
        return "/"

    def statvfs(self, _):
        return (512, 512, 2000, 2000, 2000, 0, 0, 0, 0, 255)

    def stat(self, path):
        size = _size(_find(path)) if path.strip("/") else _FOLDER
        return (0x4000 if size == _FOLDER else 0x8000, 0, 0, 0, 0, 0, size, 0, 0, 0)

    def ilistdir(self, path):
        for index in range(_SLOTS):
            whole = _name(_slot(index))
            folder, name = ("/" + whole).rsplit("/", 1)
            if name and folder.strip("/") == path.strip("/"):
                status = self.stat(whole)
                yield name, status[0], 0, status[6]

    def open(self, path, mode):
        if "r" in mode:
            return File(_find(path))
        return File(self.mkdir(path, 0))

    def mkdir(self, path, size=_FOLDER):
        try:
            slot = _find(path)
        except OSError:
            slot = _find("")
        return _label(slot, path.strip("/"), size)

    def remove(self, path):
        _label(_find(path), "", 0)

    rmdir = remove

    def rename(self, old, new):
        self.mkdir(new)
        self.remove(new)
        slot = _find(old)
        _label(slot, new.strip("/"), _size(slot))


os.mount(Files(), "/flash")
os.chdir("/flash")
