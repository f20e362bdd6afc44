"""How the aircraft answers a bank command: ArduPlane's roll loop around the paper's roll equation.

    wanted   = limit((command - bank) / tau)
    aileron  = limit(feed wanted + gain (wanted - rate) + integral)
    integral' = wind_up (wanted - rate), held while the aileron is at its limit
    rate'    = damping (aileron - rate)
    heading' = g tan(bank) / airspeed, less what the glider has been seen to lose by slipping

The aileron is measured by the steady roll rate that it gives. This module turns the roll loop
into a matrix, and the kernels fly it for each action.
"""

from math import exp, radians

from microsoar.compat import const
from microsoar.estimate.airframe import Airframe
from microsoar.estimate.flight import Flight
from microsoar.kernels.pomdsoar_layout import FINE_STEPS, POINT_S
from microsoar.maths import clamp, floats
from microsoar.params import Params

_FAST_ROLL_S = const(1.0)
_FULL_AILERON_DEG = const(45.0)


class Turn:
    """Where every path starts, and the roll loop at the present airspeed."""

    def __init__(self) -> None:
        self.matrices = floats(2 * 5 * 6)  # for a fine step, then for a whole point

    def update(
        self,
        params: Params,
        airframe: Airframe,
        flight: Flight,
        command_rad: float,
        planning_s: float,
    ) -> None:
        self.bank_rad = flight.bank_rad
        self.rate_rads = flight.roll_rate_rads
        self.heading_rad = flight.heading_rad
        self.tas_ms = flight.tas_ms
        self.turn_rads = flight.turn_ms2 / flight.tas_ms  # for each unit of tan(bank)
        # The old command holds until the new one is known and has arrived, then slews to it.
        self.command_rad = command_rad
        self.delay_s = planning_s + params["MS_ROLL_DELAY"]
        self.slew_rads = radians(params["MS_BANK_RATE"])
        self.fine_points = round((self.delay_s + _FAST_ROLL_S) / POINT_S)

        damping = params["MS_ROLL_DAMP"] / flight.eas_ms
        full_rate_dps = params["MS_ROLL_ACCEL"] / damping
        self.aileron_limit_rads = radians(full_rate_dps)
        self.rate_limit_rads = radians(airframe.roll_rate_limit_dps or 1e6)

        scaling_ms = airframe.scaling_speed_ms
        most = max(2.0, scaling_ms / (0.7 * max(airframe.min_eas_ms, 5.0)))
        scaler = clamp(scaling_ms / flight.eas_ms, 0.5, most)
        unit = scaler * full_rate_dps / _FULL_AILERON_DEG
        loop = (
            max(airframe.roll_tau_s, 0.05),
            airframe.roll_ff * unit * flight.eas_ms / flight.tas_ms,
            airframe.roll_p * unit * scaler,
            airframe.roll_i * unit * scaler,
            damping,
        )
        at = 0
        for step_s in (POINT_S / FINE_STEPS, POINT_S):
            for value in _step_matrix(step_s, *loop):
                self.matrices[at] = value
                at += 1


def _step_matrix(
    step_s: float, tau_s: float, feed: float, gain: float, wind_up: float, damping: float
) -> "tuple[float, ...]":
    """One step of the roll loop, stable at any length.

    The roll equation is solved exactly for a steady aileron, and the loop is solved for the
    aileron that agrees with the step's mean rate and bank. The first two rows are applied in
    turn, each limited and written back to its column; then the other three.
    """
    decay = exp(-damping * step_s)
    # mean rate = coast rate + drive aileron
    coast = (1 - decay) / (damping * step_s)
    drive = 1 - coast
    grow = wind_up * step_s
    gain += grow / 2
    share = 1 / (1 + gain * drive)
    push = (feed + gain) * share
    pull = 1 / (tau_s + step_s / 2 * drive * push)
    ahead = -pull * share * step_s / 2
    # fmt: off
    return (
        # bank  rate                   integral       command  wanted  aileron
        -pull,  ahead * coast,         ahead * drive, pull,    0,      0,               # wanted
        0,      -gain * coast * share, share,         0,       push,   0,               # aileron
        1,      step_s * coast,        0,             0,       0,      step_s * drive,  # bank
        0,      decay,                 0,             0,       0,      1 - decay,       # rate
        0,      -grow * coast,         1,             0,       grow,   -grow * drive,   # integral
    )
    # fmt: on
