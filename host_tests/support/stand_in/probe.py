"""Runs on WebAssembly, linked with the firmware: loads it a stage at a time, and then flies it."""

import sys
from binascii import hexlify, unhexlify

import host
from uctypes import addressof

app = watchdog = None
now_ms = 0


class Uart:
    received = sent = b""

    def any(self):
        return len(self.received)

    def readinto(self, buffer):
        count = len(buffer)
        buffer[:], self.received = self.received[:count], self.received[count:]
        return count

    def write(self, data):
        self.sent += bytes(data)
        return len(data)

    def kbd_intr(self, _):
        pass


uart = Uart()
uart.received = uart.sent = b""
sys.modules["machine"] = uart
lend = host.lend


def run_on_host(name, _ballast, *arguments):
    """Machine code runs in the host's emulator. A copy of its buffers here might pass for live."""
    return int(lend(" ".join([name] + [word(each) for each in arguments])))


def word(argument):
    if isinstance(argument, int):
        return str(argument)
    item_bytes = 1 if isinstance(argument, bytes) else 4
    return f"{addressof(argument)}:{item_bytes * len(argument)}"


def load(stage, strategy_module):
    global app, watchdog
    if stage == 0:
        __import__("microsoar.app")
        __import__("microsoar.main")
    elif stage == 1:
        __import__(strategy_module)
    elif stage == 2:
        from microsoar.main import Store, Watchdog

        from microsoar.app import App

        watchdog = Watchdog(uart, 0)
        app = App(uart, None, Store(watchdog))
    else:
        from microsoar.compat import drop_start_up_code

        drop_start_up_code()


def tick(received):
    global now_ms
    now_ms += 20
    uart.received += unhexlify(received)
    for _ in range(8):
        if not app.step(now_ms):
            break
    sent, uart.sent = uart.sent, b""
    return hexlify(sent).decode()
