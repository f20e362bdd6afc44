"""Settings that the firmware will fly with, but that a pilot should look at.

A value is given only where it is safe to set without thought.
"""

from microsoar_tools import script
from microsoar_tools.check import limits, port
from microsoar_tools.check.findings import Finding
from microsoar_tools.check.limits import Advice, Values
from microsoar_tools.fit import UNSET_POLAR

BOARD_BAUD = 57_600
_SOARING_SWITCH = 88  # of RCn_OPTION
_SLOPE_NAMES = "GLIDE_SLOPE_MIN", "ALT_SLOPE_MIN"  # the second from 4.7


def names(serial: int) -> list[str]:
    """What the advice reads beyond the firmware's names, bar those of `port.channel_names`."""
    return [
        *("BATT_MONITOR", "BATT_FS_LOW_ACT", "BATT_LOW_VOLT", "BATT_LOW_MAH", *_SLOPE_NAMES),
        *("TECS_SYNAIRSPEED", "SCR_ENABLE", script.PARAMETER, *limits.NAMES, *port.names(serial)),
    ]


def advice(values: Values, serial: int, board_baud: int = BOARD_BAUD) -> list[Finding]:
    parts = _release, _airspeed, _slope, _script, limits.floor, _battery, _soaring
    found = [
        line
        for part in (*parts, limits.heights, limits.room, limits.speeds)
        for line in part(values)
    ]
    found += port.advice(values, serial, board_baud)
    return [Finding(f"{name} {text}", name, values.get(name), to) for name, text, to in found]


def _release(values: Values) -> Advice:
    if "RLL_RATE_FF" not in values:
        yield "RLL_RATE_FF", "is missing; if this is ArduPlane before 4.4, upgrade first", None


def _airspeed(values: Values) -> Advice:
    if values.get("ARSPD_USE") and not values.get("TECS_SYNAIRSPEED"):
        why = (
            "if the airspeed sensor fails, ArduPlane otherwise holds height in a glide, and stalls"
        )
        yield "TECS_SYNAIRSPEED", f"should be 1: {why}", 1


def _slope(values: Values) -> Advice:
    """It changes how every climb and descent is flown, so no value is offered."""
    for name in _SLOPE_NAMES:
        if values.get(name):
            why = "or GUIDED will not glide faster than cruise speed"
            also = "AUTO and RTL then change height at once, not along a slope"
            yield name, f"is best 0, {why}. {also}", None


def _script(values: Values) -> Advice:
    why = "if the board dies in a thermal, the aircraft circles until you act"
    if values.get(script.PARAMETER) == 0:
        yield script.PARAMETER, f"should be 1: {why}", 1
    elif script.PARAMETER not in values:
        # Scripting takes memory that a small autopilot may not have, so no value is offered.
        state = (
            "is 1, but our Lua script is not running"
            if values.get("SCR_ENABLE")
            else "is 0 or absent"
        )
        how = "From ArduPlane 4.5, the Lua script from `microsoar script` resumes the mission"
        yield "SCR_ENABLE", f"{state}: {why}. {how}", None


def _battery(values: Values) -> Advice:
    why = "if the board dies, the aircraft may loiter under power until a failsafe acts"
    if not values.get("BATT_MONITOR"):
        yield "BATT_MONITOR", f"should be set: {why}", None
    elif not values.get("BATT_FS_LOW_ACT"):
        yield "BATT_FS_LOW_ACT", f"should be 1 (RTL): {why}", 1
    elif not (values.get("BATT_LOW_VOLT") or values.get("BATT_LOW_MAH")):
        yield "BATT_LOW_VOLT", "or BATT_LOW_MAH should be set, or the failsafe never acts", None


def _soaring(values: Values) -> Advice:
    if values.get("SOAR_ENABLE") == 0 and "SOAR_VSPEED" not in values:
        yield "SOAR_ENABLE", "hides the other SOAR_ parameters while it is 0: check again", None
    if all(abs(values.get(name, 0) - stock) < 1e-4 for name, stock in UNSET_POLAR.items()):
        yield "SOAR_POLAR_K", "and the rest of the polar are defaults: the vario needs yours", None
    for name in limits.OPTIONS:
        if values.get(name) == _SOARING_SWITCH:
            yield name, "is the soaring switch: microsoar soars only while it is high", None
