"""MicroPython with ulab, compiled to WebAssembly: 32-bit pointers, 64-bit floats."""

import contextlib
import json
import subprocess
from pathlib import Path

from microsoar_tools.deploy import mpy
from support import boards, needs

_PACKAGE = needs.ROOT / ".venv/node_modules/@micropython/micropython-webassembly-pyscript"
TARGET = mpy.Target("6.3", None)


class MicroPython:
    def __init__(self, process):
        self._process = process
        self.answer = None  # is given the text of each `host.ask`
        # Defined once, as every function that JavaScript has called stays in the heap.
        self.run("import gc, json\n_value = lambda text: json.dumps(eval(text, globals()))")

    def run(self, code):
        self._ask("run", code)

    def call(self, name, *args):
        """Call a global function. Numbers and strings go each way."""
        return self._ask("call", name, *args)

    def value(self, expression):
        return json.loads(self.call("_value", expression))

    def live_bytes(self):
        self.value("gc.collect()")  # this port collects only once a call has returned
        return self.value("gc.mem_alloc()")

    def install(self, path, source):
        self.write(f"/lib/{path}", mpy.compile_source(source, path, TARGET))

    def write(self, path, data):
        self._ask("write", path, data.hex())

    def _ask(self, *request):
        reply = self._exchange(request)
        while "question" in reply:
            reply = self._exchange(self.answer(reply["question"]))
        assert "error" not in reply, reply["error"]
        return reply["value"]

    def _exchange(self, message):
        print(json.dumps(message), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())


@contextlib.contextmanager
def bare():
    node = needs.runtime(boards.installed("node"), "Node.js")
    needs.runtime(_PACKAGE.is_dir(), "MicroPython for WebAssembly")
    command = [node, Path(__file__).with_suffix(".mjs"), _PACKAGE]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as node:
        yield MicroPython(node)


@contextlib.contextmanager
def micropython(*scripts):
    """With the firmware, and each of `scripts`, ready to import as .mpy files."""
    with bare() as python:
        for path, compiled in mpy.compiled_firmware(TARGET).items():
            python.write(f"/lib/{path}", compiled)
        for script in scripts:
            python.install(f"{script.stem}.mpy", script.read_text())
        yield python
