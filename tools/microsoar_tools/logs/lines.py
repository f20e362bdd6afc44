"""A log in text form, read a piece at a time and whatever its encoding."""

import io
from collections.abc import Iterator
from json import detect_encoding

from microsoar_tools.logs.window import Progress, Window


class _Ascii:
    """The file with one byte to a character, and "\\n" for line ends. Both formats are ASCII."""

    def __init__(self, file: io.BufferedReader) -> None:
        self._text = io.TextIOWrapper(file, detect_encoding(file.peek()), "replace")

    def read(self, size: int, /) -> bytes:
        return self._text.read(size).encode("ascii", "replace")


def text_window(file: io.BufferedReader, progress: Progress | None) -> Window:
    return Window(_Ascii(file), progress)


def lines(window: Window) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its offset. The caller counts those it cannot read."""
    at = 0
    while window.advance(at):
        at = 0
        *whole, rest = window.data.decode().split("\n")
        for line in whole:
            if stripped := line.strip():
                yield window.offset + at, stripped
            at += len(line) + 1
        # What is left is the last line, the start of the next piece's first, or too long for one.
        if at < window.end:
            if window.end < len(window.data):
                window.skipped_bytes += len(rest)
            elif rest.strip():
                yield window.offset + at, rest.strip()
            at += len(rest)
