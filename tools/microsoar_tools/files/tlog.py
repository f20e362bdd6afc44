"""Writing a .tlog, in which each MAVLink frame follows its time."""


def stamped(time_us: int, frame: bytes | memoryview = b"") -> bytes:
    return time_us.to_bytes(8, "big") + frame
