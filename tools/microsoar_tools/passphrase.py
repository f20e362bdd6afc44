"""Asking for the signing passphrase, which is never an argument: others can read those."""

import getpass
import hashlib
import re
import sys
from typing import Annotated

import typer

from microsoar_tools.errors import UserError

SignOption = Annotated[
    bool, typer.Option("--sign", help="Ask for the autopilot's signing passphrase, and sign.")
]

_RAW = "hex:"
_LONGEST_BYTES = 4096


def ask_for_key(twice: bool = False) -> bytes:
    """From the terminal, unseen, or else from the first line of standard input."""
    try:
        passphrase = _typed(twice) if sys.stdin.isatty() else _piped()
        return key_of(passphrase)
    except UnicodeError:  # whose own message would quote it
        raise UserError("the passphrase is not UTF-8 text") from None


def key_of(passphrase: str) -> bytes:
    """As Mission Planner, QGroundControl and MAVProxy all derive it, or a key written out."""
    if not passphrase:
        raise UserError("no passphrase was given")
    if not passphrase.startswith(_RAW):
        return hashlib.sha256(passphrase.encode()).digest()
    if not re.fullmatch("[0-9a-fA-F]{64}", digits := passphrase.removeprefix(_RAW).strip()):
        raise UserError(f"a key is '{_RAW}' and 64 hexadecimal digits")
    return bytes.fromhex(digits)


def _typed(twice: bool) -> str:
    try:
        passphrase = getpass.getpass("Signing passphrase: ")
        if twice and getpass.getpass("Again: ") != passphrase:
            raise UserError("the two passphrases differ")
    except EOFError:
        return ""
    return passphrase


def _piped() -> str:
    line = sys.stdin.buffer.readline(_LONGEST_BYTES + 1)
    if len(line) > _LONGEST_BYTES:
        raise UserError(f"the passphrase is longer than {_LONGEST_BYTES} bytes")
    return line.decode("utf-8-sig").rstrip("\r\n")
