"""Our model of ArduPlane on the ground, with an SD card, and a command connected in its time."""

import struct
from types import SimpleNamespace

from pymavlink import mavftp
from pymavlink import mavftp_op as op
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from pymavlink.mavftp import FtpError

from microsoar_tools.commands import check, setup
from microsoar_tools.errors import UserError
from microsoar_tools.live import parameters, station
from microsoar_tools.setup import autopilot
from microsoar_tools.sim.arduplane.scripting import Scripting
from support.installed import parked

_HEADER = struct.Struct("<HBBBBBxI")
_LISTED = 2  # entries in one answer


class Refusal(Exception):
    pass


class FileServer:
    """MAVLink FTP as ArduPlane serves it from FAT: one open file, and no rename over another."""

    def __init__(self, files):
        self.files, self.full = dict(files), False
        self.folders = {"/APM"} | {path.rpartition("/")[0] for path in files}
        self._open = None

    def answer(self, payload):
        """The payloads of the replies."""
        sequence, session, code, size, _, _, offset = _HEADER.unpack_from(payload)
        data, replies = payload[_HEADER.size :][:size], []
        try:
            if code == op.OP_BurstReadFile:
                text = self.files[self._opened()]
                for at in range(offset, min(len(text), offset + 8 * size), size):
                    replies.append((op.OP_Ack, at >= offset + 7 * size, at, text[at : at + size]))
                if len(replies) < 8:
                    offset = len(text)
                    raise Refusal(FtpError.EndOfFile)
            else:
                replies.append((op.OP_Ack, 0, offset, self._do(code, offset, size, data) or b""))
        except Refusal as refusal:
            replies.append((op.OP_Nack, 0, offset, bytes(refusal.args)))
        return [
            (_HEADER.pack(number % 2**16, session, kind, len(body), code, last, at) + body)
            for number, (kind, last, at, body) in enumerate(replies, sequence + 1)
        ]

    def _opened(self):
        self._need(self._open)
        return self._open

    def _need(self, true, error=FtpError.FileNotFound):
        if not true:
            raise Refusal(error)

    def _do(self, code, offset, size, data):
        files, path = self.files, data.decode(errors="replace")
        if code in (op.OP_TerminateSession, op.OP_ResetSessions):
            self._open = None
        elif code == op.OP_ListDirectory:
            self._need(path in self.folders)
            parts = ((name.rpartition("/"), len(text)) for name, text in files.items())
            entries = [f"F{name}\t{count}\0" for (at, _, name), count in parts if at == path]
            self._need(entries[offset:], FtpError.EndOfFile)
            return "".join(entries[offset:][:_LISTED]).encode()
        elif code == op.OP_CreateDirectory:
            self._need(path not in self.folders, FtpError.FileExists)
            self.folders.add(path)
        elif code == op.OP_Rename:
            old, new = path.split("\0")
            self._need(old in files)
            self._need(new not in files, FtpError.FileExists)
            files[new] = files.pop(old)
        elif code in (op.OP_OpenFileRO, op.OP_CreateFile):
            self._need(not self._open, FtpError.Fail)
            if code == op.OP_CreateFile and path.rpartition("/")[0] in self.folders:
                files[path] = b""
            self._need(path in files)
            self._open = path
            return struct.pack("<I", len(files[path])) * (code == op.OP_OpenFileRO)
        elif code == op.OP_WriteFile:
            self._need(not self.full, FtpError.Fail)
            text = files[self._opened()].ljust(offset, b"\0")
            files[self._open] = text[:offset] + data + text[offset + size :]
        else:
            self._need(code == op.OP_ReadFile, FtpError.Fail)
            self._need(offset < len(files[self._opened()]), FtpError.EndOfFile)
            return files[self._open][offset : offset + size]
        return None


class Workbench:
    """Stands in for the port of `setup` and `check`. `watch` sees each message that they send."""

    name = "bench"

    def __init__(self, monkeypatch, params=(), files=(), heap_bytes=0, **setup_):
        self._heap_bytes = heap_bytes  # that Lua needs
        self.card, self.received = FileServer(dict(files)), bytearray()
        self.watch, self.damage = lambda message: None, 0.0
        self.time_s, self.reboots, self.heard = 0.0, 0, []
        self._setup = setup_
        self._boot({"SCR_HEAP_SIZE": 44032, **dict(params)})
        clock = SimpleNamespace(monotonic=self._now_s, time=self._now_s, sleep=self.sleep)
        for module in (station, parameters, autopilot, mavftp):
            monkeypatch.setattr(module, "time", clock)
        for module in (setup, check):
            monkeypatch.setattr(module, "open_port", self._open)

    @property
    def params(self):
        return self.world.autopilot.params

    def wait(self, timeout_s):
        if self._gone:
            raise UserError("bench: connection lost")
        if timeout_s:
            self._step()

    def write(self, data):
        self.world.uart.write(data)

    def close(self):
        pass

    def _boot(self, params):
        self.world = world = parked(params=params, **self._setup)
        self._given, self._gone, self._restart_s = params, False, None
        world._companion._commands[mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN] = self._reboot
        if self.params["SCR_ENABLE"] and self.params["SCR_HEAP_SIZE"] < self._heap_bytes:
            for time_s in range(0, 100, 10):
                world.at(time_s, lambda: world.autopilot.warn("Lua: Insufficent memory loading"))
        elif self.params["SCR_ENABLE"]:
            Scripting(world, self.card.files)

    def _reboot(self, _):
        """As over USB, the port goes away for a while, and the greeting is not heard."""
        if self.world.autopilot.armed:
            return mavlink.MAV_RESULT_FAILED
        self.reboots, self._restart_s = self.reboots + 1, self.time_s + 0.1
        return mavlink.MAV_RESULT_ACCEPTED

    def _open(self, *_):
        if self._restart_s:
            self.sleep(0.2)
            if self.time_s < self._restart_s + 5:
                raise UserError("bench: cannot open")
            kept = {name: value for name, value in self.params.shown().items() if name[:3] != "MSR"}
            self._boot(self._given | kept)
        self.sleep(1)
        self.received.clear()
        return self

    def _now_s(self):
        return self.time_s

    def sleep(self, seconds):
        for _ in range(round(seconds / 0.02)):
            self._step()

    def _step(self):
        world, self.time_s = self.world, self.time_s + 0.02
        self._gone = self._restart_s and self.time_s > self._restart_s
        if self._gone:
            return
        world.link.damage_down = world.link.damage_up = self.damage
        world.step()
        self.received += world.uart.received
        world.uart.received.clear()
        while world.sent:
            self.heard.append(message := world.sent.pop(0)[1])
            if message.get_type() == "FILE_TRANSFER_PROTOCOL":
                for reply in self.card.answer(bytes(message.payload)):
                    to = message.get_srcSystem(), message.get_srcComponent()
                    kind = mavlink.MAVLink_file_transfer_protocol_message
                    world.telemetry.send(kind(0, *to, reply.ljust(251, b"\0")))
            self.watch(message)
