"""The flight in a few lines, and as JSON."""

from dataclasses import asdict
from math import isfinite
from typing import Any

from microsoar_tools.report.record import FlightRecord, clock
from microsoar_tools.report.series import motor_time_s
from microsoar_tools.sim.outcome import Outcome
from microsoar_tools.sim.world import World

_ENDINGS = {
    "time": "",
    "battery": ", until the battery was flat",
    "landed": ", and landed",
    "ground": ", and hit the ground",
}


def summarise(world: World, record: FlightRecord, outcome: Outcome,
              firmware_errors: int) -> dict[str, Any]:  # fmt: skip
    """Times count from the launch."""
    glider, climbs = world.glider, record.climbs
    return {
        "duration_s": _rounded(world.time_s),
        "ended": world.ended or "time",
        "motor_s": _rounded(motor_time_s(record.track)),
        "motor_wh": _rounded(glider.motor_wh),
        "thermalling_s": _rounded(sum(climb.end_s - climb.start_s for climb in climbs)),
        "gain_m": _rounded(sum(climb.gain_m for climb in climbs)),
        "max_height_m": _rounded(float(record.track.height_m.max())),
        "battery_pct": round(max(0, 100 * glider.battery_wh / glider.airframe.battery_wh)),
        "battery_wh": _rounded(outcome.battery_wh),
        "finished_s": _rounded(outcome.finished_s),
        "off_leg_m": _rounded(outcome.off_leg_m),
        "over_ceiling_m": _rounded(outcome.over_ceiling_m),
        "landing_miss_m": _rounded(outcome.landing_miss_m),
        "failsafes": list(outcome.failsafes),
        "pictures": len(outcome.pictures),
        "items": [
            {key: _rounded(value) for key, value in entry._asdict().items() if key != "what"}
            for entry in outcome.items
        ],
        "fence_breaches": world.autopilot.geofence.breach_count,
        "stalls": glider.stalls,
        "firmware_errors": firmware_errors,
        "thermals": [
            {key: _rounded(value) for key, value in asdict(c).items() if key != "lift"}
            for c in climbs
        ],
    }


def describe(summary: dict[str, Any], record: FlightRecord) -> list[str]:
    lines = [
        f"Flew {clock(summary['duration_s'])}{_ENDINGS[summary['ended']]}. "
        f"Motor {clock(summary['motor_s'])}, battery left {summary['battery_pct']}%.",
    ]
    if record.climbs:
        best_m = max(climb.gain_m for climb in record.climbs)
        lines.append(
            f"Thermals: {len(record.climbs)}, for {clock(summary['thermalling_s'])} and "
            f"{summary['gain_m']:+.0f} m; the best gave {best_m:+.0f} m."
        )
    else:
        said = dict.fromkeys(text for _, text in record.decisions if text != "ready")
        lines += ["No thermal was taken.", *(f"Reported: {text}" for text in said)]
    if summary["landing_miss_m"] is not None:
        lines.append(f"Touched down {summary['landing_miss_m']:.0f} m from the landing point.")
    if summary["over_ceiling_m"] >= 1:
        lines.append(f"Over the ceiling: {summary['over_ceiling_m']:.0f} m.")
    lines += [f"Failsafe: {text}." for text in summary["failsafes"]]
    for key in ("fence_breaches", "stalls", "firmware_errors"):
        if summary[key]:
            lines.append(f"{key.replace('_', ' ').capitalize()}: {summary[key]}.")
    return lines


def _rounded(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 2) if isfinite(value) else None
    return value
