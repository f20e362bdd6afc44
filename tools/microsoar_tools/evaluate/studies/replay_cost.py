"""Time and memory of `microsoar replay` on long logs. docs/replay.md has the command."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools.evaluate.studies.flight_logs import (
    Leg,
    dataflash_records,
    fly,
    igc,
    record,
    text_lines,
    tlog_records,
)

# Four minutes that end near the height at which they began.
CYCLE = (Leg(23, throttle=70), Leg(109), Leg(8, thermal=True), Leg(60, bank_deg=25), Leg(40))
# Real logs are mostly records that replay does not want.
UNWANTED_FRAME = bytes(8) + mavlink.MAVLink_raw_imu_message(*range(1, 11)).pack(
    mavlink.MAVLink(None, 1, 1)
)
UNWANTED_RECORDS = [record("IMU", *range(9))] * 5
FORMATS: dict[str, tuple[Callable, bytes, int]] = {
    "tlog": (tlog_records, UNWANTED_FRAME * 2, 1),
    "bin": (dataflash_records, b"".join(UNWANTED_RECORDS), 1),
    "log": (
        lambda states: text_lines(dataflash_records(states)),
        b"".join(text_lines(UNWANTED_RECORDS)),
        1,
    ),
    "igc": (lambda states: [igc(states)], b"", 10),
}


def measure(log: Path) -> tuple[int, float, float]:
    """Thermals found, seconds of CPU and peak megabytes."""
    command = [sys.executable, "-m", "microsoar_tools", "replay", log.name, "--json"]
    with subprocess.Popen(command, cwd=log.parent, stdout=subprocess.PIPE) as process:
        assert process.stdout
        result = json.load(process.stdout)
        _, _, usage = os.wait4(process.pid, 0)
    peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return len(result["thermals"]), usage.ru_utime + usage.ru_stime, peak_mb


def main() -> None:
    print("| Log | Hours | Size | Thermals | CPU | Peak memory |\n|---|---|---|---|---|---|")
    for suffix, (write, unwanted, hours) in FORMATS.items():
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder) / f"long.{suffix}"
            with log.open("wb") as file:
                for count, wanted in enumerate(write(fly(CYCLE * 15 * hours))):
                    file.write(wanted + unwanted * (count > 20))
            thermals, cpu_s, peak_mb = measure(log)
            print(
                f"| .{suffix} | {hours} | {log.stat().st_size >> 20} MB | {thermals}"
                f" | {cpu_s:.1f} s | {peak_mb:.0f} MB |",
                flush=True,
            )


if __name__ == "__main__":
    main()
