"""Errors, by the firmware's own rules."""

from collections.abc import Mapping
from dataclasses import dataclass

from microsoar.autopilot import setup

NOT_A_PLANE = "not a plane: this is a multirotor or another vehicle, and microsoar needs ArduPlane"
NAMES = (*(rule[0] for rule in setup.REQUIRED), *setup.OPTIONAL, *setup.RENAMED)


@dataclass(frozen=True)
class Finding:
    """Names and values are as the aircraft's own release has them."""

    message: str
    parameter: str | None = None
    value: float | None = None
    correction: float | None = None  # None where only the pilot can say


def errors(values: Mapping[str, float]) -> list[Finding]:
    """Whatever would keep the firmware from taking control."""
    old_names = "LIM_ROLL_CD" in values and "ROLL_LIMIT_DEG" not in values
    # Where a file has a parameter under both names, the one that its release reads comes last.
    names = sorted(set(NAMES) & set(values), key=lambda name: (name in setup.RENAMED) == old_names)
    found = dict(setup.current_name(name, values[name]) for name in names)
    findings = []
    for problem in setup.problems(found, old_names):
        name, needed, correction = problem
        if not needed:
            message = setup.NO_SOARING
        elif name not in values:
            message = f"{name} is missing"
        else:
            message = f"{setup.describe(problem)}; it is {values[name]:g}"
        findings.append(Finding(message, name, values.get(name), correction))
    return findings
