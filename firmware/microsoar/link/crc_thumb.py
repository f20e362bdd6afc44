"""link/crc.py's checksum as machine code, ten times faster."""

import micropython


@micropython.viper
def checksum(data: object, extra: int) -> int:
    source = ptr8(data)  # type: ignore[name-defined]  # noqa: F821
    count = int(len(data))  # type: ignore[arg-type]  # noqa: RUF046
    crc = 0xFFFF
    at = 0
    while at <= count:
        byte = extra
        if at < count:
            byte = source[at]
        byte = (byte ^ crc) & 0xFF
        byte = (byte ^ (byte << 4)) & 0xFF
        crc = (crc >> 8) ^ (byte << 8) ^ (byte << 3) ^ (byte >> 4)
        at += 1
    return crc
