"""Thermal soaring for ArduPlane gliders. The same files run on MicroPython and CPython."""
