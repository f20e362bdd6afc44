"""Runs on MicroPython: a board's `machine` and `pyb`, on a clock that the host keeps.

Every 20 ms it sends the host its UART's output and its LEDs, and gets input and perhaps an order.
As on the real port, the watchdog cannot be stopped and a soft reset ends every timer.
"""

import sys

TICK_MS = 20


class Stop(BaseException):
    """The run is over: the watchdog bit, the board was reset, or the host has had enough."""


class Hardware:
    WDT_RESET = 3

    def __init__(self):
        self.now_ms = self.ticked_ms = self.fed_ms = self.timeout_ms = self.cause = 0
        self.timers, self.leds = [], {}
        self.received = self.sent = b""
        self.uart = self.card = self.trap = self.stopped = None
        self.interruptible = True
        self.mem32, self.registers, self.Pin = self, {}, Pin
        self.feeding, self.longest_ms = (0x40003000, 0xAAAA), 32_768

    def wait(self, ms):
        """Time passes while the processor is stuck, so no callback runs."""
        self.now_ms += ms
        if self.stopped or (self.timeout_ms and self.now_ms - self.fed_ms > self.timeout_ms):
            self.stop(self.stopped or "watchdog")
        while self.now_ms - self.ticked_ms >= TICK_MS:
            self.ticked_ms += TICK_MS
            lit = sum(led.lit << number for number, led in self.leds.items())
            print("\x18", lit, self.sent.hex())
            self.sent = b""
            order, _, data = bytes.fromhex(sys.stdin.readline().strip()).partition(b"\0")
            if self.uart:
                self.received = (self.received + data)[: self.uart[2]]
            if order:
                exec(order, globals())

    def sleep_ms(self, ms):
        self.wait(ms)
        for timer in self.timers:
            if self.now_ms >= timer.due_ms:
                timer.due_ms = self.now_ms + timer.period_ms
                timer.callback(timer)

    delay = sleep_ms

    def ticks_ms(self):
        return (self.now_ms - 30_000) % 2**30  # wraps half a minute in

    def ticks_diff(self, later, earlier):
        return (later - earlier + 2**29) % 2**30 - 2**29

    def kbd_intr(self, char):
        self.interruptible = char == 3

    def reset(self):
        self.stop("reset")

    def stop(self, cause):
        """It stays stopped, so that the firmware's `finally` blocks achieve nothing."""
        self.stopped = cause
        raise Stop(cause)

    def reset_cause(self):
        return self.cause

    def WDT(self, timeout):
        self.wait(0)
        if timeout > self.longest_ms:
            raise ValueError("timeout too long")
        if not self.timeout_ms:
            self.fed_ms = self.now_ms
        self.timeout_ms = timeout
        return self

    def feed(self):
        self.fed_ms = self.now_ms

    def __setitem__(self, address, value):
        if (address, value) == self.feeding:
            self.feed()

    def __getitem__(self, address):
        return self.registers.get(address, 0)

    def UART(self, number, baud, rxbuf=64, **pins):
        self.uart, self.pins = (number, baud, rxbuf), pins
        return self

    def any(self):
        if self.trap:
            trap, self.trap = self.trap, None
            trap()
        return len(self.received)

    def readinto(self, buffer):
        count = min(len(buffer), len(self.received))
        buffer[:count], self.received = self.received[:count], self.received[count:]
        return count

    def write(self, data):
        self.sent += bytes(data)
        return len(data)

    def LED(self, number):
        return self.leds.setdefault(number, Led())

    def SDCard(self):
        return self.card or self

    def present(self):
        return False

    def Timer(self, _, **settings):
        return Timer(**settings)


class Led:
    lit = False

    def on(self):
        self.lit = True

    def off(self):
        self.lit = False

    def toggle(self):
        self.lit = not self.lit


class Pin:
    OUT = 1

    def __new__(cls, name, mode):
        return hardware.LED({"LED": 1}[name])


class Timer:
    def __init__(self, **settings):
        if settings:
            self.init(**settings)

    def init(self, period, callback):
        self.deinit()
        self.period_ms, self.due_ms, self.callback = period, hardware.now_ms + period, callback
        hardware.timers.append(self)

    def deinit(self):
        if self in hardware.timers:
            hardware.timers.remove(self)


def ctrl_c():
    if hardware.interruptible:
        raise KeyboardInterrupt


def idle(ms):
    """At the prompt, or in a loop that never ends."""
    for _ in range(ms // TICK_MS):
        hardware.sleep_ms(TICK_MS)


def soft_reset(*scripts):
    """Run these files, as the board does boot.py and main.py."""
    hardware.timers.clear()
    for name in ("machine", "pyb", "time", "micropython"):
        sys.modules[name] = hardware
    names = {}
    for script in scripts:
        with open(script, "rb") as file:
            exec(file.read(2000), names)


def outcome(code):
    hardware.stopped = None
    try:
        exec(code, globals())
    except Stop as stop:
        return stop.args[0]
    return "prompt"


hardware = Hardware()
