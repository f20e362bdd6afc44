"""Runs on unix MicroPython: real FAT on a block device in memory."""

import os


class RamDisk:
    def __init__(self, blocks):
        self.data = bytearray(512 * blocks)
        self.broken = False
        self.on_write = None
        os.VfsFat.mkfs(self)

    def readblocks(self, block, buffer):
        buffer[:] = memoryview(self.data)[512 * block : 512 * block + len(buffer)]

    def writeblocks(self, block, buffer):
        if self.on_write:
            self.on_write()
        if self.broken:
            return -5
        self.data[512 * block : 512 * block + len(buffer)] = buffer

    def ioctl(self, request, _):
        return {4: len(self.data) // 512, 5: 512}.get(request, 0)

    def present(self):
        return True
