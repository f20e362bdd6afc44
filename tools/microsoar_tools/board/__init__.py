"""Working with a MicroPython board: compiling for it, running code on it, timing it."""
