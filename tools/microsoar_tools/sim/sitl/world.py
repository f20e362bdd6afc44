"""The air, the glider, real ArduPlane and the serial line, advanced together."""

from collections.abc import Callable
from contextlib import ExitStack
from enum import IntEnum
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools import script
from microsoar_tools.sim import orders
from microsoar_tools.sim.arduplane.modes import Mode
from microsoar_tools.sim.arduplane.surfaces import AIRBRAKE, FLAP, channel_of
from microsoar_tools.sim.arduplane.terrain import Posts
from microsoar_tools.sim.clock import SLOW_TICKS, TICK_MS, TICK_S
from microsoar_tools.sim.course import LAND
from microsoar_tools.sim.launch import Line
from microsoar_tools.sim.sitl.airframe import FRAME_S, THROW_S, SixDof
from microsoar_tools.sim.sitl.defaults import defaults
from microsoar_tools.sim.sitl.process import Process
from microsoar_tools.sim.sitl.station import Station
from microsoar_tools.sim.stage import STATION, Stage
from microsoar_tools.sim.world import Setup, autopilot_params

PlaneMode = IntEnum("PlaneMode", {name: n for n, name in mavutil.mode_mapping_apm.items()})  # type: ignore[misc]

_STATE = (
    b'\n{"timestamp":%.4f,"imu":{"gyro":[%f,%f,%f],"accel_body":[%f,%f,%f]},'
    b'"position":[%f,%f,%f],"attitude":[%f,%f,%f],"velocity":[%f,%f,%f],"airspeed":%f,%s}\n'
)
_FRAMES = round(TICK_S / FRAME_S)
_HEARTBEAT_FRAMES = round(0.5 / FRAME_S)
_SETTLE_S = 35.0  # ArduPlane takes 30 s to learn its sensors' rates
_READY_S = 120.0
_NAVIGATING = mavlink.ESTIMATOR_POS_HORIZ_ABS
_GROUND_M = -0.5  # the throw starts from the ground itself


