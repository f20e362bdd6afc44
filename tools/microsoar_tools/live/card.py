"""The files on an autopilot's SD card, through pymavlink's client for MAVLink FTP."""

import io
import logging
from collections.abc import Callable
from typing import Any

from pymavlink.mavftp import MAVFTP, FtpError, MAVFTPReturn

from microsoar_tools.errors import UserError
from microsoar_tools.live.station import AUTOPILOT, US, Station

_TRIES = 5  # which outlast the 3 s for which an interrupted transfer holds its file open
_IDLE_S = 1.1  # the client waits for this much silence after most requests
_WRITE_S = 300
_ABSENT = (FtpError.FileNotFound, FtpError.FailErrno)


class CardError(UserError):
    pass


class _Connection:
    """What the client needs of one of pymavlink's own connections."""

    source_system, source_component = US

    def __init__(self, station: Station) -> None:
        self.mav, self._station = station.mav, station

    def recv_match(self, timeout: float, **_: object) -> Any:
        return self._station.expect("FILE_TRANSFER_PROTOCOL", timeout)


class Card:
    def __init__(self, station: Station) -> None:
        logging.getLogger().addHandler(logging.NullHandler())  # or the client prints its retries
        self._client = MAVFTP(_Connection(station), station.system, AUTOPILOT)
        self._client.ftp_settings.idle_detection_time = _IDLE_S

    def files(self, folder: str) -> dict[str, int] | None:
        """The size of each, by path. None if there is no such folder."""
        result = self._insist(
            f"list {folder}",
            lambda: self._client.cmd_list([folder]),
            lambda result: result.directory_listing is not None or result.error_code in _ABSENT,
        )
        if (listing := result.directory_listing) is None:
            return None
        return {f"{folder}/{entry.name}": entry.size_b for entry in listing if not entry.is_dir}

    def read(self, path: str, size: int) -> bytes:
        for _ in range(_TRIES):
            if len(data := self._client.read(path, size) or b"" if size else b"") == size:
                return bytes(data)
        raise CardError(f"cannot read {path} on the autopilot")

    def write(self, path: str, data: bytes) -> None:
        """It is read back."""

        def put() -> MAVFTPReturn:
            self._client.cmd_cancel()  # a try that failed may have left its file open
            self._client.cmd_put([path, path], io.BytesIO(data))
            return self._client.process_ftp_reply("put", _WRITE_S)

        def is_whole(result: MAVFTPReturn) -> bool:
            return not result.error_code and self._client.read(path, len(data)) == data

        self._insist(f"write {path}", put, is_whole)

    def make_folder(self, folder: str) -> None:
        self._insist(
            f"create {folder}",
            lambda: self._client.cmd_mkdir([folder]),
            lambda result: result.error_code in (FtpError.Success, FtpError.FileExists),
        )

    def rename(self, old: str, new: str) -> None:
        """Within one folder, to a name that is free. The answer may be lost, so it looks."""
        self._insist(
            f"rename {old}",
            lambda: self._client.cmd_rename([old, new]),
            lambda _: new in (self.files(new.rpartition("/")[0]) or ()),
        )

    def _insist(
        self, what: str, request: Callable[[], MAVFTPReturn], done: Callable[[MAVFTPReturn], bool]
    ) -> MAVFTPReturn:
        for _ in range(_TRIES):
            if done(result := request()):
                return result
        raise CardError(f"cannot {what} on the autopilot: is its card missing or full, or FTP off?")
