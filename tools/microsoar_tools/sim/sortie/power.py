"""The aircraft's mass, motor, battery and avionics: given, measured, read or else assumed."""

from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np

from microsoar_tools.errors import UserError
from microsoar_tools.sim.glider import GRAVITY, Airframe

# Each figure's option, and the least and most that can be simulated.
OPTIONS = {
    "mass_kg": ("--mass", 0.05, 50),
    "motor_w": ("--motor", 1, 20_000),
    "capacity_mah": ("--battery", 50, 200_000),
    "cells": ("--cells", 1, 14),
    "avionics_w": ("--avionics", 0, 200),
    "cell_ohm_ah": ("", 0.001, 0.1),
}

_FULLEST_CELL_V = 4.35  # of a high-voltage cell
_SPUN_UP_SAMPLES = 10
_LEAST_SAMPLES = 50  # ten seconds
_LEAST_THROTTLE = 0.3
_SEEN_BY_SENSOR_W = 0.5  # many current sensors read nothing of so small a drain


@dataclass(frozen=True)
class Power:
    """None is not known."""

    mass_kg: float | None = None
    motor_w: float | None = None  # electrical, at full throttle
    capacity_mah: float | None = None
    cells: float | None = None
    avionics_w: float | None = None
    cell_ohm_ah: float | None = None

    def known(self) -> dict[str, float]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def check(self) -> None:
        for name, value in self.known().items():
            option, low, high = OPTIONS[name]
            if not low <= value <= high:
                raise UserError(f"{option} must be {low:g} to {high:g}")

    def credible(self) -> "Power":
        """Without the figures that a faulty sensor must have given."""
        wild = [
            n for n, value in self.known().items() if not OPTIONS[n][1] <= value <= OPTIONS[n][2]
        ]
        return replace(self, **dict.fromkeys(wild))


def of_airframe(airframe: Airframe) -> Power:
    return Power(
        airframe.mass_kg, airframe.motor_w, airframe.pack.capacity_mah, airframe.cells,
        airframe.avionics_w, airframe.cell_ohm_ah,
    )  # fmt: skip


def measure(path: Path, airframe: Airframe, capacity_mah: float | None) -> Power:
    """From the longest flight in a log. The mass follows from the climb that the power bought."""
    from microsoar_tools.logs.read import read_log  # slow to import
    from microsoar_tools.logs.samples import MAX_GAP_S, resample

    boot = max(read_log(path).boots, key=lambda each: len(each["battery_v"]))
    flight = resample(boot)
    volts, amps, throttle = (
        boot[name].at(flight.time_s, MAX_GAP_S)
        for name in ("battery_v", "battery_a", "throttle_pct")
    )
    if not (volts > 1).any():
        return Power()
    cells = float(np.ceil(np.nanmax(volts) / _FULLEST_CELL_V))
    heard = (volts > 1) & (amps >= 0) & flight.airborne
    idle, throttle = heard & flight.gliding, throttle / 100
    driven = heard & (throttle > _LEAST_THROTTLE)
    driven &= np.roll(driven, _SPUN_UP_SAMPLES) & np.roll(driven, -_SPUN_UP_SAMPLES)
    idle_w = float(np.median((volts * amps)[idle])) if idle.sum() >= _LEAST_SAMPLES else 0.0
    found = Power(cells=cells, avionics_w=idle_w if idle_w >= _SEEN_BY_SENSOR_W else None)
    if driven.sum() < _LEAST_SAMPLES or not amps[driven].any():
        return found.credible()

    # The voltage falls with the charge that has been drawn, and sags with the current.
    drawn = np.cumsum(amps[heard]) / amps[heard].sum()
    terms = np.column_stack((np.ones(len(drawn)), drawn, drawn**2, -amps[heard]))
    ohms = max(float(np.linalg.lstsq(terms, volts[heard], rcond=None)[0][-1]), 0.0) * idle.any()
    motor_w = float(((volts + amps * ohms) * amps)[driven].mean()) - idle_w
    speeding_ms2 = np.gradient(flight.tas_ms, flight.time_s)
    loads = 1 / np.cos(flight.bank_rad[driven].clip(-1.2, 1.2))
    bought_ms = float(
        (flight.climb_ms + flight.tas_ms * speeding_ms2 / GRAVITY)[driven].mean()
        + np.mean([*map(airframe.polar.sink_ms, flight.eas_ms[driven], loads)])
    )
    return replace(
        found,
        motor_w=motor_w / float(throttle[driven].mean()),
        mass_kg=airframe.propulsion_efficiency * motor_w / (GRAVITY * max(bought_ms, 1e-3)),
        cell_ohm_ah=ohms / cells * capacity_mah / 1000 if ohms and capacity_mah else None,
    ).credible()
