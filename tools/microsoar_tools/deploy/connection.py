"""Reach a MicroPython board through mpremote, identify it and run code on it."""

import ast
import contextlib
import io
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mpremote.commands import CommandError, do_connect
from mpremote.main import State
from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial import SerialException, serial_for_url

from microsoar_tools.deploy.mpy import Target
from microsoar_tools.errors import UserError

# From this to the end of a line, the board's output is a request. It gets a line of hex in reply.
REQUEST = b"\x18"
Server = Callable[[str], bytes]

_REPLY_S = 5
_TRIES = 4
_OLDEST = (1, 21)  # before it, `struct` has no padding
_DONE = "\x06"
_END = b"\x04"
# A UART drops bytes while the processor is stopped, and what is left of the code might still run.
# One expression, so that a damaged try leaves no name behind for a later one to run.
_CHECKED = "(lambda _text: sum(_text) == {total} and exec(_text, globals()))({code!r})"
# A hard reset, since only that stops a running watchdog. The pause lets the host hang up.
_RESTART = """\
import machine
_restart = machine.Timer(-1, period=500, callback=lambda _: machine.reset())
"""
_IDENTIFY = """\
import gc, sys
if "/host" in sys.path:  # left by a Loader, whose host has gone
    sys.path.remove("/host")
try:
    import ulab
except ImportError:
    ulab = None
try:
    from vfs import rom_ioctl
    has_romfs = rom_ioctl(1) > 0
except ImportError:
    has_romfs = False
i = sys.implementation
print((i.name, i.version[:3], getattr(i, "_machine", sys.platform), sys.platform,
    getattr(i, "_mpy", 0), ulab and ulab.__version__, gc.mem_free() + gc.mem_alloc(), has_romfs))
del ulab, i, has_romfs
"""
# On these platforms a soft reset ends the process.
_PROCESSES = ("linux", "darwin", "win32")
_FORGET = """\
import sys
sys.modules.clear()
for name in list(globals()):
    if not name.startswith("__"):
        del globals()[name]
"""


class BoardError(UserError):
    """An exception on the board. The message is its last line."""

    def __init__(self, port: str, traceback: str) -> None:
        self.traceback, self.cause = traceback, traceback.strip().splitlines()[-1]
        super().__init__(f"{port}: {self.cause}")


@dataclass(frozen=True)
class Identity:
    machine: str
    version: tuple[int, ...]
    platform: str
    target: Target
    ulab: str | None  # its version
    heap_bytes: int
    has_romfs: bool

    @property
    def micropython(self) -> str:
        return ".".join(map(str, self.version))

    @property
    def is_stm32(self) -> bool:
        return self.platform == "pyboard"


