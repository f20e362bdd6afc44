"""Advice on the autopilot's serial port."""

from microsoar_tools.check.limits import Advice, Values

_STREAMS = "RAW_SENS EXT_STAT RC_CHAN RAW_CTRL POSITION EXTRA1 EXTRA2 EXTRA3".split()  # noqa: SIM905
_UNUSED = (-1, 0)  # of SERIALn_PROTOCOL
_WIRING = {1: "inverts RX", 2: "inverts TX", 4: "is half duplex", 8: "swaps TX and RX"}
_DONT_FORWARD = 1 << 10  # of SERIALn_OPTIONS
_MAV_DONT_FORWARD = 2  # of MAVn_OPTIONS, from 4.7
_ROUNDED_BAUDS = (
    1200,
    2400,
    4800,
    9600,
    19_200,
    38_400,
    57_600,
    111_100,
    115_200,
    230_400,
    460_800,
    921_600,
)


def names(serial: int) -> list[str]:
    """What the advice reads, bar those of `channel_names`."""
    return [
        *(f"SERIAL{number}_PROTOCOL" for number in range(serial + 1)),
        *(f"SERIAL{serial}_BAUD", f"SERIAL{serial}_OPTIONS", f"BRD_SER{serial}_RTSCTS"),
    ]


def channel_names(values: Values, serial: int) -> list[str]:
    """Stream rates go by MAVLink channel: from SR0 up to 4.6, and from MAV1 after."""
    channel = sum(values.get(f"SERIAL{number}_PROTOCOL", 2) in (1, 2) for number in range(serial))
    prefixes = f"SR{channel}", f"MAV{channel + 1}"
    return [f"{prefix}_{name}" for prefix in prefixes for name in (*_STREAMS, "OPTIONS")]


def advice(values: Values, serial: int, board_baud: int) -> Advice:
    port, flow = f"SERIAL{serial}", f"BRD_SER{serial}_RTSCTS"
    name, protocol = f"{port}_PROTOCOL", values.get(f"{port}_PROTOCOL", -1)
    if protocol not in (1, 2, *_UNUSED):  # a GPS or the receiver may be on it
        yield name, "gives this port to something else: name the board's port with --serial", None
        return
    if protocol != 2:
        yield name, "should be 2 (MAVLink 2) if the board is on this port", 2
    if (baud := _baud(values.get(f"{port}_BAUD", board_baud))) != board_baud:
        wanted = board_baud // 1000 if _baud(board_baud // 1000) == board_baud else board_baud
        text = f"should be {wanted}: the port runs at {baud} baud and the board at {board_baud}"
        yield f"{port}_BAUD", text + ", unless it was deployed otherwise (--board-baud)", wanted
    if values.get(flow):
        yield flow, "should be 0: the board's cable has no flow control", 0
    options = int(values.get(f"{port}_OPTIONS", 0))
    if wiring := [what for bit, what in _WIRING.items() if options & bit]:
        yield (
            f"{port}_OPTIONS",
            f"{' and '.join(wiring)}: the board's plain cable will not work",
            None,
        )
    if options & _DONT_FORWARD:
        yield _forwarding(f"{port}_OPTIONS", options & ~_DONT_FORWARD)
    for name in channel_names(values, serial):
        value = int(values.get(name, 0))
        if not name.endswith("OPTIONS") and value > 1:
            yield name, "should be 0 or 1: microsoar asks for its own streams", 0
        elif name.endswith("OPTIONS") and value & _MAV_DONT_FORWARD:
            yield _forwarding(name, value & ~_MAV_DONT_FORWARD)


def _baud(setting: float) -> int:
    """As ArduPilot reads SERIALn_BAUD: in thousands up to 2000, and 57 is short for 57,600."""
    if setting > 2000:
        return int(setting)
    number = int(setting) if setting > 0 else 57
    return next((baud for baud in _ROUNDED_BAUDS if baud // 1000 == number), 1000 * number)


def _forwarding(name: str, value: int) -> tuple[str, str, int]:
    return name, f"should be {value}, or the board hears no script and no ground station", value
