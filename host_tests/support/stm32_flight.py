"""An installed, emulated board flown by the simulator in lock-step, and what that cost it.

python -m support.stm32_flight NUCLEO_F429ZI-1.28 --seconds 600 --set MS_STRATEGY=1
"""

import argparse
import contextlib
import json
import os
import runpy
import sys
import tempfile
from collections import namedtuple
from dataclasses import replace

from microsoar_tools.bench import flight as bench_flight
from microsoar_tools.deploy import mpy
from microsoar_tools.deploy.connection import connect
from microsoar_tools.deploy.drive import Drive
from microsoar_tools.options import assignments
from microsoar_tools.sim import World
from support.installed import stand_in
from support.stm32 import INSTRUCTIONS_PER_US, Stm32

Leg = namedtuple(
    "Leg",
    "free_bytes errors thermalling steering longest_us steps_us planning_us "
    "decisions decisions_us longest_decision_us exploits exploits_us longest_exploit_us "
    "sending_us longest_sending_us",
)
_LEG_S = 5
_TICK_MS = 20
# The meter is told what it has taken of the heap, and counts that as free.
_START = """
import gc
gc.threshold(4096)
import microsoar.app
gc.collect()
free = gc.mem_free()
import meter
meter.weigh(free)
execfile('main.py')
"""


class Rig:
    """Joins a powered board's TELEM port to a world."""

    def __init__(self, board, world):
        self.board, self.world = board, world

    def fly(self, seconds, until=lambda: False):
        """True if the condition came to hold."""
        board, world = self.board, self.world
        for _ in range(round(seconds * 1000 / _TICK_MS)):
            world.step()
            os.write(board.telem, world.uart.received)
            world.uart.received.clear()
            board.run_to(board.now_ms + _TICK_MS)
            with contextlib.suppress(BlockingIOError):
                world.uart.write(os.read(board.telem, 4096))
            if until():
                return True
            if world.ended:
                break
        return False

    def texts(self):
        return [sent.text for _, sent in self.world.sent if sent.get_type() == "STATUSTEXT"]


def measure(board, params=None, setup=bench_flight.SETUP, seconds=60, baud=57_600):
    """Install on a formatted board with these MS_ values, and fly its main.py. Costs are in
    millions of instructions, with the waits for the UART apart.
    """
    with board.powered():
        board.start_up()
        board.run_freely()
        settings = [f"--set={name}={value}" for name, value in (params or {}).items()]
        with contextlib.redirect_stdout(sys.stderr):
            assert board.deploy(*settings, f"--baud={baud}") == 0
        with connect(board.port) as repl:
            repl.reset()
            meter = mpy.compile_source(stand_in("meter"), "meter.py", repl.identity.target)
            Drive(repl).write("meter.mpy", meter)
            repl.reset()
            repl.transport.exec_raw_no_follow(_START)
            serial, printed = repl.transport.serial, bytearray()
            serial.read_until(b"METER")
            board.run_to(board.now_ms + 1)
            rig, first_ms = Rig(board, World(replace(setup, keep_sent=True))), board.now_ms
            rig.fly(seconds, lambda: printed.extend(serial.read(serial.in_waiting)))
            flown_ms, log = board.now_ms - first_ms, board.log()
    lines = printed.decode().splitlines()
    words = [line.split()[1:] for line in lines]
    legs = [Leg(*map(int, each)) for each in words if len(each) == len(Leg._fields)]
    assert len(legs) >= flown_ms // 1000 // _LEG_S - 1, f"it stopped: {lines[-5:]} {log[-300:]}"
    figures = _figures(legs, rig.world, repl.identity.heap_bytes)
    return figures | {"said": sorted({text for text in rig.texts() if "thermal:" not in text})}


def _figures(legs, world, heap_bytes):
    total = Leg(*map(sum, zip(*legs, strict=True)))
    most = Leg(*map(max, zip(*legs, strict=True)))
    seconds, free = _LEG_S * len(legs), [leg.free_bytes for leg in legs]

    def millions(time_us, count=1):
        return round(time_us * INSTRUCTIONS_PER_US / 1e6 / max(count, 1), 2)

    return {
        "flight_s": seconds,
        "thermalling_s": _LEG_S * total.thermalling,
        "climb_m": round(world.glider.height_m - world.setup.start.height_m),
        "errors": most.errors,
        "heap_bytes": heap_bytes,
        "steering_s": _LEG_S * total.steering,
        "least_free_bytes": min(free),
        "heap_growth_bytes": min(free[: len(free) // 3 + 1]) - min(free[len(free) * 2 // 3 :]),
        "longest_step": millions(most.longest_us),
        "planning_per_s": millions(total.planning_us, seconds),
        "other_per_s": millions(total.steps_us - total.planning_us, seconds),
        "sending_per_s": millions(total.sending_us, seconds),
        "longest_sending": millions(most.longest_sending_us),
        "decisions": total.decisions,
        "mean_decision": millions(total.decisions_us, total.decisions),
        "longest_decision": millions(most.longest_decision_us),
        "exploits": total.exploits,
        "mean_exploit": millions(total.exploits_us, total.exploits),
        "longest_exploit": millions(most.longest_exploit_us),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", help="a folder in STM32_IMAGES")
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--set", action="append", metavar="NAME=VALUE")
    parser.add_argument("--setup", metavar="FILE.py", help="a file that defines SETUP")
    parser.add_argument("--baud", type=int, default=57_600)
    args = parser.parse_args()
    setup = runpy.run_path(args.setup)["SETUP"] if args.setup else bench_flight.SETUP
    with tempfile.TemporaryDirectory() as folder:
        board = Stm32(args.image, folder).format()
        figures = measure(board, assignments(args.set), setup, args.seconds, args.baud)
        print(json.dumps(figures, indent=2))


if __name__ == "__main__":
    main()