class Board:
    """A board in its raw REPL. `transport` is mpremote's, for its filesystem calls."""

    def __init__(self, port: str, transport: SerialTransport) -> None:
        self.port = port
        self.transport = transport
        self.released = False
        self._loaded: set[Path] = set()
        name, version, machine, platform, mpy, ulab, heap_bytes, has_romfs = self.value(_IDENTIFY)
        if name != "micropython":
            raise UserError(f"{port} runs {name}, not MicroPython")
        release = ".".join(map(str, version))
        if version < _OLDEST:
            oldest = ".".join(map(str, _OLDEST))
            raise UserError(f"{port} runs MicroPython {release}; microsoar needs {oldest} or later")
        self.identity = Identity(
            machine, version, platform, Target.from_code(mpy), ulab, heap_bytes, has_romfs
        )

    def reset(self, tries: int = 2) -> None:
        """Start again with an empty heap, without running main.py."""
        self._loaded.clear()
        if self.identity.platform in _PROCESSES:
            self.run(_FORGET)
        else:
            _enter_raw_repl(self.transport, self.port, True, tries)

    def restart(self, greeting: str, patience_s: float) -> str:
        """Reset the board and let go of it. Returns what it prints, up to the greeting."""
        self.do(_RESTART)
        self.released = True
        self.transport.serial.close()
        printed, deadline = b"", time.monotonic() + patience_s
        while greeting.encode() not in printed and time.monotonic() < deadline:
            # A USB port goes away during the reset, and comes back.
            try:
                with serial_for_url(self.transport.device_name, 115_200, timeout=0.2) as serial:
                    while greeting.encode() not in printed and time.monotonic() < deadline:
                        printed += serial.read(64)
            except OSError:
                time.sleep(0.2)
        return printed.decode(errors="replace")

    def load(self, *scripts: Path) -> None:
        """Run each of these files, unless it has been run since the last reset."""
        for script in scripts:
            if script not in self._loaded:
                self.do(script.read_text(encoding="utf-8"))
                self._loaded.add(script)

    def do(self, code: str, patience_s: float = 30) -> str:
        """As `run`, but the code is sent again unless it arrives whole."""
        whole = f"{code}\nprint(end={_DONE!r})".encode()
        checked = _CHECKED.format(code=whole, total=sum(whole))
        cause = "bytes are being lost"
        for _ in range(_TRIES):
            try:
                if (printed := self.run(checked, None, patience_s)).endswith(_DONE):
                    return printed.removesuffix(_DONE)
            except TransportError:
                _enter_raw_repl(self.transport, self.port, soft_reset=False)
            except BoardError as error:
                if '"<string>"' in error.traceback:  # it was raised by the code itself
                    raise
                cause = error.cause
        raise UserError(f"{self.port} did not take a command in {_TRIES} tries: {cause}")

    def run(self, code: str, serve: Server | None = None, patience_s: float = 30) -> str:
        """Run code and return what it printed. It may fall silent for `patience_s` at a time."""
        self.transport.exec_raw_no_follow(code)
        serial = self.transport.serial
        serial.timeout = patience_s
        try:
            printed = self._read_section(serve)
            traceback = self._read_section(None)
        finally:
            serial.timeout = _REPLY_S
        if traceback:
            raise BoardError(self.port, traceback)
        return printed

    def value(self, code: str, serve: Server | None = None, patience_s: float = 30) -> Any:
        """Run code, and return the Python literal on the last line that it printed."""
        printed = self.run(code, serve, patience_s) if serve else self.do(code, patience_s)
        try:
            return ast.literal_eval(printed.strip().splitlines()[-1])
        except SyntaxError:  # whose traceback would show the line, which may hold the signing key
            raise UserError(f"bytes from {self.port} were lost: run the command again") from None

    def _read_section(self, serve: Server | None) -> str:
        serial = self.transport.serial
        printed, line = bytearray(), bytearray()
        while (byte := serial.read(1)) != _END:
            if not byte:
                raise UserError(f"{self.port} stopped answering")
            line += byte
            if byte == b"\n":
                said, asked, request = line.partition(REQUEST)
                if serve and asked:
                    serial.write(serve(request.decode().strip()).hex().encode() + b"\n")
                printed += said if serve else line
                line.clear()
        return (printed + line).decode(errors="replace")


@contextlib.contextmanager
def connect(port: str) -> Iterator[Board]:
    """Interrupt whatever the board is running. `port` is anything that mpremote connects to."""
    state = State()
    try:
        if port in ("", "list"):
            raise ValueError("not a port")
        do_connect(state, Namespace(device=[port]))
    except (CommandError, ValueError) as error:
        raise UserError(f"no board at '{port}': {error}") from None
    transport = state.transport
    transport.serial.timeout = transport.serial.write_timeout = _REPLY_S
    board = None
    try:
        _enter_raw_repl(transport, port, soft_reset=False)
        yield (board := Board(port, transport))
    except (TransportError, SerialException) as error:
        raise UserError(f"lost the board at {port}: {error}") from None
    finally:
        if not (board and board.released):
            with contextlib.suppress(OSError):
                transport.serial.write(b"\r\x03")  # stops code that we were interrupted in running
                transport.exit_raw_repl()
            transport.serial.close()


def _enter_raw_repl(
    transport: SerialTransport, port: str, soft_reset: bool, tries: int = 2
) -> None:
    for _ in range(tries):  # the first try may lose a byte
        # mpremote prints what it did receive.
        with contextlib.suppress(TransportError), contextlib.redirect_stdout(io.StringIO()):
            transport.enter_raw_repl(soft_reset=soft_reset, timeout_overall=_REPLY_S)
            return
    raise UserError(f"no MicroPython prompt at {port}")
