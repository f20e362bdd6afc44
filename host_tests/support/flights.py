"""The benchmark's flight, with the whole firmware on real MicroPython."""

from microsoar_tools.bench import flight as bench_flight
from support import wasm

_WASM_START = """
from binascii import hexlify, unhexlify
from companion import Companion
import gc
companion = Companion({params!r})
gc.threshold(64 * 1024)
def tick(text):
    companion.received[: len(text) // 2] = unhexlify(text)
    return hexlify(companion.sent[: companion.tick(len(text) // 2)]).decode()
"""


def on_webassembly(params, seconds):
    """This port collects only between calls, so the host makes one for each tick."""
    flight = bench_flight.BenchFlight(seconds)
    with wasm.micropython(bench_flight.COMPANION) as python:
        python.run(_WASM_START.format(params=params))
        while True:
            for _ in range(bench_flight.LEG_S * 50):
                sent = python.call("tick", flight.serve("tick").hex())
                flight.serve(f"send {sent}")
            leg = bench_flight.Leg(*python.value("companion.report()"))
            if not flight.serve(f"leg {tuple(leg._replace(heap_bytes=python.live_bytes()))}"):
                return flight.figures()
