"""Turning the kernels' C into the modules that the firmware imports."""
