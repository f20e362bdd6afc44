"""The benchmark's flight, with the whole firmware on real MicroPython."""

import os
import threading
from pathlib import Path

from microsoar_tools.board import bench_flight
from microsoar_tools.board.connection import connect
from support import boards, wasm

_SEMIHOST = Path(__file__).with_name("semihost.py")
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


def on_cortex_m4f(image, params, seconds):
    flight = bench_flight.BenchFlight(seconds)
    (board_in, replies), (requests, board_out) = os.pipe(), os.pipe()

    def serve():
        with open(requests) as lines, open(replies, "wb", buffering=0) as answers:
            for line in lines:
                reply = flight.serve(line.strip())
                answers.write(bytes([len(reply)]) + reply)

    with boards.emulated_m4f(image, stdin=board_in, stdout=board_out) as port:
        os.close(board_in)
        os.close(board_out)
        threading.Thread(target=serve, daemon=True).start()
        with connect(port) as board:
            flying = "companion.fly(semihost.ask)"
            bench_flight.run(board, params, flying, scripts=[_SEMIHOST], patience_s=60 + seconds)
    return flight.figures()
