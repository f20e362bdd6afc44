"""Settings that the firmware will fly with, but that a pilot should look at."""

from collections.abc import Iterator, Mapping

from microsoar_tools.check.findings import Finding

Values = Mapping[str, float]

_FLOOR = 8  # of FENCE_TYPE
_STREAMS = "RAW_SENS EXT_STAT RC_CHAN RAW_CTRL POSITION EXTRA1 EXTRA2 EXTRA3".split()  # noqa: SIM905
_STOCK_POLAR = {"SOAR_POLAR_CD0": 0.027, "SOAR_POLAR_B": 0.031, "SOAR_POLAR_K": 25.6}
_DONT_FORWARD = 1 << 10  # of SERIALn_OPTIONS
_MAV_DONT_FORWARD = 2  # of MAVn_OPTIONS, from 4.7


def names(serial: int) -> list[str]:
    """What the advice reads beyond the firmware's names, bar those of `channel_names`."""
    return [
        *("SOAR_ALT_CUTOFF", "BATT_MONITOR", "BATT_FS_LOW_ACT", "BATT_LOW_VOLT", "BATT_LOW_MAH"),
        *(f"SERIAL{number}_PROTOCOL" for number in range(serial + 1)),
        *(f"SERIAL{serial}_BAUD", f"SERIAL{serial}_OPTIONS", f"BRD_SER{serial}_RTSCTS"),
    ]


def channel_names(values: Values, serial: int) -> list[str]:
    """Stream rates go by MAVLink channel: from SR0 up to 4.6, and from MAV1 after."""
    channel = sum(values.get(f"SERIAL{number}_PROTOCOL", 2) in (1, 2) for number in range(serial))
    prefixes = f"SR{channel}", f"MAV{channel + 1}"
    return [f"{prefix}_{name}" for prefix in prefixes for name in (*_STREAMS, "OPTIONS")]


def advice(values: Values, serial: int) -> list[Finding]:
    found = (*_release(values), *_fence(values), *_battery(values), *_soaring(values))
    found += (*_port(values, serial), *_streams(values, serial))
    return [Finding(f"{name} {text}", name, values.get(name), to) for name, text, to in found]


Advice = Iterator[tuple[str, str, float | None]]


def _release(values: Values) -> Advice:
    if "RLL_RATE_FF" not in values:
        yield "RLL_RATE_FF", "is missing; if this is ArduPlane before 4.4, upgrade first", None


def _fence(values: Values) -> Advice:
    types, floor_m = int(values.get("FENCE_TYPE", 4)), values.get("FENCE_ALT_MIN", 0)
    why = "a minimum-altitude fence ends a descent that microsoar fails to"
    if not (values.get("FENCE_ENABLE") or values.get("FENCE_AUTOENABLE")):
        yield "FENCE_ENABLE", f"should be 1: {why}", 1
    if not types & _FLOOR:
        yield "FENCE_TYPE", f"should be {types | _FLOOR}: {why}", types | _FLOOR
    if not 0 < floor_m < values.get("SOAR_ALT_MIN", 1e9):
        yield "FENCE_ALT_MIN", "should be clear of the ground and below SOAR_ALT_MIN", None


def _battery(values: Values) -> Advice:
    why = "if the board dies, the aircraft loiters under power until a failsafe acts"
    if not values.get("BATT_MONITOR"):
        yield "BATT_MONITOR", f"should be set: {why}", None
    elif not values.get("BATT_FS_LOW_ACT"):
        yield "BATT_FS_LOW_ACT", f"should be 1 (RTL): {why}", 1
    elif not (values.get("BATT_LOW_VOLT") or values.get("BATT_LOW_MAH")):
        yield "BATT_LOW_VOLT", "or BATT_LOW_MAH should be set, or the failsafe never acts", None


def _soaring(values: Values) -> Advice:
    if values.get("SOAR_ENABLE") == 0 and "SOAR_VSPEED" not in values:
        yield "SOAR_ENABLE", "hides the other SOAR_ parameters while it is 0: check again", None
    band = [values.get(f"SOAR_ALT_{name}") for name in ("MIN", "CUTOFF", "MAX")]
    floor_m, cutoff_m, ceiling_m = (height_m or 0 for height_m in band)
    if None not in band and not floor_m < cutoff_m < ceiling_m:
        text = f"should be between SOAR_ALT_MIN and SOAR_ALT_MAX ({floor_m:g} to {ceiling_m:g})"
        yield "SOAR_ALT_CUTOFF", text + ": the motor climbs to it", None
    if all(abs(values.get(name, 0) - stock) < 1e-4 for name, stock in _STOCK_POLAR.items()):
        yield "SOAR_POLAR_K", "and the rest of the polar are defaults: the vario needs yours", None


def _port(values: Values, serial: int) -> Advice:
    port, flow = f"SERIAL{serial}", f"BRD_SER{serial}_RTSCTS"
    if values.get(f"{port}_PROTOCOL") != 2:
        yield f"{port}_PROTOCOL", "should be 2 (MAVLink 2) if the board is on this port", 2
    baud = values.get(f"{port}_BAUD", 57)
    if (baud / 1000 if baud > 2000 else baud) < 57:
        yield f"{port}_BAUD", "should be 57 or more, and match the board's", 57
    if values.get(flow):
        yield flow, "should be 0: the board's cable has no flow control", 0
    if (options := int(values.get(f"{port}_OPTIONS", 0))) & _DONT_FORWARD:
        yield _forwarding(f"{port}_OPTIONS", options & ~_DONT_FORWARD)


def _streams(values: Values, serial: int) -> Advice:
    for name in channel_names(values, serial):
        value = int(values.get(name, 0))
        if not name.endswith("OPTIONS") and value > 1:
            yield name, "should be 0 or 1: microsoar asks for its own streams", 0
        elif name.endswith("OPTIONS") and value & _MAV_DONT_FORWARD:
            yield _forwarding(name, value & ~_MAV_DONT_FORWARD)


def _forwarding(name: str, value: int) -> tuple[str, str, int]:
    return name, f"should be {value}, or the ground station cannot see microsoar", value
