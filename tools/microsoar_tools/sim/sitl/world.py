"""The air, the glider, real ArduPlane and the serial line, advanced together."""

import heapq
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from enum import IntEnum
from importlib.resources import as_file, files
from itertools import count
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools.files.params import read_params
from microsoar_tools.sim.air import Air
from microsoar_tools.sim.arduplane.modes import Mode
from microsoar_tools.sim.clock import SLOW_TICKS, TICK_MS, TICK_S
from microsoar_tools.sim.course import LAND, WAYPOINT, Item
from microsoar_tools.sim.link import Link
from microsoar_tools.sim.sitl.airframe import FRAME_S, THROW_S, SixDof
from microsoar_tools.sim.sitl.process import Process
from microsoar_tools.sim.sitl.station import Station
from microsoar_tools.sim.world import Setup, autopilot_params

TUNE = files(__package__) / "radian_pro.parm"
PlaneMode = IntEnum("PlaneMode", {name: n for n, name in mavutil.mode_mapping_apm.items()})  # type: ignore[misc]

# What a simulated aircraft needs beyond its tune. Nothing here changes how ArduPlane flies.
_BENCH = {
    "SIM_RATE_HZ": 1 / FRAME_S, "SCHED_LOOP_RATE": 1 / TICK_S, "SIM_TERRAIN": 0,
    "TERRAIN_ENABLE": 0, "LOG_BACKEND_TYPE": 0, "ARSPD_TYPE": 100, "FLTMODE_CH": 0,
    "ARMING_CHECK": 0, "ARMING_SKIPCHK": -1, "BATT_FS_LOW_ACT": 0, "BATT_FS_CRT_ACT": 0,
    "SIM_FLOAT_EXCEPT": 0,  # SITL alone traps these, and ArduPlane's speed to fly can raise one
    **{f"SERVO{n}_{end}": us for n in range(1, 5) for end, us in (("MIN", 1000), ("MAX", 2000))},
    **{f"RC{n}_{end}": us for n in range(1, 9) for end, us in (("MIN", 1000), ("MAX", 2000))},
    **{f"{port}_{group}": 0 for port in ("SR0", "MAV1") for group in (
        "RAW_SENS", "EXT_STAT", "RC_CHAN", "RAW_CTRL", "POSITION", "EXTRA1", "EXTRA2", "EXTRA3",
    )},
}  # fmt: skip
_STATE = (
    b'\n{"timestamp":%.4f,"imu":{"gyro":[%f,%f,%f],"accel_body":[%f,%f,%f]},'
    b'"position":[%f,%f,%f],"attitude":[%f,%f,%f],"velocity":[%f,%f,%f],"airspeed":%f,%s}\n'
)
_FRAMES = round(TICK_S / FRAME_S)
_SETTLE_S = 35.0  # ArduPlane takes 30 s to learn its sensors' rates
_READY_S = 120.0
_NAVIGATING = mavlink.ESTIMATOR_POS_HORIZ_ABS
_GROUND_M = -0.5  # the throw starts from the ground itself


