"""Runs on a board, before its main.py: times each step and decision, and reports every 5 s."""

# mypy: ignore-errors
import gc
import sys
from time import ticks_diff, ticks_us

from micropython import const

from microsoar import loop
from microsoar.app import App

# Places in `_sums`, in the order of `flight.Leg`. Each kind of decision has a count, a total and a
# longest. The waits for the UART are left out of the steps.
_LONGEST_STEP = const(0)
_STEPS = const(1)
_PLANNING = const(2)
_DECISIONS = const(3)
_EXPLOITS = const(6)
_SENDING = const(9)
_LONGEST_SENDING = const(10)
_sums = [0] * 11

_plan = None
_due_ms = _decision_us = _own_bytes = _sending_us = 0
_deciding = _open = False
_GENERATOR = type(each for each in ())


class TimedUart:
    def __init__(self, uart: object) -> None:
        self.any, self.readinto, self._write = uart.any, uart.readinto, uart.write

    def write(self, data: bytes) -> int:
        global _sending_us
        started = ticks_us()
        count = self._write(data)
        _sending_us += ticks_diff(ticks_us(), started)
        return count


def weigh(free_before_bytes: int) -> None:
    """What the meter has taken of the heap will count as free."""
    global _own_bytes
    gc.collect()
    _own_bytes = free_before_bytes - gc.mem_free()


def timed_step(app: App, now_ms: int) -> bool:
    global _due_ms, _sending_us
    started = ticks_us()
    busy = App.step(app, now_ms)
    took_us = ticks_diff(ticks_us(), started) - _sending_us
    _sums[_LONGEST_STEP] = max(_sums[_LONGEST_STEP], took_us)
    _sums[_STEPS] += took_us
    _sums[_SENDING] += _sending_us
    _sums[_LONGEST_SENDING] = max(_sums[_LONGEST_SENDING], _sending_us)
    _sending_us = 0
    if app.now_ms >= _due_ms:
        _due_ms += 5000
        gc.collect()
        states = int(app.supervisor.thermalling), int(app.supervisor.steering())
        print("METER", gc.mem_free() + _own_bytes, app.errors, *(states + tuple(_sums)))
        _sums[:] = [0] * len(_sums)
    return busy


def timed_plan(strategy: object) -> bool:
    global _decision_us, _deciding, _open
    started = ticks_us()
    busy = _plan()
    took_us = ticks_diff(ticks_us(), started)
    _sums[_PLANNING] += took_us
    _decision_us = _decision_us + took_us if _deciding else took_us
    # On ulab one decision follows another with no pause, but each is a generator of its own.
    was_open, _open = _open, busy and _GENERATOR in map(type, strategy.__dict__.values())
    ended = not busy or (was_open and not _open)
    if _deciding and ended:
        exploit = hasattr(strategy, "decision") and strategy.decision.exploit
        at = _EXPLOITS if exploit else _DECISIONS
        _sums[at], _sums[at + 1] = _sums[at] + 1, _sums[at + 1] + _decision_us
        _sums[at + 2] = max(_sums[at + 2], _decision_us)
    _deciding = not ended
    return busy


def timed_app(uart: object, *rest: object) -> App:
    global _plan
    app = App(TimedUart(uart), *rest)
    app.step = lambda now_ms: timed_step(app, now_ms)
    _plan, app.supervisor.plan = app.supervisor.plan, lambda: timed_plan(app.supervisor.strategy)
    return app


class TimedLoop:
    """Stands in for the module, which cannot be changed where it lies in flash."""

    def run(self, **board: object) -> None:
        loop.run(make_app=timed_app, **board)


sys.modules["microsoar.loop"] = TimedLoop()
