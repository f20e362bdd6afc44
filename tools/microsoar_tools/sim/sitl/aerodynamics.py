"""An Airframe as a JSBSim model."""

from importlib.resources import files
from math import radians, sqrt

import jinja2
import numpy as np

from microsoar_tools.sim.glider import (
    AIRBRAKE_DRAG,
    FLAP_DRAG,
    FLAP_LIFT,
    GRAVITY,
    MOST_LIFT,
    Airframe,
)

_DENSITY = 1.225
_RADIAN, _RADIAN_SPAN_M = Airframe(), 2.0
_LIFT_SLOPE = 5.4  # per radian, from an angle of attack that gives no lift
_LEAST_LIFT = 0.1
_STABILITY = 0.8  # nose-down moment per radian
_ROLL_DAMPING = 0.55
# Past the stall: more angle (rad), then lift and drag as multiples of the stall's, and more moment.
_STALLED = ((0.03, 0.97, 1.5, -0.02), (0.1, 0.72, 3.0, -0.1), (0.5, 0.7, 7.0, -0.2))


def wing_area_m2(airframe: Airframe) -> float:
    return 2 * airframe.mass_kg * GRAVITY / (_DENSITY * airframe.stall_eas_ms**2 * MOST_LIFT)


def wing_span_m(airframe: Airframe) -> float:
    """Every wing has the Radian Pro's shape."""
    return _RADIAN_SPAN_M * sqrt(wing_area_m2(airframe) / wing_area_m2(_RADIAN))


def trim_angle_rad(airframe: Airframe, eas_ms: float) -> float:
    return MOST_LIFT * (airframe.stall_eas_ms / eas_ms) ** 2 / _LIFT_SLOPE


def model_xml(airframe: Airframe, cruise_ms: float) -> str:
    """The polar holds at every speed, and the paper's roll equation at `cruise_ms`."""
    area_m2, span_m = wing_area_m2(airframe), wing_span_m(airframe)
    moment_nm = _DENSITY * cruise_ms**2 / 2 * area_m2 * span_m  # of a unit coefficient
    roll_inertia = moment_nm * _ROLL_DAMPING * span_m / (2 * airframe.roll_damping_ms2)

    rows = []  # angle, lift, drag, moment
    trim_rad = trim_angle_rad(airframe, cruise_ms)
    for lift in np.linspace(_LEAST_LIFT, MOST_LIFT, 40).tolist():
        eas_ms, angle_rad = airframe.stall_eas_ms * sqrt(MOST_LIFT / lift), lift / _LIFT_SLOPE
        drag = lift * airframe.polar.sink_ms(eas_ms) / eas_ms
        rows.append((angle_rad, lift, drag, _STABILITY * (trim_rad - angle_rad)))
    stall_rad, _, drag, moment = rows[-1]
    rows += [
        (stall_rad + past, MOST_LIFT * lifts, drag * drags, moment - _STABILITY * past + more)
        for past, lifts, drags, more in _STALLED
    ]
    rows.insert(0, (-0.15, -0.15 * _LIFT_SLOPE, 3 * rows[0][2], _STABILITY * (trim_rad + 0.15)))

    lift_curve, drag_curve, pitch_curve = ([(row[0], row[i]) for row in rows] for i in (1, 2, 3))
    template = jinja2.Template((files(__package__) / "glider.xml").read_text("utf-8"))
    return template.render(
        mass_kg=airframe.mass_kg, area_m2=area_m2, span_m=span_m, chord_m=area_m2 / span_m,
        lift_curve=lift_curve, drag_curve=drag_curve, pitch_curve=pitch_curve,
        inertia=airframe.mass_kg * (span_m / _RADIAN_SPAN_M) ** 2,
        flap_lift=FLAP_LIFT, flap_drag=FLAP_DRAG, airbrake_drag=AIRBRAKE_DRAG,
        roll_inertia=roll_inertia, roll_damping=_ROLL_DAMPING,
        aileron_moment=radians(airframe.roll_accel_dps2) * roll_inertia / moment_nm,
    )  # fmt: skip
