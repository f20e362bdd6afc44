"""Runs on a board, before its main.py: times each step and decision, and reports every 5 s."""

import gc
from time import ticks_diff, ticks_us

from microsoar.app import App

_init, _step = App.__init__, App.step
_plan = None
_due_ms = _decision_us = _own_bytes = _sending_us = 0
_deciding = _open = False
_GENERATOR = type(each for each in ())
# Longest step, all steps, planning; count, total and longest of decisions, and of exploits; then
# the total and the longest of the waits for the UART, which the others leave out.
_sums = [0] * 11


class TimedUart:
    def __init__(self, uart):
        self.any, self.readinto, self._write = uart.any, uart.readinto, uart.write

    def write(self, data):
        global _sending_us
        started = ticks_us()
        count = self._write(data)
        _sending_us += ticks_diff(ticks_us(), started)
        return count


def weigh(free_before_bytes):
    global _own_bytes
    gc.collect()
    _own_bytes = free_before_bytes - gc.mem_free()


def step(app, now_ms):
    global _plan, _due_ms, _sending_us
    if not _plan:
        _plan, app.supervisor.plan = app.supervisor.plan, lambda: plan(app.supervisor.strategy)
    started = ticks_us()
    busy = _step(app, now_ms)
    took_us = ticks_diff(ticks_us(), started) - _sending_us
    _sums[0], _sums[1] = max(_sums[0], took_us), _sums[1] + took_us
    _sums[9], _sums[10], _sending_us = _sums[9] + _sending_us, max(_sums[10], _sending_us), 0
    if app.now_ms >= _due_ms:
        _due_ms += 5000
        gc.collect()
        states = int(app.supervisor.thermalling), int(app.supervisor.steering())
        print("METER", gc.mem_free() + _own_bytes, app.errors, *(states + tuple(_sums)))
        _sums[:] = [0] * 11
    return busy


def plan(strategy):
    global _decision_us, _deciding, _open
    started = ticks_us()
    busy = _plan()
    took_us = ticks_diff(ticks_us(), started)
    _sums[2] += took_us
    _decision_us = _decision_us + took_us if _deciding else took_us
    # On ulab one decision follows another with no pause, but each is a generator of its own.
    was_open, _open = _open, busy and _GENERATOR in map(type, strategy.__dict__.values())
    ended = not busy or (was_open and not _open)
    if _deciding and ended:
        at = 6 if hasattr(strategy, "decision") and strategy.decision.exploit else 3
        _sums[at], _sums[at + 1] = _sums[at] + 1, _sums[at + 1] + _decision_us
        _sums[at + 2] = max(_sums[at + 2], _decision_us)
    _deciding = not ended
    return busy


App.step = step
App.__init__ = lambda app, uart, *rest: _init(app, TimedUart(uart), *rest)
