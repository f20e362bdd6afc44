"""The signing key's file. Only the installer writes it, so a power cut in use cannot harm it."""

from binascii import hexlify, unhexlify

from microsoar.hal.storage import read_sealed, seal

PATH = "microsoar.key"
DAMAGED = "signing key damaged: deploy with --sign"

_HEADER = "microsoar-key 1"


def file_of(key: bytes) -> bytes:
    return seal([_HEADER, hexlify(key).decode()])


def load(path: str = PATH) -> "tuple[bytes | None, str]":
    """The key, if there is one, and a complaint if its file cannot be used."""
    lines = read_sealed(path)
    if lines is None:
        return None, ""
    if len(lines) != 2 or lines[0] != _HEADER:
        return None, DAMAGED
    return unhexlify(lines[1]), ""
