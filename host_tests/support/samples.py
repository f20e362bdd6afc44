"""Seeded messages with a value in every field."""

import struct

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from support.frames import build

WILD_FLOATS = (float("nan"), float("inf"), -float("inf"), 3e38, -3e38, 1e-40, 0.0)


def random_value(ctype, rng, wild=False):
    if ctype in ("float", "double"):
        if wild:
            return rng.choice(WILD_FLOATS)
        return struct.unpack("f", struct.pack("f", rng.uniform(-99, 99)))[0]
    bits = int("".join(filter(str.isdigit, ctype.split("_")[0])))
    low = 0 if ctype.startswith("u") else -(1 << bits - 1)
    ends = low, low + (1 << bits) - 1
    return rng.choice([*ends, 0, 1]) if wild else rng.randint(*ends)


def random_fields(message_id, rng, wild=False):
    kind = mavlink.mavlink_map[message_id]
    sizes = dict(zip(kind.ordered_fieldnames, kind.array_lengths, strict=True))
    fields = {}
    for name, ctype in zip(kind.fieldnames, kind.fieldtypes, strict=True):
        if ctype == "char":
            low, high = (1, 255) if wild else (65, 90)
            fields[name] = bytes(rng.randint(low, high) for _ in range(rng.randint(0, sizes[name])))
        elif sizes[name]:
            fields[name] = [random_value(ctype, rng, wild) for _ in range(sizes[name])]
        else:
            fields[name] = random_value(ctype, rng, wild)
    return fields


def random_message(message_id, rng, wild=False):
    return build(message_id, **random_fields(message_id, rng, wild))
