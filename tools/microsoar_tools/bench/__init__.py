"""Timing the firmware on a MicroPython board."""
