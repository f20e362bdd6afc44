"""The values that an autopilot had before `setup`, in a file that a ground station can load."""

import re
import zlib
from collections.abc import Mapping
from pathlib import Path

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools.files.output import Outputs
from microsoar_tools.files.params import format_params, read_params
from microsoar_tools.files.text import read_text
from microsoar_tools.live.station import Station


def identity(station: Station) -> str:
    """From its processor's serial number, so that two aircraft do not share a file."""
    version = station.ask(
        lambda: station.command(
            mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION
        ),
        "AUTOPILOT_VERSION",
    )
    if not version:
        raise station.unanswered()
    return f"{zlib.crc32(repr((station.system, version.uid, version.uid2)).encode()):08x}"


class Backup:
    """The file is only ever added to, so the first value that was saved of each stands."""

    def __init__(self, path: Path | None, autopilot: str, force: bool) -> None:
        self.path = path = path or Path(f"before-setup-{autopilot}.param")
        title = f"# Values of autopilot {autopilot} from before microsoar setup"
        own = b"(?:\xef\xbb\xbf)?" + re.escape(title.encode())
        self._outputs = Outputs([(path, own)], force=force)
        self._text, self.values = title + "\n", {}
        if path.is_file() and re.match(own, path.read_bytes()):
            self._text, self.values = read_text(path).rstrip() + "\n", read_params(path)

    def keep(self, present: Mapping[str, float]) -> None:
        """A value that has been changed since it was first saved becomes a comment."""
        for name, value in present.items():
            line = format_params({name: value})
            if name not in self.values:
                self._text, self.values[name] = self._text + line, value
            elif line not in self._text:
                self._text += "# Later: " + line
        if present:
            self._outputs.write({self.path: self._text})
