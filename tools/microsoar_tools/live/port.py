"""A serial port or a socket, with the three methods of the board's UART."""

import math
import os
import select
import socket
import time
from collections.abc import Callable
from typing import Any

import serial

from microsoar_tools.errors import UserError

FORMS = "a serial port, tcp:HOST:PORT, udp:HOST:PORT (to listen) or udpout:HOST:PORT"
_CHUNK_BYTES = 65536


class Port:
    """Bytes arrive only in `wait`, so that the caller decides when the firmware sees them."""

    def __init__(self, name: str, device: Any, read: Callable[[], bytes]) -> None:
        self.name = name
        self.received = bytearray()
        self.paused = False  # while true, `any` shows nothing
        self._device = device
        self._read = read
        self._failure: OSError | None = None

    def wait(self, timeout_s: float) -> None:
        """Collect what has arrived, waiting at most this long for the first of it."""
        try:
            while select.select([self._device], [], [], timeout_s)[0]:
                self.received += self._read()
                timeout_s = 0
                if len(self.received) > _CHUNK_BYTES:
                    break
        except OSError as error:
            self._failure = error
        if self._failure:
            raise UserError(f"{self.name}: connection lost: {_cause(self._failure)}")

    def any(self) -> int:
        return 0 if self.paused else len(self.received)

    def readinto(self, buffer: memoryview) -> int:
        count = min(len(buffer), len(self.received))
        buffer[:count] = self.received[:count]
        del self.received[:count]
        return count

    def write(self, data: bytes | memoryview) -> int:
        try:
            self._send(bytes(data))
        except OSError as error:
            self._failure = error  # the firmware would swallow it, so `wait` reports it
        return len(data)

    def close(self) -> None:
        self._device.close()

    def _send(self, data: bytes) -> None:
        self._device.write(data)


class _TcpPort(Port):
    def __init__(self, name: str, address: tuple[str, int]) -> None:
        super().__init__(name, socket.create_connection(address, timeout=5), self._receive)
        self._device.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _receive(self) -> bytes:
        if data := self._device.recv(_CHUNK_BYTES):
            return data
        raise OSError("closed by the other end")

    def _send(self, data: bytes) -> None:
        self._device.sendall(data)


class _UdpPort(Port):
    def __init__(self, name: str, address: tuple[str, int], listen: bool) -> None:
        super().__init__(name, socket.socket(socket.AF_INET, socket.SOCK_DGRAM), self._receive)
        self._peer = None if listen else address
        self._knock_s = math.inf if listen else 0.0
        try:
            if listen:
                self._device.bind(address)
            self._knock()
        except OSError:
            self.close()
            raise

    def wait(self, timeout_s: float) -> None:
        self._knock()
        super().wait(timeout_s)

    def _knock(self) -> None:
        """A listener, which may start after us, does not know of us until we speak."""
        if time.monotonic() >= self._knock_s:
            self._knock_s = time.monotonic() + 1
            self._send(b"\0")

    def _receive(self) -> bytes:
        self._knock_s = math.inf
        data, self._peer = self._device.recvfrom(_CHUNK_BYTES)
        return data

    def _send(self, data: bytes) -> None:
        if self._peer:
            self._device.sendto(data, self._peer)


def open_port(name: str, baud: int = 57_600) -> Port:
    scheme, colon, rest = name.partition(":")
    try:
        if not colon or os.path.exists(name):
            device = serial.Serial(name, baud, timeout=0, exclusive=True)
            return Port(name, device, lambda: device.read(_CHUNK_BYTES))
        host, _, number = rest.rpartition(":")
        known = scheme in ("tcp", "udp", "udpin", "udpout")
        if not (known and number.isdecimal() and 0 < int(number) < 65536):
            raise UserError(f"{name}: expected {FORMS}")
        address = (host or "127.0.0.1", int(number))
        if scheme == "tcp":
            return _TcpPort(name, address)
        return _UdpPort(name, address, listen=scheme != "udpout")
    except (OSError, ValueError) as error:
        raise UserError(f"{name}: cannot open: {_cause(error)}") from None


def no_heartbeat(port: Port, waited_s: float) -> UserError:
    return UserError(
        f"{port.name}: no ArduPilot heartbeat in {waited_s:g} s; "
        "check the port, its baud rate and SERIALn_PROTOCOL"
    )


def _cause(error: Exception) -> str:
    number = getattr(error, "errno", None)
    return os.strerror(number) if number and number > 0 else str(error)
