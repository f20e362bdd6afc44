"""Board -> UART -> App, with the LEDs, the watchdog and the SD card.

This is installed compiled, as `microsoar.main`. The board's own main.py is one call of `main`
with the values from its file in boards/.
"""

import gc
import os
import sys
from time import sleep_ms, ticks_diff, ticks_ms  # type: ignore[attr-defined]

import machine
from micropython import kbd_intr

from microsoar.compat import TYPE_CHECKING, const
from microsoar.status import FAULT, NO_LINK

if TYPE_CHECKING:
    from typing import Any

    from microsoar.app import App
    from microsoar.hal.recorder import Recorder
    from microsoar.params import Params

_RECEIVE_BYTES = const(1024)  # 0.35 s of telemetry; twice that where a card can hold us up
_LOADING_BYTES = const(4096)
_IDLE_MS = const(5)
# On an STM32 these differ only in the watchdog's prescaler, so no feed can load a stale count.
_HANG_MS = const(2000)
_PATIENT_MS = const(32_000)
_HAND_BACK_MS = const(1000)  # three requests for AUTO, inside the watchdog's time
_RESTART_MS = const(5000)
_RECORDER_BYTES = const(12_000)  # of free heap: the recorder's share, and room left to work in
_CTRL_C = const(3)
# Said on the REPL each second after a start, for an installer that has to find the port again.
GREETING = "microsoar is running"
_GREETING_MS = const(10_000)

# For each state, 16 slots of 128 ms: a blink, lit but for a gap, an even beat, a flicker.
_PATTERNS = (0x0001, 0xFFFE, 0x0F0F, 0x5555)


class Watchdog:
    """It cannot be stopped, so a timer feeds it whenever the main loop does not."""

    def __init__(self, feeder: "Any", patient_ms: int) -> None:
        self._feeder = feeder or machine.Timer(-1)
        self.patient_ms = patient_ms
        self.timer: Any = None

    def allow(self, timeout_ms: int) -> None:
        self._feeder.deinit()
        self.timer = machine.WDT(timeout=timeout_ms)
        self.timer.feed()

    def stand_down(self) -> None:
        if self.timer:
            self.allow(self.patient_ms)
            self._feeder.init(period=500, callback=lambda _: self.timer.feed())


class Store:
    """The saved parameters. The code that keeps them is in the heap only while it is at work."""

    def __init__(self, watchdog: Watchdog) -> None:
        self._watchdog = watchdog

    def load(self, params: "Params") -> "str | None":
        from microsoar.hal.journal import borrowed

        store = borrowed()
        self.fragile = store.fragile
        return store.load(params)

    def save(self, params: "Params") -> None:
        """Without a journal it erases flash, which can stop the processor for seconds."""
        from microsoar.hal.journal import borrowed

        self._watchdog.allow(self._watchdog.patient_ms)
        try:
            borrowed().save(params)
        finally:
            self._watchdog.allow(_HANG_MS)


def main(
    *,
    uart: int,
    baud: int,
    leds: "tuple[int | str, ...]",
    sd_card: bool,
    feeder: "Any",
    uart_pins: "tuple[int, int] | None" = None,
    watchdog_ms: int = _PATIENT_MS,
    watchdog_mark: "tuple[int, int] | None" = None,
) -> None:
    """Fly until Ctrl-C. `feeder` is boot.py's timer, if any; docs/install.md has the others."""
    lights = [_light(led) for led in leds]
    app = None
    try:
        try:
            watchdog = Watchdog(feeder, watchdog_ms)
            app, recorder = _start(uart, baud, uart_pins, sd_card, watchdog, watchdog_mark)
            _fly(app, recorder, watchdog, lights)
        except Exception as error:
            sys.print_exception(error)  # type: ignore[attr-defined]
            # A crash may not happen again, but a failure to start would.
            failed_ms = ticks_ms()
            while not app or ticks_diff(ticks_ms(), failed_ms) < _RESTART_MS:
                _show(lights, FAULT)
                sleep_ms(_IDLE_MS)
            machine.reset()
    except KeyboardInterrupt:
        for light in lights:
            light.off()