class SitlWorld(Stage, ExitStack):
    """Stands in for World, from a hand launch at home. Close it, or use `with`.

    `autopilot` and `sensors` are the ground station's view. A `folder` keeps SITL's files: put
    scripts in it beforehand, or find logs there afterwards.
    """

    def __init__(self, setup: Setup, binary: Path, folder: Path | None = None) -> None:
        Stage.__init__(self, setup)
        ExitStack.__init__(self)
        params, course = autopilot_params(setup), setup.course
        posts = Posts(self.ground, course.home) if setup.terrain_data else None
        self.autopilot = self.sensors = Station(params, course, posts)
        self._line = Line(setup.launch, params) if setup.launch else None
        self._flap, self._airbrake = channel_of(params, FLAP), channel_of(params, AIRBRAKE)
        self._parsers = mavlink.MAVLink(None), mavlink.MAVLink(None)
        for parser in self._parsers:
            parser.robust_parsing = True
        self._frame = 0
        self._slow_fields = b""
        try:
            folder = folder or Path(self.enter_context(TemporaryDirectory(prefix="microsoar-")))
            if setup.script:
                (folder / "scripts").mkdir(exist_ok=True)
                (folder / "scripts" / script.NAME).write_text(script.source(), "utf-8")
            self.glider: SixDof = SixDof(
                setup.airframe,
                self.air,
                setup.start,
                params["AIRSPEED_CRUISE"],
                course.home,
                folder,
            )
            self._sitl = self.enter_context(Process(binary, folder, course.home, defaults(setup)))
            self._prepare()
        except BaseException:
            self.close()
            raise

    def step(self) -> None:
        self._run_events()
        self.glider.flap, self.glider.airbrake = map(self._opened, (self._flap, self._airbrake))
        for _ in range(_FRAMES):
            self._move()
            self._advance()
        self.ticks += 1
        self.time_s = self.ticks * TICK_MS / 1000
        self._carry()
        self._listen()
        if not self.ticks % SLOW_TICKS:
            self._watch()

    def tell(self, message: Any) -> None:
        self.autopilot.mav.send(message)

    def set_param(self, name: str, value: float) -> None:
        """Change an autopilot parameter from the ground station."""
        self.autopilot.set_param(name, value)

    def _move(self) -> None:
        if self._line:
            if pose := self._line.pose(self.glider, FRAME_S):
                self.glider.carry(pose)
                return
            self._line = None
            self.glider.release()
            self.autopilot.set_mode(Mode.AUTO)
        aileron, elevator, throttle, rudder = self._sitl.servos_us[:4]
        self.glider.fly(
            (aileron - 1500) / 500, (elevator - 1500) / 500,
            max(throttle - 1000, 0) / 1000, (rudder - 1500) / 500,
        )  # fmt: skip

    def _opened(self, channel: int) -> float:
        if not channel:
            return 0.0
        low_us, high_us = (self.autopilot.params[f"SERVO{channel}_{end}"] for end in ("MIN", "MAX"))
        return max(self._sitl.servos_us[channel - 1] - low_us, 0) / (high_us - low_us)

    def _prepare(self) -> None:
        """Boot on the ground, load the course, arm and throw."""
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
        self._until(lambda: station.terrain_loaded, "did not take the terrain")
        if self.setup.key:  # the station is on the first port, which needs no signature
            station.mav.setup_signing_send(0, 0, self.setup.key, 1)
        mode = Mode.MANUAL if self._line else Mode.AUTO
        station.set_mode(mode)
        station.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        self._until(lambda: station.armed and station.mode == mode, f"would not arm in {mode.name}")
        frames = round(THROW_S / FRAME_S)
        for frame in range(1, frames + 1):
            self.glider.throw(frame / frames)
            self._advance()
        self._sitl.telem.exchange(None)
        self.modes[:], self.texts[:] = [(0.0, PlaneMode(mode), "start")], []
        self.answers.clear()

    def _until(self, done: Callable[[], object], otherwise: str) -> None:
        while not done():
            if self._frame * FRAME_S > _READY_S:
                self._sitl.fail(otherwise + "".join(f"; {text}" for _, text in self.texts[-2:]))
            if self.autopilot.params["FS_GCS_ENABL"] and not self._frame % _HEARTBEAT_FRAMES:
                self.tell(orders.heartbeat())  # or the failsafe would be spent on the ground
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
        glider = self.glider
        reading = glider.airframe.pack.read(glider.battery_wh, glider.power_w)
        battery = f'"voltage":{reading.volts:.3f},"current":{reading.amps:.3f}'
        self._slow_fields = f'"rc":{{{channels}}},"battery":{{{battery}}}'.encode()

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
        for message in station.receive(data):
            kind = message.get_type()
            if kind == "STATUSTEXT":
                self._show(message.text)
            elif kind == "CAMERA_FEEDBACK":
                self._photographed()
            elif kind.endswith("_ACK") and message.target_system == STATION[0]:
                self.answers.append(message)
        if self.modes and station.mode != self.modes[-1][1]:
            breached = station.mode == Mode.RTL and station.geofence.breaches
            self.modes.append(
                (self.time_s, PlaneMode(station.mode), "fence" if breached else "command")
            )

    def _watch(self) -> None:
        station, (since_s, mode, cause) = self.autopilot, self.modes[-1]
        if self.clearance_m < _GROUND_M:
            item = self.setup.course.items[station.latest["MISSION_CURRENT"].seq - 1]
            self.ended = "landed" if mode == Mode.AUTO and item.command == LAND else "ground"
        elif self.glider.battery_wh <= 0:
            self.ended = "battery"
        elif mode == Mode.RTL and station.geofence.breaches:
            self.modes[-1] = since_s, mode, "fence"  # the report of a breach may follow its RTL
        elif cause == "fence" and self.setup.resume_after_breach and self.time_s - since_s > 10:
            station.set_mode(Mode.AUTO)


def _whole(parser: Any, data: bytes | bytearray) -> list[Any]:
    return [message for message in parser.parse_buffer(data) or () if message.get_msgId() >= 0]
