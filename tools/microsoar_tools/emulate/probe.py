"""Runs on WebAssembly for budget.py: starts the firmware a stage at a time, and then flies it."""

# mypy: ignore-errors
import gc
import sys
from binascii import hexlify, unhexlify

import host
from uctypes import addressof

code = {}  # of each module, compiled
app = None
now_ms = 0
lend = host.lend


class Uart:
    def __init__(self) -> None:
        self.received = self.sent = b""

    def any(self) -> int:
        return len(self.received)

    def readinto(self, buffer: bytearray) -> int:
        count = len(buffer)
        buffer[:], self.received = self.received[:count], self.received[count:]
        return count

    def write(self, data: bytes) -> int:
        self.sent += bytes(data)
        return len(data)


class Anything:
    """Stands in for the hardware's modules, which are only imported."""

    def __getattr__(self, name: str) -> None:
        return None


uart = Uart()
sys.modules["machine"] = Anything()


def run_on_host(name: str, *arguments: object) -> int:
    """Machine code runs in the host's emulator. A copy of its buffers here might pass for live."""
    return int(lend(" ".join([name] + [_word(each) for each in arguments])))


def _word(argument: object) -> str:
    if isinstance(argument, int):
        return str(argument)
    item_bytes = 1 if isinstance(argument, bytes) else 4
    return f"{addressof(argument)}:{item_bytes * len(argument)}"


def prepare(path: str, module: str) -> None:
    with open("/source/" + path) as file:
        code[path] = compile(file.read(), path, "exec")
    for name in "/lib/" + path, module:
        hasattr(sys, name)  # an import interns these, and they are counted with the code


def make_room_for_names() -> None:
    """The table of names doubles when it is full, and must not do so within the count."""
    for number in range(100_000):
        before_bytes = gc.mem_alloc()
        hasattr(sys, str(number))
        if gc.mem_alloc() > before_bytes + 4096:
            break


def load(name: str) -> None:
    try:  # noqa: SIM105
        __import__(name)
    except ImportError:  # it is for a host alone
        pass


def start(strategy: int) -> None:
    global app
    sys.modules["microsoar.kernels"]._has_fpu = lambda: True
    app = sys.modules["microsoar.app"].App(uart, {"MS_STRATEGY": strategy})


def tick(received: str) -> str:
    global now_ms
    now_ms += 20
    uart.received += unhexlify(received)
    for _ in range(8):
        if not app.step(now_ms):
            break
    sent, uart.sent = uart.sent, b""
    return hexlify(sent).decode()