def _light(led: "int | str") -> "Any":
    if isinstance(led, str):
        return machine.Pin(led, machine.Pin.OUT)
    import pyb

    return pyb.LED(led)


def _start(
    number: int,
    baud: int,
    pins: "tuple[int, int] | None",
    sd_card: bool,
    watchdog: Watchdog,
    mark: "tuple[int, int] | None",
) -> "tuple[App, Recorder | None]":
    wiring = dict(zip(("tx", "rx"), pins or ()))
    card = _card() if sd_card else None
    uart = machine.UART(number, baud, rxbuf=_RECEIVE_BYTES * (2 if card else 1), **wiring)
    # Collecting often packs what is being loaded together, and leaves the free heap in one piece.
    gc.threshold(_LOADING_BYTES)  # type: ignore[attr-defined]
    # Imported here, so that a failure to load shows as a fault.
    from microsoar.app import App

    app, recorder = App(uart, None, Store(watchdog)), None
    # The card may be what hung, so it gets no second chance.
    if machine.reset_cause() == machine.WDT_RESET and (
        not mark or machine.mem32[mark[0]] == mark[1]
    ):
        app.announcer.warn("restarted by the watchdog")
    elif card:
        recorder = _record(app, card)
    gc.threshold(-1)  # type: ignore[attr-defined]
    return app, recorder


def _card() -> "Any":
    """The card in the slot, if there is one. This only reads the slot's switch."""
    import pyb

    card = pyb.SDCard()
    return card if card.present() else None


def _record(app: "App", card: "Any") -> "Recorder | None":
    try:
        gc.collect()
        if gc.mem_free() < _RECORDER_BYTES:  # type: ignore[attr-defined]
            raise MemoryError("too little memory")
        from microsoar.hal.recorder import Recorder

        if "sd" not in os.listdir("/"):
            os.mount(card, "/sd")  # type: ignore[attr-defined]
        return Recorder(app, "/sd/flights", ticks_ms)
    except Exception as error:
        app.announcer.warn("not recording: %s" % error)
    return None


def _fly(app: "App", recorder: "Recorder | None", watchdog: Watchdog, lights: "list[Any]") -> None:
    greet_ms = 0
    try:
        while True:
            busy = app.step(ticks_ms())
            if greet_ms <= app.now_ms < _GREETING_MS:
                greet_ms += 1000
                print(GREETING)
            if watchdog.timer:
                watchdog.timer.feed()
            elif app.status.state != NO_LINK:
                watchdog.allow(_HANG_MS)
            if recorder:
                recorder.poll()
            _show(lights, app.status.state)
            if not busy:
                sleep_ms(_IDLE_MS)
    finally:
        # A second Ctrl-C must not cut this short. One that has already come is raised in the sleep.
        kbd_intr(-1)
        try:
            sleep_ms(1)
        except KeyboardInterrupt:
            pass
        try:
            _hand_back(app)
        finally:
            watchdog.stand_down()
            kbd_intr(_CTRL_C)
        if recorder:
            recorder.close()


def _hand_back(app: "App") -> None:
    gate, started_ms = app.vehicle.gate, ticks_ms()
    app.stop()
    app.announcer.warn("stopping")
    while not app.stopped() and ticks_diff(ticks_ms(), started_ms) < _HAND_BACK_MS:
        try:
            app.step(ticks_ms())
        except Exception:  # if a step cannot be finished, the gate alone may still get through
            gate.poll(app.now_ms)
            app.writer.flush()
        sleep_ms(_IDLE_MS)


def _show(lights: "list[Any]", state: int) -> None:
    lit = _PATTERNS[state] >> (ticks_ms() >> 7 & 15) & 1
    for light in lights:
        if lit and light is lights[state]:
            light.on()
        else:
            light.off()
