import getpass
import sys

import pytest

from microsoar_tools.errors import UserError
from microsoar_tools.passphrase import ask_for_key
from support.secret import KEY, PASSPHRASE, type_in


@pytest.mark.parametrize(
    "line",
    [
        PASSPHRASE,
        PASSPHRASE.encode(),
        (PASSPHRASE + "\r\nyes\r\n").encode("utf-8-sig"),
        "hex:" + KEY.hex().upper(),
    ],
)
def test_the_key_is_the_same_however_it_is_piped_in(monkeypatch, line):
    type_in(monkeypatch, line)
    assert ask_for_key(twice=True) == KEY


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        (b"", "no passphrase"),
        ("", "no passphrase"),
        (PASSPHRASE.encode("utf-16"), "not UTF-8"),
        (PASSPHRASE.encode("cp1252"), "not UTF-8"),
        ("hex:" + KEY.hex()[1:], "64 hexadecimal digits"),
        ("secret" * 1000, "longer than 4096"),
    ],
)
def test_a_bad_one_is_refused_without_being_quoted(monkeypatch, line, complaint):
    type_in(monkeypatch, line)
    with pytest.raises(UserError, match=complaint) as raised:
        ask_for_key()
    assert "secret" not in str(raised.value)


def test_at_a_terminal_a_slip_of_the_finger_is_caught(monkeypatch):
    typed = iter([PASSPHRASE] * 3 + ["tres secret"])
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr(getpass, "getpass", lambda _: next(typed))
    assert ask_for_key(twice=True) == KEY
    with pytest.raises(UserError, match="differ"):
        ask_for_key(twice=True)
