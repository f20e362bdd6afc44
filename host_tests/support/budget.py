"""The installed firmware's heap and flash, set against the smallest board. `make budget` prints it.

The heap is measured on WebAssembly, where objects are the size that they are on a Cortex-M4F.
Each kernel's machine code is stood in for by as many bytes, and runs in Unicorn.
"""

import functools
import tempfile
from dataclasses import dataclass
from pathlib import Path

from microsoar.strategies import STRATEGIES
from microsoar_tools.board import bench_flight, catalogue, image, install, mpy, thumb
from microsoar_tools.board.drive import footprint_bytes
from microsoar_tools.sim import World
from support import cortex_m4f, wasm
from support.installed import modules, saved_params, stand_in

# NUCLEO_F429ZI with MicroPython 1.28.
HEAP_BYTES = 95_744
FLASH_BYTES = 90 * 1024
SPARE_BYTES = 10 * 1024  # of the heap, for garbage
# What the real port holds beside this: the UART's buffer, the filesystem, boot.py and main.py.
PORT_BYTES = 2_000

M4F = mpy.Target("6.3", "armv7emsp")
_FLIGHT_S = 30  # the thermal is entered within 20
_STAGES = (
    "The core's code and names",
    "The strategy's code",
    "Objects, buffers, kernels",
    "Start-up code, dropped",
)
_KERNEL = """
from probe import run_on_host
def run(a, b, c, d):
    return run_on_host({name!r}, {code!r}, a, b, c, d)
"""
_CHECKSUM = """
def checksum(data, extra, code={code!r}):
    crc = 0xFFFF
    for byte in bytes(data) + bytes([extra]):
        byte = (byte ^ crc) & 0xFF
        byte = (byte ^ byte << 4) & 0xFF
        crc = crc >> 8 ^ byte << 8 ^ byte << 3 ^ byte >> 4
    return crc
"""


@dataclass
class Heap:
    parts: dict[str, int]
    climb_m: float
    sent: bytes  # all that it said to the autopilot

    @property
    def live_bytes(self):
        return sum(self.parts.values())

    @property
    def free_bytes(self):
        return HEAP_BYTES - self.live_bytes


def flash_bytes(ulab):
    """With the smallest journal, in FAT's clusters."""
    files = install.planned_sizes(modules(M4F, ulab), catalogue.named("PYBV11"))
    return footprint_bytes(files, 512)


@functools.cache
def heap(number, keep_names=False):
    """At its highest over the last seconds of a flight into a thermal."""
    module = STRATEGIES[number][0]
    with wasm.bare() as python, tempfile.TemporaryDirectory() as folder:
        for path, compiled in _probed(keep_names).items():
            python.write(f"/lib/{path}", compiled)
        python.write(f"/lib/{image.PARAMS}", saved_params(Path(folder), MS_STRATEGY=number))
        python.answer = _run_kernel
        python.run("import os\nos.chdir('/lib')\nimport probe\nfrom probe import load, tick")
        levels = [python.live_bytes()]
        for stage in range(len(_STAGES)):
            python.run(f"load({stage}, 'microsoar.plan.{module}')")
            levels.append(python.live_bytes())
        world, flying, sent = World(bench_flight.SETUP), [], bytearray()
        while world.time_s < _FLIGHT_S:
            world.step()
            sent += (said := bytes.fromhex(python.call("tick", world.uart.received.hex())))
            world.uart.write(said)
            world.uart.received.clear()
            if world.time_s > _FLIGHT_S - 2 and not world.ticks % 7:
                flying.append(python.live_bytes())
        fault = python.value("probe.app.last_error or probe.app.status.own_fault")
        assert not fault, fault
    parts = {name: levels[at + 1] - levels[at] for at, name in enumerate(_STAGES)}
    parts |= {"Gathered in flight": max(flying) - levels[-1], "The port's own": PORT_BYTES}
    return Heap(parts, world.glider.height_m - bench_flight.SETUP.start.height_m, bytes(sent))


@functools.cache
def _probed(keep_names):
    extra = {"probe.py": stand_in("probe"), "microsoar/crc_thumb.py": _checksum()}
    for source in thumb.KERNELS.glob("*.c"):
        code = bytes(len(cortex_m4f.compiled_function(source.stem)))
        path = f"microsoar/kernels/{source.stem}_thumb.py"
        extra[path] = _KERNEL.format(name=source.stem, code=code)
    loader = (thumb.KERNELS / "__init__.py").read_text()
    extra["microsoar/kernels/__init__.py"] = loader.replace("in (7, 8)", "in (0, 8)")
    main = (catalogue.START_FILES / "main.py").read_text()
    extra["microsoar/main.py"] = main.replace(
        "from micropython import kbd", "from machine import kbd"
    )
    calls = "import probe\nprobe.load, probe.tick"
    return {
        path.removesuffix(".py") + ".mpy": mpy.compile_source(source, path, wasm.TARGET)
        for path, source in image.sources(M4F, False, keep_names, extra, calls).items()
    }


def _checksum():
    return _CHECKSUM.format(code=bytes(200))


_kernel = functools.cache(cortex_m4f.Kernel)


def _run_kernel(question):
    name, *words = question.split()
    arguments = [bytearray.fromhex(word[1:]) if word[0] == "x" else int(word) for word in words]
    result = _kernel(name)(*arguments)
    copies = ("-" if isinstance(each, int) else "x" + each.hex() for each in arguments)
    return " ".join([str(result), *copies])


def main():
    heaps = [heap(number) for number in range(len(STRATEGIES))]
    rows = {name: [each.parts[name] for each in heaps] for name in heaps[0].parts}
    rows["Live"] = [each.live_bytes for each in heaps]
    rows[f"Free of {HEAP_BYTES:,} (keep {SPARE_BYTES:,})"] = [each.free_bytes for each in heaps]
    print(f"{'Heap, bytes':<32}" + "".join(f"{row[0]:>12}" for row in STRATEGIES))
    for name, values in rows.items():
        print(f"{name:<32}" + "".join(f"{value:>12,}" for value in values))
    for name, ulab in (("Install", False), ("Install with ulab", True)):
        print(f"{name:<32}{flash_bytes(ulab):>12,} of {FLASH_BYTES:,}")


if __name__ == "__main__":
    main()