class SitlWorld(ExitStack):
    """Stands in for World, from a hand launch at home. Close it, or use `with`.

    `autopilot` and `sensors` are the ground station's view. A `folder` keeps SITL's files: put
    scripts in it beforehand, or find logs there afterwards.
    """

    def __init__(self, setup: Setup, binary: Path, folder: Path | None = None) -> None:
        super().__init__()
        self.setup = setup
        self.ticks = 0
        self.time_s = 0.0
        self.ended: str | None = None
        self.sent: list[tuple[float, Any]] = []
        self.frames: list[tuple[float, bytes]] = []
        self.modes: list[tuple[float, Any, str]] = []
        self.texts: list[tuple[float, str]] = []  # as the ground station shows them
        self.air = Air(setup.weather, setup.seed)
        self.link = Link(setup.baud, setup.buffer_bytes, setup.seed)
        self.uart = self.link.uart

        params, course = autopilot_params(setup), setup.course
        mission = [
            (item.command, *item.parameters, item.north_m, item.east_m, item.height_m)
            for item in (Item(WAYPOINT), *course.items)  # home comes first
        ]
        self.autopilot = self.sensors = Station(params, course, mission)
        self._parsers = mavlink.MAVLink(None), mavlink.MAVLink(None)
        for parser in self._parsers:
            parser.robust_parsing = True
        self._events: list[tuple[float, int, Callable[[], object]]] = []
        self._order = count()
        self._frame = 0
        self._slow_fields = b""
        try:
            folder = folder or Path(self.enter_context(TemporaryDirectory(prefix="microsoar-")))
            self.glider = SixDof(
                setup.airframe,
                self.air,
                setup.start,
                params["AIRSPEED_CRUISE"],
                course.home,
                folder,
            )
            self._sitl = self.enter_context(Process(binary, folder, course.home, _defaults(setup)))
            self._prepare()
        except BaseException:
            self.close()
            raise

    def step(self) -> None:
        while self._events and self._events[0][0] <= self.time_s:
            heapq.heappop(self._events)[2]()
        for _ in range(_FRAMES):
            aileron, elevator, throttle, rudder = self._sitl.servos_us
            self.glider.fly(
                (aileron - 1500) / 500, (elevator - 1500) / 500,
                max(throttle - 1000, 0) / 1000, (rudder - 1500) / 500,
            )  # fmt: skip
            self._advance()
        self.ticks += 1
        self.time_s = self.ticks * TICK_MS / 1000
        self._carry()
        self._listen()
        if not self.ticks % SLOW_TICKS:
            self._watch()

    def at(self, time_s: float, action: Callable[[], object]) -> None:
        """Call `action` when the flight reaches this time."""
        heapq.heappush(self._events, (time_s, next(self._order), action))

    def set_param(self, name: str, value: float) -> None:
        """Change an autopilot parameter from the ground station."""
        self.autopilot.set_param(name, value)

    def _prepare(self) -> None:
        """Boot on the ground, load the course, arm in AUTO and throw."""
        station, latest = self.autopilot, self.autopilot.latest
        self._until(lambda: "HEARTBEAT" in latest, "sent no heartbeat")
        if latest["HEARTBEAT"].type != mavlink.MAV_TYPE_FIXED_WING:
            self._sitl.fail("is not ArduPlane: its heartbeat is that of another kind of vehicle")
        self._until(lambda: self._frame * FRAME_S > _SETTLE_S, "")
        station.ask_for_streams()
        self._until(
            lambda: (ekf := latest.get("EKF_STATUS_REPORT")) and ekf.flags & _NAVIGATING,
            "never found its position",
        )
        for kind, name in enumerate(("mission", "fence")):
            station.upload(kind)
            self._until(lambda: "MISSION_ACK" in latest, f"did not take the {name}")
            if latest["MISSION_ACK"].type:
                why = mavlink.enums["MAV_MISSION_RESULT"][latest["MISSION_ACK"].type].name
                self._sitl.fail(f"refused the {name} ({why})")
        station.set_mode(Mode.AUTO)
        station.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        self._until(lambda: station.armed and station.mode == Mode.AUTO, "would not arm in AUTO")
        frames = round(THROW_S / FRAME_S)
        for frame in range(1, frames + 1):
            self.glider.throw(frame / frames)
            self._advance()
        self._sitl.telem.exchange(None)
        self.modes[:], self.texts[:] = [(0.0, PlaneMode(Mode.AUTO), "start")], []

    def _until(self, done: Callable[[], object], otherwise: str) -> None:
        while not done():
            if self._frame * FRAME_S > _READY_S:
                self._sitl.fail(otherwise + "".join(f"; {text}" for _, text in self.texts[-2:]))
            self._advance()
            self._sitl.telem.exchange(None)  # the board is switched on at the launch
            self._listen()

    def _advance(self) -> None:
        g = self.glider
        if not self._frame % _FRAMES:
            self._refresh()
        self._frame += 1
        self._sitl.advance(_STATE % (
            self._frame * FRAME_S, *g.rates_rads, *g.force_ms2, g.north_m, g.east_m, -g.height_m,
            g.bank_rad, g.pitch_rad, g.heading_rad, g.north_ms, g.east_ms, -g.climb_ms, g.tas_ms,
            self._slow_fields,
        ))  # fmt: skip

    def _refresh(self) -> None:
        channels = ",".join(f'"rc_{n}":{us}' for n, us in enumerate(self.autopilot.rc_us, 1))
        self._slow_fields = f'"rc":{{{channels}}}'.encode()

    def _carry(self) -> None:
        """The TELEM cable."""
        setup, (up_parser, down_parser) = self.setup, self._parsers
        up = self.link.step()
        if down := self._sitl.telem.exchange(up):
            self.link.send_down(down)
        if up and (setup.keep_sent or setup.keep_frames):
            sent = _whole(up_parser, up)
            self.sent += [(self.time_s, message) for message in sent if setup.keep_sent]
            self._keep(sent)
        if down and setup.keep_frames:
            self._keep(_whole(down_parser, down))

    def _keep(self, messages: list[Any]) -> None:
        if self.setup.keep_frames:
            self.frames += [(self.time_s, bytes(message.get_msgbuf())) for message in messages]

    def _listen(self) -> None:
        station = self.autopilot
        data, station.outgoing = self._sitl.ground.exchange(station.outgoing), bytearray()
        if not data:
            return
        self.texts += [
            (self.time_s, m.text) for m in station.receive(data) if m.get_type() == "STATUSTEXT"
        ]
        if self.modes and station.mode != self.modes[-1][1]:
            breached = station.mode == Mode.RTL and station.geofence.breaches
            self.modes.append(
                (self.time_s, PlaneMode(station.mode), "fence" if breached else "command")
            )

    def _watch(self) -> None:
        station, (since_s, mode, cause) = self.autopilot, self.modes[-1]
        if self.glider.height_m < _GROUND_M:
            item = self.setup.course.items[station.latest["MISSION_CURRENT"].seq - 1]
            self.ended = "landed" if mode == Mode.AUTO and item.command == LAND else "ground"
        elif self.glider.battery_wh <= 0:
            self.ended = "battery"
        elif mode == Mode.RTL and station.geofence.breaches:
            self.modes[-1] = since_s, mode, "fence"  # the report of a breach may follow its RTL
        elif cause == "fence" and self.setup.resume_after_breach and self.time_s - since_s > 10:
            station.set_mode(Mode.AUTO)


def tune() -> dict[str, float]:
    with as_file(TUNE) as path:
        return read_params(path)


def _defaults(setup: Setup) -> str:
    """The tune, under the simulator's own values, under the set-up's."""
    values = tune()
    setup = replace(setup, params={"ROLL_LIMIT_DEG": values["ROLL_LIMIT_DEG"], **setup.params})
    for release in ("4.4", "4.6", "4.7"):  # each ignores the others' names
        values |= autopilot_params(replace(setup, release=release)).shown()
    values |= {name: value for name, value in _BENCH.items() if name not in setup.params}
    for name in ("AIRSPEED_MIN", "ARSPD_FBW_MIN"):
        values[name] = ceil(values[name])  # ArduPlane would drop the fraction, towards the stall
    del values["FENCE_TOTAL"]
    return "".join(f"{name} {value}\n" for name, value in values.items())


def _whole(parser: Any, data: bytes | bytearray) -> list[Any]:
    return [message for message in parser.parse_buffer(data) or () if message.get_msgId() >= 0]
