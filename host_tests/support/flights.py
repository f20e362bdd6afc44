"""The benchmark's flight, with the whole firmware on real MicroPython."""

from microsoar_tools.bench import flight as bench_flight
from support import wasm

_WASM_START = """
from binascii import hexlify, unhexlify
from companion import Companion
import gc
from microsoar.kernels import ekf_ulab, glide_ulab, pomdsoar_ulab, rollout_ulab
from microsoar.plan import ardusoar, pomdsoar, rollout
"""
_WASM_FLY = """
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
        python.run(_WASM_START)
        code_bytes = python.live_bytes()  # which a small board keeps in flash
        python.run(_WASM_FLY.format(params=params))
        while True:
            for _ in range(bench_flight.LEG_S * 50):
                sent = python.call("tick", flight.serve("tick").hex())
                flight.serve(f"send {sent}")
            leg = bench_flight.Leg(*python.value("companion.report()"))
            leg = leg._replace(heap_bytes=python.live_bytes() - code_bytes)
            if not flight.serve(f"leg {tuple(leg)}"):
                return flight.figures()
