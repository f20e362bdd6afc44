"""The flight that docs/fit.md prescribes, flown by a simulated Radian Pro in any weather."""

from collections.abc import Iterator, Mapping, Sequence
from math import degrees, inf, radians
from pathlib import Path
from types import SimpleNamespace
from typing import cast

from microsoar_tools import sim
from microsoar_tools.evaluate.studies.flight_logs import FBWA, GAINS, Leg, tlog
from microsoar_tools.sim.arduplane.control import RollLoop
from microsoar_tools.sim.clock import SLOW_TICKS, TICK_S
from microsoar_tools.sim.sitl import SitlWorld

CLIMB = Leg(inf, 10, 15, throttle=80, mode=FBWA)  # until back at the top
GLIDES = tuple(leg for eas_ms in (8, 10, 12.5) for leg in (CLIMB, Leg(30, eas_ms, mode=FBWA)))
TURNS = tuple(
    leg
    for sides in ((1, -1, 1), (-1, 1, -1), (1, -1), (1, -1))
    for leg in (
        *(CLIMB, Leg(8, 9.5, mode=FBWA)),
        *(Leg(15.03, 9.5, 30 * side, mode=FBWA) for side in sides),
    )
)
_TOP_M = 150


def fitting_log(weather: sim.Weather, seed: int) -> bytes:
    """A .tlog of it, with the errors of the simulated sensors."""
    world = sim.World(sim.Setup(seed, weather, sim.OPEN, sim.Start(height_m=_TOP_M - 10)))
    gains = {name: world.autopilot.params[name] for name in GAINS}
    return tlog(_fly(world, GLIDES + TURNS), params=gains)


def arduplane_log(
    binary: Path,
    folder: Path,
    weather: sim.Weather,
    seed: int,
    legs: Sequence[Leg] = GLIDES + TURNS,
    params: Mapping[str, float] | None = None,
) -> Path:
    """The .bin of it, flown by stick in real ArduPlane's FBWA, with the 6-DOF airframe."""
    logging = {"LOG_BACKEND_TYPE": 1, "LOG_BITMASK": 65535 & ~1, "FENCE_ENABLE": 0}
    setup = sim.Setup(seed, weather, sim.OPEN, params=logging | dict(params or {}), keep_sent=False)
    with SitlWorld(setup, binary, folder) as world:
        runner = sim.Runner(cast(sim.World, world))
        glider, sticks_us = world.glider, world.autopilot.rc_us
        runner.run(15)
        world.autopilot.set_mode(FBWA)
        for leg in (*legs, Leg(20, 9.5)):  # the last, while the log reaches the disk
            first_s = world.time_s
            while world.time_s - first_s < leg.seconds and not world.ended:
                if leg is CLIMB and glider.height_m > _TOP_M and world.time_s > first_s + 3:
                    break
                pitch = 0.6 if leg is CLIMB else -0.011 * (leg.eas_ms - 7) ** 2
                sticks = leg.bank_deg / 60, pitch, leg.throttle / 50 - 1
                sticks_us[:3] = (round(1500 + 500 * stick) for stick in sticks)
                glider.battery_wh = setup.airframe.battery_wh
                runner.run(world.time_s + 0.1)
    return max(folder.glob("logs/*.BIN"))


def _fly(world: sim.World, legs: Sequence[Leg]) -> Iterator[SimpleNamespace]:
    glider, sensors, tick = world.glider, world.sensors, 0
    roll = RollLoop(world.autopilot.params)
    for leg in legs:
        first = tick
        while (tick - first) * TICK_S < leg.seconds and glider.height_m > 10:
            if leg is CLIMB and glider.height_m > _TOP_M and (tick - first) * TICK_S > 3:
                break
            if not tick % SLOW_TICKS:
                glider.throttle = leg.throttle / 100
                glider.battery_wh = glider.airframe.battery_wh
                sensors.slow_step()
                glider.slow_step(tick * TICK_S)
                roll.schedule(sensors.eas_ms(), glider.tas_per_eas)
                surplus_ms = max(-2, min(2, 0.6 * (glider.eas_ms - leg.eas_ms)))
                glider.path_demand_ms = glider.thrust_ms - glider.sink_ms + surplus_ms
            bank_rad, rate_rads = sensors.roll()
            north_m, east_m, height_m = sensors.position()
            north_ms, east_ms, climb_ms = sensors.velocity()
            yield SimpleNamespace(
                tick=tick, time_s=100 + tick * TICK_S, leg=leg, begins=tick == first,
                latitude=47.5 + north_m / 111_319, longitude=8.25 + east_m / 75_206,
                height_m=height_m, velocity_ms=complex(north_ms, east_ms), climb_ms=climb_ms,
                eas_ms=sensors.eas_ms(), bank_deg=degrees(bank_rad),
                heading_rad=sensors.yaw_rad(), wind_ms=complex(*sensors.wind()),
            )  # fmt: skip
            glider.step(roll.aileron(radians(leg.bank_deg) - bank_rad, rate_rads))
            sensors.step()
            tick += 1
        if glider.height_m <= 10:
            glider.height_m = 10.1  # a pilot would have opened the throttle by now
