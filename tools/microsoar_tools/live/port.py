"""A serial port or a socket, with the three methods of the board's UART."""

import math
import os
import select
import socket
import time
from typing import Any

import serial

from microsoar_tools.errors import UserError

FORMS = "a serial port, tcp:HOST:PORT, udp:HOST:PORT (to listen) or udpout:HOST:PORT"
_CHUNK_BYTES = 65536
_PATIENCE_S = 5  # for a TCP server to answer, and for a UDP peer that has fallen silent


class Port:
    """Bytes arrive only in `wait`, so that the caller decides when the firmware sees them."""

    def __init__(self, name: str, device: Any) -> None:
        self.name = name
        self.received = bytearray()
        self.paused = False  # while true, `any` shows nothing
        self._device = device
        self._failure: OSError | None = None
        # A UDP listener, which may start after us, does not know of us until we speak.
        self._knock_s = 0.0 if name.startswith("udpout:") else math.inf

    def wait(self, timeout_s: float) -> None:
        """Collect what has arrived, waiting at most this long for the first of it."""
        device = self._device
        if time.monotonic() >= self._knock_s:
            self._knock_s = time.monotonic() + 1
            self.write(b"\0")
        read = device.read if isinstance(device, serial.Serial) else device.recv
        try:
            while select.select([device.fd], [], [], timeout_s)[0]:
                self.received += read(_CHUNK_BYTES) or b""
                timeout_s, self._knock_s = 0, math.inf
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
            self._device.write(bytes(data))
        except OSError as error:
            self._failure = error  # the firmware would swallow it, so `wait` reports it
        return len(data)

    def close(self) -> None:
        self._device.close()


def open_port(name: str, baud: int) -> Port:
    """Not by `mavlink_connection`, which runs some files and listens on any name with a colon."""
    scheme, colon, rest = name.partition(":")
    host, _, number = rest.rpartition(":")
    try:
        if not colon or os.path.exists(name):
            # pymavlink takes no lock, and would change the speed of a port that is in use.
            return Port(name, serial.Serial(name, baud, timeout=0, exclusive=True))
        known = scheme in ("tcp", "udp", "udpin", "udpout")
        if not (known and number.isdecimal() and 0 < int(number) < 65536):
            raise UserError(f"{name}: expected {FORMS}")
        # To pymavlink, no host means every interface.
        return Port(name, _socket(scheme, socket.gethostbyname(host or "127.0.0.1"), int(number)))
    except (OSError, ValueError) as error:
        raise UserError(f"{name}: cannot open: {_cause(error)}") from None


def _socket(scheme: str, host: str, number: int) -> Any:
    from pymavlink import mavutil  # slow to import

    if scheme == "tcp":
        socket.setdefaulttimeout(_PATIENCE_S)
        try:
            device = mavutil.mavtcp(f"{host}:{number}", retries=0)
        finally:
            socket.setdefaulttimeout(None)
        device.handle_eof = device.handle_disconnect = _hung_up  # its own only print
        return device
    if listen := scheme != "udpout":
        # pymavlink shares a port that is in use, which would take a ground station's telemetry.
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind((host, number))
    device = mavutil.mavudp(f"{host}:{number}", input=listen, timeout=_PATIENCE_S)
    device.port.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 0)
    return device


def _hung_up() -> None:
    raise OSError("closed by the other end")


def no_heartbeat(port: Port, waited_s: float) -> UserError:
    return UserError(
        f"{port.name}: no ArduPilot heartbeat in {waited_s:g} s; "
        "check the port, its baud rate and SERIALn_PROTOCOL"
    )


def _cause(error: Exception) -> str:
    number = getattr(error, "errno", None)
    return os.strerror(number) if number and number > 0 else str(error)
