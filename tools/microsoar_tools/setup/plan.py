"""What `setup` would change on an autopilot, and what it has to leave to the pilot."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf

from microsoar_tools import script
from microsoar_tools.check import advice
from microsoar_tools.check.findings import Finding, errors
from microsoar_tools.setup.scripts import SHARE_BYTES, Scripts

# What a failsafe does and how far the aircraft may go are advised on, but never changed.
_PILOTS_OWN = ("BATT_FS_LOW_ACT", "FENCE_OPTIONS", "SOAR_MAX_DRIFT")
_SWITCHES = ("SCR_ENABLE", "SOAR_ENABLE")  # each needs what comes before it


@dataclass
class Plan:
    changes: dict[str, float] = field(default_factory=dict)  # in the order of writing
    reasons: dict[str, str] = field(default_factory=dict)
    scripts: Scripts | None = None  # if the card is to change
    starts_script: bool = False
    withdraws_script: bool = False
    errors: list[Finding] = field(default_factory=list)  # those that are left
    advice: list[Finding] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.changes or self.scripts or self.starts_script)

    def add_parameters(
        self, values: Mapping[str, float], serial: int, board_baud: int, keep_baud: bool
    ) -> None:
        spared = (*_PILOTS_OWN, f"SERIAL{serial}_BAUD" * keep_baud)
        better = advice.advice(values, serial, board_baud) if "SOAR_ENABLE" in values else []
        for findings, left in (better, self.advice), (errors(values), self.errors):
            for finding in findings:
                name, value = finding.parameter, finding.correction
                if name and name in values and name not in spared and value is not None:
                    self._change(name, value, finding.message)
                elif name not in ("SCR_ENABLE", script.VERSION_PARAMETER):
                    left.append(finding)

    def add_script(
        self, scripts: Scripts, values: Mapping[str, float], first: Mapping[str, float]
    ) -> None:
        """`first` has the values from before any earlier run, so that the heap grows only once."""
        self.scripts = scripts if scripts.superseded or not scripts.installed else None
        self.starts_script = values.get(script.VERSION_PARAMETER) != script.VERSION
        if self.starts_script and (heap_bytes := values.get("SCR_HEAP_SIZE")):
            wanted_bytes = scripts.heap_bytes(first.get("SCR_HEAP_SIZE", heap_bytes))
            if wanted_bytes > heap_bytes:
                self._change("SCR_HEAP_SIZE", wanted_bytes, "The resume script needs the room")
        if not values["SCR_ENABLE"]:
            self._change("SCR_ENABLE", 1, "It runs the resume script")

    def add_heap(
        self, scripts: Scripts, values: Mapping[str, float], first: Mapping[str, float]
    ) -> bool:
        """Lua has asked for more. False if it has already been given more."""
        heap_bytes = values.get("SCR_HEAP_SIZE", inf)
        wanted_bytes = scripts.heap_bytes(first.get("SCR_HEAP_SIZE", heap_bytes)) + SHARE_BYTES
        if wanted_bytes > heap_bytes:
            self._change("SCR_HEAP_SIZE", wanted_bytes, "Lua ran short of memory")
        return wanted_bytes > heap_bytes

    def withdraw_script(
        self, scripts: Scripts, values: Mapping[str, float], before: Mapping[str, float]
    ) -> None:
        self.scripts, self.withdraws_script = scripts, True
        for name in ("SCR_HEAP_SIZE", "SCR_ENABLE"):
            if before.get(name) != values.get(name) and name in before:
                self._change(name, before[name], "As before: a script that fails would bar arming")

    def _change(self, name: str, value: float, reason: str) -> None:
        changes, self.reasons[name] = self.changes | {name: value}, reason
        self.changes = dict(sorted(changes.items(), key=lambda change: change[0] in _SWITCHES))
