"""Where an emulated STM32's instructions went, from the samples that stm32f4/profile.c takes.

Python's names are read from the memory that the flight left, as MicroPython 1.23 to 1.28 keep it.
"""

import struct
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

from elftools.elf.elffile import ELFFile

from microsoar_tools.emulate.board import Board

_MILLIONS_A_SAMPLE = 0.010007
_FLASH, _RAM = 0x0800_0000, 0x2000_0000
_ROWS = 40
_LONG_STEPS = 10

Sample = tuple[str, list[tuple[str, int]]]  # the C function; each Python call's name and line


class Memory:
    def __init__(self, board: Board, symbols: dict[str, int]) -> None:
        self._flash, self._ram = (
            (board.folder / f"{n}.bin").read_bytes() for n in ("flash", "ram")
        )
        # The interpreter's state points at the newest pool of names, which leads back to the first.
        chains = map(self._pools, self._words(symbols["mp_state_ctx"], 200))
        self._name_pools = max((c for c in chains if symbols["mp_qstr_const_pool"] in c), key=len)
        self.place = cache(self._place)

    def _read(self, address: int, size: int) -> bytes:
        memory, at = (
            (self._ram, address - _RAM) if address >= _RAM else (self._flash, address - _FLASH)
        )
        return (memory[at : at + size] if at >= 0 else b"").ljust(size, b"\0")

    def _words(self, address: int, count: int) -> tuple[int, ...]:
        return struct.unpack(f"<{count}I", self._read(address, 4 * count))

    def _pools(self, pool: int) -> list[int]:
        chain: list[int] = []
        while pool and pool not in chain:
            chain.append(pool)
            (pool,) = self._words(pool, 1)
        return chain

    def _name(self, context: int, index: int) -> str:
        table = self._words(context, 3)[2]
        number = int.from_bytes(self._read(table + 2 * index, 2), "little")
        for pool in self._name_pools:
            if number >= (first := self._words(pool, 2)[1] & 0xFFFF):
                (text,) = self._words(pool + 24 + 4 * (number - first), 1)
                break
        return self._read(text, 80).partition(b"\0")[0].decode(errors="replace")

    def _place(self, context: int, bytecode: int, ip: int) -> tuple[str, int]:
        """As a traceback would give it. MicroPython's py/bc.h describes the prelude."""
        code, at = self._read(bytecode, 2048), 0

        def number() -> list[int]:
            nonlocal at
            start = at
            while code[at] & 0x80:
                at += 1
            at += 1
            return [byte & 0x7F for byte in code[start:at]]

        signature, sizes = number(), number()
        lines_end = at + sum(part >> 1 << 6 * n for n, part in enumerate(sizes))
        left = ip - bytecode - lines_end - sum((part & 1) << n for n, part in enumerate(sizes))
        name = sum(part << 7 * n for n, part in enumerate(reversed(number())))
        arguments = signature[0] & 3
        for n, part in enumerate(signature[1:]):
            arguments += ((part & 4) << n) + ((part >> 3 & 1) << n)
        for _ in range(arguments):
            number()
        line = 1
        while at < min(lines_end, len(code) - 1):
            byte, long = code[at], code[at] >> 7
            left -= byte & (0xF if long else 0x1F)
            if left < 0:
                break
            line += (byte << 4 & 0x700 | code[at + 1]) if long else byte >> 5
            at += 1 + long
        return (
            f"{self._name(context, 0).removeprefix('microsoar/')} {self._name(context, name)}",
            line,
        )


class Profile:
    def __init__(self, board: Board) -> None:
        self._board = board
        with open(board.image / "firmware.elf", "rb") as file:
            table: Any = ELFFile(file).get_section_by_name(".symtab")
            found = list(table.iter_symbols())
        self._symbols = {each.name: each["st_value"] & ~1 for each in found}
        self._functions = sorted(
            (each["st_value"] & ~1, each["st_size"], each.name)
            for each in found
            if each["st_info"]["type"] == "STT_FUNC"
        )
        self.settings = {"profile_interpreter": self._symbols["mp_execute_bytecode"]}

    def report(self, seconds: float) -> Iterator[str]:
        """The lines of a few tables, once the board has flown with `settings`."""
        steps = sorted(self._steps(), key=len)
        longest = steps[-_LONG_STEPS:]
        yield from _tables("M a second", [each for step in steps for each in step], seconds, _ROWS)
        unit = f"M a step, in the {len(longest)} longest"
        yield from _tables(
            unit, [each for step in longest for each in step], len(longest), _ROWS // 3
        )

    def _steps(self) -> list[list[Sample]]:
        """The samples that fell in each call of App.step."""
        memory, steps = Memory(self._board, self._symbols), defaultdict(list)
        with open(self._board.folder / "samples") as file:
            for line in filter(lambda line: line.endswith("\n"), file):
                address, *words = map(int, line.split())
                calls = [memory.place(*words[at + 1 : at + 4]) for at in range(0, len(words), 4)]
                names = [name for name, _ in calls]
                if "app.py step" in names:
                    at = names.index("app.py step")
                    steps[words[4 * at]].append((self._function(address), calls[at:]))
        return list(steps.values())

    def _function(self, address: int) -> str:
        start, size, name = self._functions[bisect(self._functions, (address + 1,)) - 1]
        return name if address < start + max(size, 0x1000) else "(microsoar's machine code)"


def _tables(unit: str, samples: list[Sample], divisor: float, rows: int) -> Iterator[str]:
    tables = {
        "Python functions, with what they call": Counter(
            name for _, calls in samples for name in dict(calls)
        ),
        "Python functions, alone": Counter(calls[-1][0] for _, calls in samples),
        "Python lines": Counter("{}:{}".format(*calls[-1]) for _, calls in samples),
        "C functions": Counter(function for function, _ in samples),
    }
    for title, counts in tables.items():
        yield f"\n{title} ({unit})"
        for name, count in counts.most_common(rows):
            yield f"{count * _MILLIONS_A_SAMPLE / divisor:8.2f}  {name}"
