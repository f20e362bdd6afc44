"""A board's main loop: it steps the App, and keeps the watchdog, the LEDs and the card going."""

import gc
import sys
from time import sleep_ms, ticks_diff, ticks_ms  # type: ignore[attr-defined]

import machine
from micropython import kbd_intr

from microsoar.app import App
from microsoar.compat import TYPE_CHECKING, const
from microsoar.hal import key, ports
from microsoar.hal.board_store import BoardStore
from microsoar.hal.console import Console
from microsoar.hal.leds import Leds
from microsoar.hal.recorder import Recorder
from microsoar.hal.watchdog import PATIENT_MS, Watchdog
from microsoar.status import FAULT, NO_LINK

if TYPE_CHECKING:
    from typing import Any

_IDLE_MS = const(5)
_HAND_BACK_MS = const(1000)  # three requests for AUTO, inside the watchdog's time
_RESTART_MS = const(5000)
_CTRL_C = const(3)
# Each allocation searches through the garbage, so a large heap is quicker if it is not let fill.
_GARBAGE_BYTES = const(20_000)


def run(
    *,
    uart: int,
    baud: int,
    leds: "tuple[int | str, ...]",
    sd_card: bool,
    feeder: "Any",
    uart_pins: "tuple[int, int] | None" = None,
    watchdog_ms: int = PATIENT_MS,
    watchdog_mark: "tuple[int, int] | None" = None,
    make_app: "Any" = App,
) -> None:
    """Fly until Ctrl-C. docs/install.md describes the arguments that a board's file gives.

    `feeder` is boot.py's timer, if any. `make_app` lets a meter wrap the App.
    """
    lights, app = Leds(leds), None
    try:
        try:
            watchdog = Watchdog(feeder, watchdog_ms, watchdog_mark)
            card = ports.inserted_card() if sd_card else None
            link = ports.open_uart(uart, baud, uart_pins, beside_card=bool(card))
            secret, complaint = key.load()
            app = make_app(link, None, BoardStore(watchdog), secret)
            if complaint:
                app.announcer.warn(complaint)
            if watchdog.caused_reset():
                app.announcer.warn("restarted by the watchdog")
                card = None  # it may be what hung, so it gets no second chance
            _fly(app, _record(app, card) if card else None, watchdog, lights)
        except Exception as error:
            sys.print_exception(error)  # type: ignore[attr-defined]
            # A crash may not happen again, but a failure to start would.
            failed_ms = ticks_ms()
            while not app or ticks_diff(ticks_ms(), failed_ms) < _RESTART_MS:
                lights.show(FAULT, ticks_ms())
                sleep_ms(_IDLE_MS)
            machine.reset()
    except KeyboardInterrupt:
        lights.off()


def _record(app: App, card: "Any") -> "Recorder | None":
    try:
        return Recorder(app, ports.mount_card(card) + "/flights", ticks_ms)
    except Exception as error:
        app.announcer.warn("not recording: %s" % error)
    return None


def _fly(app: App, recorder: "Recorder | None", watchdog: Watchdog, lights: Leds) -> None:
    console = Console()
    gc.threshold(_GARBAGE_BYTES)  # type: ignore[attr-defined]
    try:
        while True:
            busy = app.step(ticks_ms())
            if watchdog.running:
                watchdog.feed()
            elif app.status.state != NO_LINK:
                watchdog.watch()
            if recorder:
                recorder.poll()
            lights.show(app.status.state, ticks_ms())
            if not busy:
                console.poll(app.now_ms, app.last_exception, app.key_fault)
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


def _hand_back(app: App) -> None:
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
