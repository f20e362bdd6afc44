"""The entries and exits that a log records, and why each happened."""

import re
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from pymavlink.mavutil import mode_mapping_apm

from microsoar_tools.logs.log import Boot

_SOARING_MODES = (15, 24)  # GUIDED and THERMAL
# A mode shows only in the next heartbeat, and a text may wait in a queue.
_SAME_EVENT_S = 3.0

_TEXTS = (
    ("microsoar", "entry", re.compile(r"MS: thermal: ?(.*)")),
    ("microsoar", "exit", re.compile(r"MS: cruise: ?(.*)")),
    ("ardusoar", "entry", re.compile(r"Soaring: (Thermal detected)")),
    ("ardusoar", "exit", re.compile(r"Soaring: (.*), (?:restoring|entering|RTL)")),
)
# ArduPilot's ModeReason, which only DataFlash records.
_MODE_REASONS = {
    1: "pilot's switch",
    2: "MAVLink command",
    3: "radio failsafe",
    4: "battery failsafe",
    5: "ground station failsafe",
    8: "end of the mission",
    10: "fence breach",
    21: "thermal detected",
    22: "weak lift",
    25: "failsafe",
    32: "script",
    36: "too high",
    37: "too low",
    38: "drifted too far",
    53: "pilot's switch",
}


@dataclass(frozen=True)
class Event:
    boot: int
    time_s: float
    kind: str  # "entry" or "exit"
    source: str  # "microsoar", "ardusoar", or "mode" for a change that no text explains
    reason: str


def mode_name(mode: float) -> str:
    return mode_mapping_apm.get(int(mode), f"mode {mode:.0f}" if mode >= 0 else "unknown")


def find_events(boot: Boot) -> list[Event]:
    told: dict[str, list[Event]] = {"entry": [], "exit": []}
    for text in boot.texts:
        for source, kind, pattern in _TEXTS:
            if found := pattern.match(text.text):
                event = Event(boot.number, round(text.time_s, 1), kind, source, found[1])
                # Two radios deliver each text twice.
                if not (told[kind] and _repeats(told[kind][-1], event)):
                    told[kind].append(event)
                break
    unexplained = [event for event in _mode_events(boot) if not _near(event, told[event.kind])]
    return sorted([*told["exit"], *told["entry"], *unexplained], key=lambda event: event.time_s)


def _repeats(earlier: Event, event: Event) -> bool:
    return earlier.reason == event.reason and event.time_s - earlier.time_s < _SAME_EVENT_S


def _near(event: Event, others: list[Event]) -> bool:
    at = bisect_left(others, event.time_s - _SAME_EVENT_S, key=lambda other: other.time_s)
    return at < len(others) and others[at].time_s <= event.time_s + _SAME_EVENT_S


def _mode_events(boot: Boot) -> list[Event]:
    modes, events = boot["mode"], []
    at = np.flatnonzero(np.diff(modes.values)) + 1
    for before, mode, time_s, why in zip(
        modes.values[at - 1],
        modes.values[at],
        modes.time_s[at].tolist(),
        boot["mode_reason"].held(modes.time_s[at]),
        strict=True,
    ):
        reason = f"{mode_name(before)} to {mode_name(mode)}"
        if why in _MODE_REASONS:
            reason += f" ({_MODE_REASONS[why]})"
        for kind, soaring in (("exit", before), ("entry", mode)):
            if soaring in _SOARING_MODES:
                events.append(Event(boot.number, round(time_s, 1), kind, "mode", reason))
    return events
