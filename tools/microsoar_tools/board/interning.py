"""Make MicroPython intern a compiled module's strings as it loads them.

An interned string takes its own length. Any other takes two or three 16-byte blocks, once for each
table that it stands in. The format is MicroPython's .mpy version 6: a header, the counts of
interned strings and of constants, each of those, and then the code.
"""

import io

_HEADER_BYTES = 4
_STR, _BYTES, _TUPLE = 5, 6, 10  # kinds of constant; those below have no content
_LONGEST_BYTES = 255


def intern_strings(compiled: bytes) -> bytes:
    """Add the strings among the constants to the end of the table of interned ones."""
    file = io.BytesIO(compiled)
    header = file.read(_HEADER_BYTES)
    names, constants = _read_number(file), _read_number(file)
    start, known = file.tell(), set()
    for _ in range(names):
        length = _read_number(file)
        if not length & 1:  # or it is the number of one in ROM
            known.add(file.read((length >> 1) + 1))
    end = file.tell()
    found = dict.fromkeys(text for _ in range(constants) for text in _read_strings(file))
    added = [text for text in found if text not in known and 1 < len(text) <= _LONGEST_BYTES]
    table = b"".join(_number(len(text) - 1 << 1) + text for text in added)
    counts = _number(names + len(added)) + _number(constants)
    return header + counts + compiled[start:end] + table + compiled[end:]


def _read_strings(file: io.BytesIO) -> list[bytes]:
    """Those in the next constant, each with its closing zero."""
    (kind,) = file.read(1)
    if kind < _STR:
        return []
    length = _read_number(file)
    if kind == _TUPLE:
        return [text for _ in range(length) for text in _read_strings(file)]
    content = file.read(length + (kind in (_STR, _BYTES)))
    return [content] if kind == _STR else []


def _read_number(file: io.BytesIO) -> int:
    value, byte = 0, 0x80
    while byte & 0x80:
        (byte,) = file.read(1)
        value = value << 7 | byte & 0x7F
    return value


def _number(value: int, more: int = 0) -> bytes:
    return (_number(value >> 7, 0x80) if value >> 7 else b"") + bytes([value & 0x7F | more])
