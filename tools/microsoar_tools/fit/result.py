"""Runs both fits, and gathers what they found for the file, the terminal and the page."""

from dataclasses import dataclass, field
from math import degrees, radians
from typing import Any

import numpy as np
from scipy.special import stdtrit

from microsoar.estimate.flight import SAMPLE_S
from microsoar.maths import GRAVITY_MS2, clamp
from microsoar_tools.errors import UserError
from microsoar_tools.files.kinds import Kind
from microsoar_tools.fit import UNSET_POLAR, UndeterminedError
from microsoar_tools.fit.glides import BLOCK_S, find_glides
from microsoar_tools.fit.polar import PolarFit, fit_polar
from microsoar_tools.fit.roll import HORIZONS_S, RollFit, choose_steps, fit_roll
from microsoar_tools.logs.recording import Recording

_SEA_LEVEL_KG_M3 = 1.225
_K_RANGE = (20.0, 400.0)  # as ArduPlane documents it
_K_ACCEPTED = (5, 2000)  # by the firmware
_TURNING_RAD = radians(20)
_BALANCED_SHARE = 0.9
_LEAST_GLIDE_S = 20.0
_TURN_SAMPLES = round(10 / SAMPLE_S)
_MEDIAN_COST = 1.25  # its standard error over a mean's
_PITOT_ERROR = 0.05  # of a calibrated one; the rate of a balanced turn goes by it

LOADING = (
    "SOAR_POLAR_* belong to the autopilot, and MS_ROLL_* to microsoar (component 191).",
    "Load the file once with each selected. Each takes its own values; the rest show as missing.",
)
K_SOURCES = {
    "options": "from the mass and wing area given",
    "parameters": "kept from the aircraft's parameters",
    "scale": "only a scale: with no mass, wing area or SOAR_POLAR_K, it was chosen to put B near"
    " ArduPlane's default. The sink is the same for any K, so load all three values together",
}


@dataclass
class Result:
    logs: list[str]
    polar: PolarFit | None = None
    roll: RollFit | None = None
    k_source: str = ""
    turn_share: float | None = None  # of the rate of a balanced turn
    parameters: dict[str, float] = field(default_factory=dict)
    undetermined: dict[str, str] = field(default_factory=dict)  # why, and what to fly
    notes: list[str] = field(default_factory=list)
    intervals: dict[str, tuple[float, ...]] = field(default_factory=dict)  # 90%
    advice: dict[str, str] = field(default_factory=dict)  # what to fly, where those are wide

    def interval(self, name: str) -> str:
        return "{:g} to {:g}".format(*self.intervals[name]) if name in self.intervals else ""

    def as_json(self) -> dict[str, Any]:
        return {
            "logs": self.logs,
            "parameters": self.parameters,
            "intervals": self.intervals,
            "advice": self.advice,
            "polar": self.polar and _polar_json(self.polar, self.k_source),
            "roll": self.roll and _roll_json(self.roll),
            "turn_rate_share": self.turn_share and round(self.turn_share, 2),
            "undetermined": self.undetermined,
            "notes": self.notes,
        }

    def findings(self) -> list[str]:
        """The quality of each fit and what is left to fly, in sentences."""
        lines = []
        if self.polar:
            lines += [
                f"Polar: {len(self.polar.glides) * BLOCK_S:.0f} s of steady gliding. Parts left"
                f" out of the fit are predicted within {self.polar.held_out_error:.1%} (RMS).",
                *(
                    f"Sink at {eas_ms:.1f} m/s and {degrees(bank_rad):.0f} degrees of bank:"
                    f" {sink_ms:.2f} m/s ({sink_ms - margin_ms:.2f} to {sink_ms + margin_ms:.2f})."
                    for eas_ms, bank_rad, sink_ms, margin_ms in self.polar.table()
                ),
                f"SOAR_POLAR_K is {K_SOURCES[self.k_source]}.",
            ]
        if self.roll:
            lines.append(
                f"Roll: {len(self.roll.held_out)} changes of bank. Those left out of the fit are"
                f" predicted within {self.roll.bank_error_deg:.1f} degrees (RMS)."
            )
            for horizon_s in HORIZONS_S:
                if len(errors_m := self.roll.errors_m(horizon_s)):
                    roll_m, track_m = errors_m.mean(axis=0)
                    lines.append(
                        f"After {horizon_s:.0f} s the planner's path is {roll_m:.1f} m from that"
                        f" of the bank flown and {track_m:.1f} m from the track (means)."
                    )
        lines += [f"The {part} is loosely known. {what}" for part, what in self.advice.items()]
        lines += [f"No {part}: {why}" for part, why in self.undetermined.items()]
        return lines + self.notes


