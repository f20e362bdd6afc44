"""The parameters that SITL boots with."""

from dataclasses import replace
from importlib.resources import as_file, files
from math import ceil

from microsoar_tools.files.params import read_params
from microsoar_tools.sim.clock import TICK_S
from microsoar_tools.sim.sitl.airframe import FRAME_S
from microsoar_tools.sim.world import Setup, autopilot_params

TUNE = files(__package__) / "radian_pro.parm"

# What a simulated aircraft needs beyond its tune. Nothing here changes how ArduPlane flies.
_BENCH = {
    "SIM_RATE_HZ": 1 / FRAME_S, "SCHED_LOOP_RATE": 1 / TICK_S, "SIM_TERRAIN": 0,
    "LOG_BACKEND_TYPE": 0, "FLTMODE_CH": 0, "ARMING_CHECK": 0, "ARMING_SKIPCHK": -1,
    "SIM_FLOAT_EXCEPT": 0,  # SITL alone traps these, and ArduPlane's speed to fly can raise one
    **{f"RC{n}_{end}": us for n in range(1, 9) for end, us in (("MIN", 1000), ("MAX", 2000))},
    **{f"{port}_{group}": 0 for port in ("SR0", "MAV1") for group in (
        "RAW_SENS", "EXT_STAT", "RC_CHAN", "RAW_CTRL", "POSITION", "EXTRA1", "EXTRA2", "EXTRA3",
    )},
}  # fmt: skip
_SIMULATED_PITOT, _ABSENT_PITOT = 100, 8  # SITL finds no sensor on DroneCAN
_VOLTS_ONLY, _VOLTS_AND_AMPS = 3, 4  # the only battery monitors that SITL feeds


def tune() -> dict[str, float]:
    with as_file(TUNE) as path:
        return read_params(path)


def defaults(setup: Setup) -> str:
    """The tune, under the simulator's own values, under the set-up's."""
    values = tune()
    setup = replace(setup, params={"ROLL_LIMIT_DEG": values["ROLL_LIMIT_DEG"], **setup.params})
    for release in ("4.4", "4.6", "4.7"):  # each ignores the others' names
        values |= autopilot_params(replace(setup, release=release)).shown()
    values |= {name: value for name, value in _BENCH.items() if name not in setup.params}
    for name in ("AIRSPEED_MIN", "ARSPD_FBW_MIN"):
        values[name] = ceil(values[name])  # ArduPlane would drop the fraction, towards the stall
    for number, name in enumerate(("ARSPD_TYPE", "ARSPD2_TYPE"), 1):
        if values.get(name):
            values[name] = _ABSENT_PITOT if number == setup.errors.dead_pitot else _SIMULATED_PITOT
    if values.get("BATT_MONITOR", 0) not in (0, _VOLTS_ONLY):
        values["BATT_MONITOR"] = _VOLTS_AND_AMPS
    del values["FENCE_TOTAL"]
    return "".join(f"{name} {value}\n" for name, value in values.items())
