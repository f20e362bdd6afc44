"""Emulated boards that run real images of MicroPython, and what the firmware costs on them."""
