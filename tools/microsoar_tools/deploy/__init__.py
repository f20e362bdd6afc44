"""Installing the firmware on a MicroPython board."""
