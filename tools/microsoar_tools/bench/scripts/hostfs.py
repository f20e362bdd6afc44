"""Runs on the board: a read-only filesystem whose files come from the host, a line at a time."""

import io
import os
import sys

_byte = bytearray(1)


def ask(verb: str, argument: object, reply: bytearray) -> int:
    """Fill `reply` from the host and return its length.

    This makes no garbage, which would scatter the modules that are being loaded over the heap.
    """
    print("\x18", verb, argument)
    digits = 0
    while sys.stdin.buffer.readinto(_byte) and _byte[0] != 10:  # type: ignore[union-attr]
        digit = _byte[0] - (48 if _byte[0] < 97 else 87)
        reply[digits >> 1] = reply[digits >> 1] | digit if digits & 1 else digit << 4
        digits += 1
    return digits >> 1


class File(io.IOBase):
    def readinto(self, buffer: bytearray) -> int:
        return ask("read", len(buffer), buffer)

    def ioctl(self, request: int, _: int) -> int:
        # Request 11 asks for a buffer size; a line must fit a UART's receive buffer.
        return 96 if request == 11 else 0


class Files:
    def mount(self, *_: bool) -> None:
        pass

    umount = mount

    def stat(self, path: str) -> "tuple[int, ...]":
        mode = bytearray(1)
        if not ask("stat", path, mode):
            raise OSError(2)
        return (mode[0] << 8, 0, 0, 0, 0, 0, 0, 0, 0, 0)

    def open(self, path: str, _: str) -> File:
        ask("open", path, _byte)
        return File()


try:  # noqa: SIM105
    os.umount("/host")  # type: ignore[attr-defined]
except (OSError, ValueError):
    pass
os.mount(Files(), "/host")  # type: ignore[attr-defined]
if "/host" not in sys.path:
    sys.path.insert(0, "/host")
