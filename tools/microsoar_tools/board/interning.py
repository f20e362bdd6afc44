"""Make MicroPython intern a compiled module's strings as it loads them.

An interned string takes its own length. Any other takes two or three 16-byte blocks, once for each
table that it stands in. The format is MicroPython's .mpy version 6: a header, the counts of
interned strings and of constants, each of those, and then the code.
"""

import ast
import io

from microsoar_tools.board.syntax import nodes

_HEADER_BYTES = 4
_STR, _BYTES, _TUPLE = 5, 6, 10  # kinds of constant; those below have no content
_SHORT_BYTES = 10  # mpy-cross interns these itself, outside a tuple
_LONGEST_BYTES = 255
# MicroPython's table of interned strings doubles when it is full. Past 300 that costs 2 KB.
_KEPT_OUT = 20


def with_tokens(source: str) -> tuple[str, dict[bytes, bytes]]:
    """The source with a short token for each long string, and what `intern_strings` puts back."""
    tree = ast.parse(source)
    tokens: dict[bytes, str] = {}
    in_tuples = {id(each) for node in nodes(tree, ast.Tuple) for each in nodes(node, ast.Constant)}
    left = in_tuples | {id(each) for node in nodes(tree, ast.JoinedStr) for each in node.values}
    texts = {n: n.value.encode() for n in nodes(tree, ast.Constant) if isinstance(n.value, str)}
    long = {text for text in texts.values() if _SHORT_BYTES < len(text) < _LONGEST_BYTES}
    alone = long - {text for node, text in texts.items() if id(node) in left}
    # Those that fill their last block lose least by being left out.
    kept_out = sorted(alone, key=lambda text: (-(len(text) % 16), text))[:_KEPT_OUT]
    for node, text in texts.items():
        if text in long and id(node) not in left and text not in kept_out:
            node.value = tokens.setdefault(text, f"\1{len(tokens)}")
    return ast.unparse(tree), {
        f"{token}\0".encode(): text + b"\0" for text, token in tokens.items()
    }


def intern_strings(compiled: bytes, texts: dict[bytes, bytes]) -> bytes:
    """In the table of interned strings, replace the tokens, and add those that are in tuples."""
    file = io.BytesIO(compiled)
    header = file.read(_HEADER_BYTES)
    names, constants = _read_number(file), _read_number(file)
    table = []
    for _ in range(names):
        length = _read_number(file)
        if length & 1:  # it is the number of one in ROM
            table.append(_number(length))
        else:
            text = file.read((length >> 1) + 1)
            table.append(_entry(texts.get(text, text)))
    rest = compiled[file.tell() :]
    each = [(compiled[file.tell()], _read_strings(file)) for _ in range(constants)]
    if any(text in texts for _, strings in each for text in strings):
        raise ValueError("mpy-cross has made a constant of a token")
    found = dict.fromkeys(text for kind, strings in each if kind == _TUPLE for text in strings)
    entries = (_entry(text) for text in found if 1 < len(text) <= _LONGEST_BYTES)
    table += [entry for entry in entries if entry not in table]
    return header + _number(len(table)) + _number(constants) + b"".join(table) + rest


def _entry(text: bytes) -> bytes:
    return _number(len(text) - 1 << 1) + text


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
