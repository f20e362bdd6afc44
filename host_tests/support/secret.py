"""A signing passphrase, and ways to give it to a command and to look for it afterwards."""

import base64
import io
import sys

PASSPHRASE = "très secret"
# By `printf 'très secret' | sha256sum`.
KEY = bytes.fromhex("a2a5369eeef4f718105a520eb9f6227f6ac23a3600bebdbc989548bdf1623295")


def type_in(monkeypatch, *lines):
    data = b"".join(line if isinstance(line, bytes) else line.encode() + b"\n" for line in lines)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))


def reveals(data):
    forms = PASSPHRASE.encode(), KEY, KEY.hex().encode(), base64.b64encode(KEY), repr(KEY).encode()
    return any(form in data for form in forms)
