"""The Lua script that ends a GUIDED which a dead board has left behind."""

from importlib.resources import files

NAME = "microsoar_resume.lua"
PARAMETER = "MSR_ENABLE"  # the autopilot has it while the script runs


def source() -> str:
    return (files(__package__) / NAME).read_text(encoding="utf-8")
