"""The days that the command offers."""

from dataclasses import replace
from math import isfinite

from microsoar_tools.errors import UserError
from microsoar_tools.sim.air import Field, Weather

DAYS = {"weak": Field(), "good": Field(per_km2=32, strength_ms=2.4, radius_m=36)}
_TURBULENCE_MS = 0.4
_WIND_MS = 3.0
_STRONGEST_WIND_MS = 25.0


def choose(air: str, day: str, wind_ms: float | None, wind_from_deg: float) -> tuple[Weather, str]:
    """The weather, and a few words for it."""
    if wind_ms is not None and not 0 <= wind_ms <= _STRONGEST_WIND_MS:
        raise UserError(f"--wind must be 0 to {_STRONGEST_WIND_MS:g} m/s")
    if not isfinite(wind_from_deg):
        raise UserError("--wind-from must be a number of degrees")
    if air == "calm":
        return Weather(wind_ms or 0.0, wind_from_deg), "no thermals"
    weather = Weather(
        _WIND_MS if wind_ms is None else wind_ms,
        wind_from_deg,
        _TURBULENCE_MS,
        field=replace(DAYS[day], shape=air),
    )
    return weather, f"{air} thermals on a {day} day"