def lift_factor(mass_kg: float | None, wing_area_m2: float | None) -> float | None:
    """K = 2 m g / (rho S), if the pilot gave both."""
    if mass_kg is None and wing_area_m2 is None:
        return None
    if mass_kg is None or wing_area_m2 is None:
        raise UserError("--mass and --wing-area go together")
    if not (mass_kg > 0 and wing_area_m2 > 0):
        raise UserError("--mass and --wing-area must be above 0")
    k = 2 * mass_kg * GRAVITY_MS2 / (_SEA_LEVEL_KG_M3 * wing_area_m2)
    if not _K_ACCEPTED[0] <= k <= _K_ACCEPTED[1]:
        raise UserError(
            f"{mass_kg:g} kg on {wing_area_m2:g} m2 is no glider;"
            " --mass is in kilograms and --wing-area in square metres"
        )
    return k


def fit(recordings: list[Recording], k: float | None = None) -> Result:
    """Whatever the flights determine; UserError if that is nothing."""
    result = Result(list(dict.fromkeys(recording.name for recording in recordings)))
    names = ", ".join(result.logs)
    if objection := _objection(recordings):
        raise UserError(f"{names}: {objection}")

    values: dict[str, float] = {}
    intervals: dict[str, tuple[float, float]] = {}
    try:
        result.polar = fit_polar(find_glides(recordings))
        k, result.k_source = (k, "options") if k else _choose_k(recordings, result.polar)
        values |= result.polar.parameters(k)
        intervals |= result.polar.intervals(k)
    except UndeterminedError as why:
        result.undetermined["polar"] = str(why)
    try:
        result.roll = fit_roll(choose_steps(recordings))
        values |= result.roll.parameters
        intervals |= result.roll.intervals
        if "MS_ROLL_DELAY" not in values:
            result.undetermined["delay"] = (
                "the bank demand was logged too seldom to time it. Give the autopilot's own .bin"
                " log of the flight."
            )
    except UndeterminedError as why:
        result.undetermined["roll"] = str(why)
    if not values:
        causes = " ".join(f"No {part}: {why}" for part, why in result.undetermined.items())
        raise UserError(f"{names}: nothing can be fitted. {causes}")

    result.parameters = {name: float(f"{value:.4g}") for name, value in values.items()}
    for part, fitted in (("polar", result.polar), ("roll", result.roll)):
        if fitted and (advice := fitted.advice()):
            result.advice[part] = advice
    if shares := _turn_shares(recordings):
        result.turn_share = float(np.median(shares))
        error = np.std(shares, ddof=1) * _MEDIAN_COST / np.sqrt(len(shares))
        half = np.hypot(stdtrit(len(shares) - 1, 0.95) * error, _PITOT_ERROR)
        intervals["turn_rate_share"] = (result.turn_share - half, result.turn_share + half)
    result.intervals = {
        name: tuple(float(f"{end:.3g}") for end in ends) for name, ends in intervals.items()
    }
    if result.turn_share is not None and result.turn_share < _BALANCED_SHARE:
        result.notes.append(
            f"The aircraft turns at {result.turn_share:.0%} of the rate that its bank should give,"
            " so its circles are wider than they could be. If it slips, tune the rudder"
            " (YAW2SRV_*, KFF_RDDRMIX); otherwise calibrate the airspeed."
        )
    return result


