"""CRC-16/MCRF4XX, MAVLink's checksum."""

from array import array


def _entry(byte: int) -> int:
    byte ^= (byte << 4) & 0xFF
    return (byte << 8) ^ (byte << 3) ^ (byte >> 4)


_TABLE = array("H", (_entry(byte) for byte in range(256)))


def crc16(data: "bytes | memoryview", extra: int) -> int:
    """The checksum of the data followed by one more byte."""
    table = _TABLE
    crc = 0xFFFF
    for byte in data:
        crc = (crc >> 8) ^ table[(crc ^ byte) & 0xFF]
    return (crc >> 8) ^ table[(crc ^ extra) & 0xFF]
