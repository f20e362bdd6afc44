"""CRC-16/MCRF4XX, MAVLink's checksum."""

from array import array

from microsoar.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable


def _portable_crc16() -> "Callable[[bytes | memoryview, int], int]":
    table = array("H", bytearray(512))
    for index in range(256):
        byte = index ^ (index << 4) & 0xFF
        table[index] = (byte << 8) ^ (byte << 3) ^ (byte >> 4)

    def checksum(data: "bytes | memoryview", extra: int) -> int:
        crc = 0xFFFF
        for byte in data:
            crc = (crc >> 8) ^ table[(crc ^ byte) & 0xFF]
        return (crc >> 8) ^ table[(crc ^ extra) & 0xFF]

    return checksum


def _fastest_crc16() -> "Callable[[bytes | memoryview, int], int]":
    try:
        from microsoar.link.crc_thumb import checksum
    except (ImportError, SyntaxError):  # a host, or a port that compiles no machine code
        return _portable_crc16()
    return checksum


# crc16(data, extra) is the checksum of the data followed by one more byte.
crc16 = _fastest_crc16()