def _objection(recordings: list[Recording]) -> str:
    if any(one.boot.fix_period_s for one in recordings):
        return f"{Kind.IGC.description} has no attitude to fit; {Kind.IGC.advice}"
    if not any(one.samples.airborne.any() for one in recordings):
        return "the aircraft never flew, so there is nothing to fit"
    if SAMPLE_S * sum(one.samples.gliding.sum() for one in recordings) < _LEAST_GLIDE_S:
        powered = any((one.samples.motor & one.samples.airborne).any() for one in recordings)
        return (
            f"{'a powered flight, with' if powered else 'holds'} no glide to fit. With the motor"
            " off, glide straight for 30 s at each of three speeds, then fly ten 15 s turns."
        )
    if any(one.lacks_pitot() for one in recordings):
        return (
            "flown without an airspeed sensor, which both the fit and microsoar need;"
            " `microsoar replay` takes it"
        )
    return ""


def _choose_k(recordings: list[Recording], polar: PolarFit) -> tuple[float, str]:
    for recording in reversed(recordings):
        k = round(recording.params.get("SOAR_POLAR_K", 0), 1)
        if _K_ACCEPTED[0] <= k <= _K_ACCEPTED[1] and k != UNSET_POLAR["SOAR_POLAR_K"]:
            return k, "parameters"
    k = float(polar.coefficients[1]) / UNSET_POLAR["SOAR_POLAR_B"]
    return round(clamp(k, *_K_RANGE), 1), "scale"


def _turn_shares(recordings: list[Recording]) -> list[float]:
    """The rate of turn flown, over g tan(bank) / airspeed, in each 10 s of turning."""
    shares: list[float] = []
    for s in (recording.samples for recording in recordings):
        turning = s.gliding & (np.abs(s.bank_rad) > _TURNING_RAD)
        balanced_rads = GRAVITY_MS2 * np.tan(s.bank_rad[turning]) / s.tas_ms[turning]
        shares.extend(np.gradient(s.yaw_rad, SAMPLE_S)[turning] / balanced_rads)
    if len(shares) * SAMPLE_S < _LEAST_GLIDE_S:
        return []
    return [float(np.median(part)) for part in np.array_split(shares, len(shares) // _TURN_SAMPLES)]


def _polar_json(polar: PolarFit, k_source: str) -> dict[str, Any]:
    return {
        "k_source": k_source,
        "glide_s": len(polar.glides) * BLOCK_S,
        "slowest_ms": round(polar.glides.eas_ms.min(), 1),
        "fastest_ms": round(polar.glides.eas_ms.max(), 1),
        "held_out_error_pct": round(100 * polar.held_out_error, 1),
        "uncertainty_pct": round(100 * polar.uncertainty, 1),
        "air_ms": round(polar.margins.air_ms, 2),
        "sinks": [
            {
                "airspeed_ms": eas_ms,
                "bank_deg": round(degrees(bank_rad)),
                "sink_ms": round(sink_ms, 3),
                "range_ms": [round(sink_ms - margin_ms, 3), round(sink_ms + margin_ms, 3)],
            }
            for eas_ms, bank_rad, sink_ms, margin_ms in polar.table()
        ],
    }


def _roll_json(roll: RollFit) -> dict[str, Any]:
    return {
        "steps": len(roll.held_out),
        "timed_by": roll.held_out[0].step.timed_by,
        "held_out_bank_error_deg": round(roll.bank_error_deg, 1),
        "held_out_paths": [
            {
                "horizon_s": horizon_s,
                "turns": len(errors_m),
                "roll_mean_m": round(errors_m[:, 0].mean(), 2),
                "roll_worst_m": round(errors_m[:, 0].max(), 2),
                "track_mean_m": round(errors_m[:, 1].mean(), 2),
                "track_worst_m": round(errors_m[:, 1].max(), 2),
            }
            for horizon_s in HORIZONS_S
            if len(errors_m := roll.errors_m(horizon_s))
        ],
    }
