"""The firmware's variometer and entry rule, run over a recorded flight."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from microsoar.estimate.airframe import Airframe
from microsoar.estimate.flight import SAMPLE_S, Flight
from microsoar.estimate.vario import Sensors, Variometer
from microsoar.params import Params
from microsoar.plan.ekf_strategy import triggered
from microsoar_tools.logs.log import Floats, Mask
from microsoar_tools.logs.samples import Samples

# Measurements that Sensors and Samples call by the same name.
_MEASURED = (
    *("north_m", "east_m", "height_m", "altitude_m", "north_ms", "east_ms", "climb_ms"),
    *("bank_rad", "yaw_rad", "eas_ms", "wind_north_ms", "wind_east_ms"),
)


@dataclass(frozen=True)
class Air:
    """A value for each sample. NaN unless gliding, since a motor looks just like lift."""

    lift_ms: Floats
    smooth_lift_ms: Floats
    energy_climb_ms: Floats  # height and speed together; it owes nothing to the polar
    step_north_m: Floats  # through the air mass
    step_east_m: Floats
    triggered: Mask


def sense(samples: Samples, airframe: Airframe, params: Params) -> Air:
    sensors, flight = Sensors(), Flight()
    variometer = Variometer(airframe, sensors, flight)
    found = np.full((len(samples), 6), np.nan)
    for glide in samples.stretches(samples.gliding):
        variometer.restart()
        for at in range(glide.start, glide.stop):
            for name in _MEASURED:
                setattr(sensors, name, getattr(samples, name).item(at))
            sensors.time_ms = sensors.attitude_ms = round(1000 * samples.time_s.item(at))
            if variometer.update():
                sink_ms = airframe.sink_ms(flight.eas_ms, flight.bank_rad)
                found[at] = (
                    flight.lift_ms,
                    flight.smooth_lift_ms,
                    flight.lift_ms - sink_ms * flight.tas_ms / flight.eas_ms,
                    flight.step_north_m,
                    flight.step_east_m,
                    triggered(params, airframe, flight),
                )
        if samples.fix_period_s:
            # Between its fixes a track is guesswork, which must not pass for a surge of lift.
            read = glide.start + np.flatnonzero(~np.isnan(found[glide, 0]))
            size = round(3 * samples.fix_period_s / SAMPLE_S)
            found[read, :3] = uniform_filter1d(found[read, :3], size, axis=0)
    lift_ms, smooth_ms, energy_ms, north_m, east_m, fired = found.T
    return Air(lift_ms, smooth_ms, energy_ms, north_m, east_m, fired == 1)
