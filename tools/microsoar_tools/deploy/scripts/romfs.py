"""Runs on the board: writes its first ROMFS partition, which may be a block device or memory."""
# mypy: ignore-errors

import hashlib
import os
from binascii import a2b_base64

import vfs
from uctypes import addressof

partition = vfs.rom_ioctl(2, 0)
block_bytes = partition.ioctl(5, 0) if hasattr(partition, "ioctl") else 0


def survey():
    """Its address, its size, and the names at its top."""
    try:
        names = os.listdir(b"/rom")
    except OSError:
        names = []
    names = [name if type(name) is bytes else name.encode() for name in names]
    return addressof(partition), len(memoryview(partition)), names


def erase(size):
    if "rom" in os.listdir("/"):
        vfs.umount("/rom")
    if block_bytes:
        for block in range(-(-size // block_bytes)):
            partition.ioctl(6, block)
    else:
        vfs.rom_ioctl(3, 0, size)


def program(at, base64):
    if block_bytes:
        partition.writeblocks(at // block_bytes, a2b_base64(base64), at % block_bytes)
    else:
        vfs.rom_ioctl(4, 0, at, a2b_base64(base64))


def finish(size):
    if not block_bytes:
        vfs.rom_ioctl(5, 0)
    return hashlib.sha256(memoryview(partition)[:size]).digest()
