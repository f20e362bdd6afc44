"""Runs on the board: makes the modules in flash importable.

At first that is by a filesystem of one-line stubs, each of which runs a module's body, so that
MicroPython's own import deals with packages and failures. The installer then adds a snapshot of the
imported modules, which takes the place of all that. attach.py supplies the names not defined here.
"""
# mypy: ignore-errors
# ruff: noqa: F821

import gc
import io
import os
import sys

from uctypes import bytearray_at

paths, records = index


def body(record, name):
    """The module that import has made is given the tables in flash, in place of the stub's."""
    gc.collect()  # or what the module keeps would be strewn among the garbage of compiling stubs
    module = sys.modules[name]
    bytearray_at(id(module) + 8, 8)[:] = bytearray_at(record + 8, 8)
    return copy(record + 16, module)


class Stubs:
    def mount(self, *_):
        pass

    umount = chdir = mount

    def ilistdir(self, path):
        return iter(())

    def stat(self, path):
        if path in paths:
            return (0x8000, 0, 0, 0, 0, 0, 0, 0, 0, 0)
        if path == "/" or path + "/__init__.py" in paths:
            return (0x4000, 0, 0, 0, 0, 0, 0, 0, 0, 0)
        raise OSError(2)

    def open(self, path, mode):
        if path not in paths or mode.strip("rbt"):
            raise OSError(2)
        record = records[paths.index(path)]
        return io.BytesIO(b"__import__('flashed').body(%d, __name__)()" % record)


if snapshot:
    sys.modules.update(snapshot)
else:
    os.mount(Stubs(), "/flashed")
    sys.path.insert(0, "/flashed")
