"""Run the FPU kernels' ARM code in the Unicorn emulator, and count its instructions."""

import functools
import re
import struct
from typing import Any

from unicorn import UC_ARCH_ARM, UC_HOOK_BLOCK, UC_MODE_MCLASS, UC_MODE_THUMB, Uc, arm_const

from microsoar_tools.deploy import mpy
from microsoar_tools.kernelgen import thumb

_CODE, _RETURN, _STACK, _BUFFERS = 0x1000_0010, 0x1100_0000, 0x2000_0000, 0x3000_0000
_REGION = 0x10_0000
_STACK_BYTES = 4096  # a quarter of a board's
_ARGUMENTS = [getattr(arm_const, f"UC_ARM_REG_R{number}") for number in range(4)]


class Kernel:
    """Stands in for `<name>_thumb.run`. Each buffer ends where memory ends, so overruns fault."""

    MODEL = arm_const.UC_CPU_ARM_CORTEX_M4

    def __init__(self, name: str) -> None:
        self.calls: list[int] = []  # the instructions that each took
        self._cpu = cpu = Uc(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS)
        cpu.ctl_set_cpu_model(self.MODEL)
        cpu.mem_map(_CODE & -_REGION, _REGION)
        cpu.mem_map(_RETURN, _REGION)
        cpu.mem_map(_STACK, _STACK_BYTES)
        for number in range(4):
            cpu.mem_map(_BUFFERS + 2 * number * _REGION, _REGION)
        cpu.mem_write(_CODE, compiled_function(name))
        self._count = functools.cache(self._instructions_in)
        cpu.hook_add(UC_HOOK_BLOCK, self._on_block)

    def __call__(self, *arguments: Any) -> int:
        cpu, buffers = self._cpu, {}
        for number, (register, value) in enumerate(zip(_ARGUMENTS, arguments, strict=True)):
            if not isinstance(value, int):
                view = memoryview(value).cast("B")
                value = _BUFFERS + (2 * number + 1) * _REGION - len(view) & -4
                buffers[value] = view
                cpu.mem_write(value, bytes(view))
            cpu.reg_write(register, value & 0xFFFF_FFFF)
        cpu.reg_write(arm_const.UC_ARM_REG_SP, _STACK + _STACK_BYTES)
        cpu.reg_write(arm_const.UC_ARM_REG_LR, _RETURN | 1)
        self.calls.append(0)
        cpu.emu_start(_CODE | 1, _RETURN)
        for address, view in buffers.items():
            if not view.readonly:
                view[:] = cpu.mem_read(address, len(view))
        return struct.unpack("<i", struct.pack("<I", cpu.reg_read(_ARGUMENTS[0])))[0]

    def _on_block(self, _cpu: Uc, address: int, size: int, _data: None) -> None:
        self.calls[-1] += self._count(address, size)

    def _instructions_in(self, address: int, size: int) -> int:
        code, at, count = self._cpu.mem_read(address, size), 0, 0
        while at < size:
            at += 4 if code[at + 1] >= 0xE8 else 2
            count += 1
        return count


@functools.cache
def compiled_function(name: str) -> bytes:
    """The committed module's function as a board loads it, with mpy-cross's entry and exit."""
    path, target = f"microsoar/kernels/{name}_thumb.mpy", mpy.Target("6.3", "armv7emsp")
    source = (thumb.KERNELS / f"{name}_thumb.py").read_text()
    compiled = mpy.compile_source(source, path, target)
    first_words = re.findall(r"0x[0-9a-f]{8}", source)[:8]
    body = compiled.index(struct.pack("<8I", *(int(word, 16) for word in first_words)))
    # The function opens with a push, which is the only 0xb5 before the body.
    return compiled[compiled.rindex(b"\xb5", 0, body) - 1 :]
