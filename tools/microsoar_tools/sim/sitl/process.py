"""The SITL process, and the lock-step of its JSON back end."""

import os
import re
import socket
import struct
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NoReturn

from microsoar_tools.errors import UserError
from microsoar_tools.sim.geo import Home
from microsoar_tools.sim.sitl import launcher

PATIENCE_S = 60.0  # of the host's time, for one answer

_POLL_S = 0.25
_SERVOS = struct.Struct("<HHI16H")
_MAGIC = (18458, 29569)
_START_TIME = "1577880000"  # fixed, like all else that SITL could take from the host
_CAUSE = re.compile(r"^(?:ERROR|PANIC): .*", re.MULTILINE)
_QUICK_ACK = getattr(socket, "TCP_QUICKACK", None)


def check_binary(path: Path) -> None:
    if not path.is_file():
        problem = "is a folder" if path.is_dir() else "does not exist"
        raise UserError(f"--autopilot {path}: {problem}; give ArduPlane's SITL binary, `arduplane`")
    if not os.access(path, os.X_OK):
        raise UserError(f"--autopilot {path}: not executable")


class Serial:
    """One of SITL's serial ports, which connects to us once it has been opened."""

    def __init__(self, listener: socket.socket, stack: ExitStack) -> None:
        self._listener, self._stack = listener, stack
        self._peer: socket.socket | None = None
        listener.setblocking(False)

    def exchange(self, data: bytes | bytearray | None) -> bytes:
        """Send this, and return what has come. A broken port shows as the process's end."""
        try:
            peer = self._peer or self._accept()
            if data:
                peer.send(data)
            arrived = peer.recv(65536)
        except (BlockingIOError, ConnectionError):
            return b""
        if _QUICK_ACK:  # a delayed acknowledgement would hold SITL's bytes back by the host's clock
            peer.setsockopt(socket.IPPROTO_TCP, _QUICK_ACK, 1)
        return arrived

    def _accept(self) -> socket.socket:
        self._peer = peer = self._stack.enter_context(self._listener.accept()[0])
        peer.setblocking(False)
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return peer


class Process(ExitStack):
    """SITL moves only when it is given a state. Closing this ends it."""

    def __init__(self, binary: Path, folder: Path, home: Home, defaults: str) -> None:
        super().__init__()
        check_binary(binary)
        self._binary, self._folder = binary, folder
        self._frame = -1
        (folder / "defaults.parm").write_text(defaults)
        arguments = [
            "--model", "JSON:127.0.0.1", "--sim-port-out", "{physics}", "--speedup", "1000",
            "--home", f"{home.latitude_deg},{home.longitude_deg},{home.altitude_m},0",
            "--wipe", "--defaults", "defaults.parm", "--start-time", _START_TIME,
            "--serial0=tcpclient:127.0.0.1:{ground}", "--serial2=tcpclient:127.0.0.1:{telem}",
            *(f"--serial{number}=none" for number in (1, 5, 6, 7, 8)),
        ]  # fmt: skip
        try:
            ends = self._start("private", arguments) or self._start("shared", arguments)
            if not ends:
                self.fail("could not be started")
            self._physics, ground, telem = ends
            self._physics.settimeout(_POLL_S)
            self.ground, self.telem = Serial(ground, self), Serial(telem, self)
            self.servos_us = self._servos()
        except BaseException:
            self.close()
            raise

    def advance(self, state: bytes) -> None:
        """Give SITL the aircraft's next state, and wait for its servos."""
        self._physics.sendto(state, self._address)
        self.servos_us = self._servos()

    def fail(self, what: str) -> NoReturn:
        said = (self._folder / "sitl.txt").read_bytes().decode(errors="replace").strip()
        # After the cause of a crash, SITL chatters about dumping its stack.
        lines = _CAUSE.findall(said) or said.splitlines()
        last = f" Its last words: {lines[-1][:200]}" if lines else ""
        doubt = " Is it ArduPlane's SITL binary?" if self._frame < 0 else ""
        raise UserError(f"--autopilot {self._binary}: {what}.{doubt}{last}")

    def _start(self, network: str, arguments: list[str]) -> list[socket.socket]:
        ours, theirs = socket.socketpair()
        with ours, theirs, (self._folder / "sitl.txt").open("wb") as output:
            script = sys.executable, "-I", "-S", launcher.__file__, str(theirs.fileno()), network
            self._child = child = subprocess.Popen(
                [*script, str(self._binary.resolve()), *arguments], cwd=self._folder,
                stdin=subprocess.DEVNULL, stdout=output, stderr=output,
                pass_fds=[theirs.fileno()], start_new_session=True,
            )  # fmt: skip
            self.callback(child.wait)
            self.callback(child.kill)
            theirs.close()
            _, numbers, _, _ = socket.recv_fds(ours, 1, len(launcher.SOCKETS))
        return [self.enter_context(socket.socket(fileno=number)) for number in numbers]

    def _servos(self) -> tuple[int, ...]:
        deadline_s = None
        while True:
            with suppress(TimeoutError, struct.error):
                packet, self._address = self._physics.recvfrom(128)
                magic, _, frame, *servos_us = _SERVOS.unpack_from(packet)
                # SITL repeats itself when it is kept waiting for a second.
                if magic in _MAGIC and frame > self._frame:
                    self._frame = frame
                    return tuple(servos_us)
            deadline_s = deadline_s or time.monotonic() + PATIENCE_S
            if (status := self._child.poll()) is not None:
                self.fail(
                    f"died of signal {-status}" if status < 0 else f"ended with status {status}"
                )
            if time.monotonic() > deadline_s:
                self.fail(f"gave no answer for {PATIENCE_S:g} s")
