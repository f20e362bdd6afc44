"""The air, the glider, its autopilot and the serial line, advanced together."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools.sim.air import Weather
from microsoar_tools.sim.arduplane.autopilot import Autopilot
from microsoar_tools.sim.arduplane.commands import Commands
from microsoar_tools.sim.arduplane.geofence import AREAS, CEILING
from microsoar_tools.sim.arduplane.modes import Mode
from microsoar_tools.sim.arduplane.params import Parameters
from microsoar_tools.sim.arduplane.scripting import Scripting
from microsoar_tools.sim.arduplane.telemetry import Telemetry
from microsoar_tools.sim.arduplane.transfers import Transfers
from microsoar_tools.sim.clock import SLOW_TICKS, TICK_MS, TICK_S
from microsoar_tools.sim.course import CAMERA, FIELD, LAND, TAKEOFF, Course
from microsoar_tools.sim.glider import Airframe, Glider, Start
from microsoar_tools.sim.launch import Launch, Line
from microsoar_tools.sim.polar import DragPolar, fit_drag_polar
from microsoar_tools.sim.sensors import SensorErrors, Sensors
from microsoar_tools.sim.stage import STATION, Stage
from microsoar_tools.sim.traffic import Traffic

_FLOOR_BELOW_BAND_M = 20.0
_CEILING_ABOVE_BAND_M = 140.0


@dataclass(frozen=True)
class Setup:
    """Everything that decides a flight, apart from the companion."""

    seed: int = 0
    weather: Weather = field(default_factory=Weather)
    course: Course = FIELD
    start: Start = field(default_factory=Start)
    airframe: Airframe = field(default_factory=Airframe)
    errors: SensorErrors = field(default_factory=SensorErrors)
    params: Mapping[str, float | None] = field(default_factory=dict)  # None removes one
    release: str = "4.6"  # whose parameter names are shown: "4.4" to "4.7"
    system_id: int = 1
    boot_ms: int = 60_000  # the autopilot's clock at the start
    baud: int = 57_600
    buffer_bytes: int = 2048  # the companion's receive buffer
    resume_after_breach: bool = False  # the pilot selects AUTO once back inside the fence
    keep_sent: bool = True  # fill World.sent
    keep_frames: bool = False  # fill World.frames
    key: bytes | None = field(default=None, repr=False)  # with which the autopilot signs
    script: bool = False  # our Lua script is on the autopilot's card
    launch: Launch | None = None  # from the start, in place of the motor's climb
    traffic: tuple[Traffic, ...] = ()
    terrain_data: bool = True  # with TERRAIN_ENABLE, the autopilot is given the ground's heights


def autopilot_params(setup: Setup) -> Parameters:
    """The defaults, fitted to the course and the airframe, then the set-up's own values."""
    floor_m, cutoff_m, ceiling_m = setup.course.band_m
    items, polar = setup.course.items, setup.airframe.polar
    if not isinstance(polar, DragPolar):
        polar = fit_drag_polar(polar)
    # ArduPlane lifts the floor only for the last leg of a landing, so it must clear the others.
    lows_m = [i.height_m / 2 for i in items if i.has_place and i.command not in (TAKEOFF, LAND)]
    hilly = bool(setup.weather.hill) or setup.weather.relief_m is not None
    fitted = {
        "SOAR_ALT_MIN": floor_m,
        "SOAR_ALT_CUTOFF": cutoff_m,
        "SOAR_ALT_MAX": ceiling_m,
        "FENCE_ALT_MIN": min(
            [max(floor_m - _FLOOR_BELOW_BAND_M, floor_m / 3), *filter(None, lows_m)]
        ),
        "FENCE_ALT_MAX": ceiling_m + _CEILING_ABOVE_BAND_M,
        "SOAR_POLAR_CD0": polar.cd0 * setup.errors.polar_cd0_scale,
        "SOAR_POLAR_B": polar.b * setup.errors.polar_b_scale,
        "SOAR_POLAR_K": polar.k,
        "SYSID_THISMAV": setup.system_id,
        "BATT_CAPACITY": round(setup.airframe.pack.capacity_mah),
        "CAM1_TYPE": int(any(item.command in CAMERA for item in items)),
        "SCR_ENABLE": int(setup.script),
        "ADSB_TYPE": int(bool(setup.traffic)),
        "TERRAIN_ENABLE": int(hilly or any(item.above_terrain for item in items)),
    }
    if setup.params.get("THR_MAX") == 0:  # it has to come down through any floor
        fitted["FENCE_TYPE"] = CEILING | AREAS
    return Parameters({**fitted, **setup.params}, setup.release)


class _Parser(mavlink.MAVLink):
    def check_signature(self, *frame: Any) -> bool:
        """Unlike pymavlink, ArduPlane does not remember the timestamp of a bad signature."""
        before = dict(self.signing.stream_timestamps)
        if not (sound := super().check_signature(*frame)):
            self.signing.stream_timestamps = before
        return sound


class World(Stage):
    """Give a companion `uart`, and call `step` for every 20 ms until `ended` names a reason."""

    def __init__(self, setup: Setup | None = None) -> None:
        super().__init__(setup := setup or Setup())
        params = autopilot_params(setup)
        self.glider: Glider = Glider(
            setup.airframe,
            self.air,
            setup.start,
            params["AIRSPEED_CRUISE"],
            setup.course.home.altitude_m,
        )
        self.sensors = Sensors(self.glider, setup.errors, setup.seed)
        self.autopilot = Autopilot(
            params, setup.course, self.glider, self.sensors, setup.boot_ms, setup.terrain_data
        )
        self.telemetry = telemetry = Telemetry(self.autopilot, self.link, self._send_down)
        self.script: Scripting | None = None
        self._transfers = Transfers(self.autopilot, telemetry)
        self._companion = Commands(self.autopilot, telemetry, telemetry.send, "command")
        self._companion.handlers |= self._transfers.handlers
        self._operator = Commands(self.autopilot, telemetry, self.answers.append, "operator")
        self._operator.handlers["PARAM_SET"] = self._transfers.handlers["PARAM_SET"]
        self._parser = _Parser(None)
        self._parser.robust_parsing = True
        self._parser.signing = telemetry.signing
        if setup.key:
            telemetry.sign_with(setup.key)
        self._booting = False
        self._connect(self.autopilot)
        self._line = Line(setup.launch, params) if setup.launch else None
        self.autopilot.set_mode(Mode.MANUAL if self._line else Mode.AUTO, "start")
        if setup.script and params["SCR_ENABLE"]:
            Scripting(self)

    def step(self) -> None:
        glider, autopilot, sensors = self.glider, self.autopilot, self.sensors
        if self._events:
            self._run_events()
        if not self.ticks % SLOW_TICKS:
            sensors.slow_step()
            autopilot.slow_step()
            glider.slow_step(self.time_s)
            self._watch()
        aileron = autopilot.step()
        if self._line and (pose := self._line.pose(glider, TICK_S)):
            glider.carry(pose)
        else:
            if self._line:
                self._line = None
                autopilot.set_mode(Mode.AUTO)
            glider.step(aileron)
        sensors.step()
        self.ticks += 1
        self.time_s = self.ticks * TICK_MS / 1000
        if autopilot.now_ms >= self.telemetry.next_ms:
            self.telemetry.stream()
        if arrived := self.link.step():
            self._receive(arrived)

    def tell(self, message: Any) -> None:
        """Only what has no addressee, such as a heartbeat, is forwarded to the companion."""
        frame = message.pack(mavlink.MAVLink(None, *STATION))
        if self._booting:
            return
        if self.script:
            self.script.hear(message)
        if not hasattr(message, "target_system") and message.get_type() != "ADSB_VEHICLE":
            self._send_down(frame)
        self._operator.handle(mavlink.MAVLink(None).decode(bytearray(frame)))

    def set_param(self, name: str, value: float | None) -> None:
        """Change an autopilot parameter from the ground station."""
        self._transfers.set_parameter(name, value)

    def inject(self, message: Any, system_id: int = 255, component_id: int = 190) -> None:
        """Forward another sender's pymavlink message, or raw bytes, to the companion."""
        if not isinstance(message, bytes):
            message = message.pack(mavlink.MAVLink(None, system_id, component_id))
        self._send_down(message)

    def reboot_autopilot(self, silent_s: float = 5.0, mode: Mode = Mode.AUTO) -> None:
        """It glides on, deaf and dumb, then comes back armed with a new clock and slow streams."""

        def wake() -> None:
            self._booting = False
            self.telemetry.reset()
            self.autopilot.set_mode(mode, "reboot")

        self._booting = True
        self.autopilot.set_mode(Mode.INITIALISING, "reboot")
        self.autopilot.restart_clock()
        self.autopilot.soaring.restart()
        if self.script:
            self.script.restart()
        self.at(self.time_s + silent_s, wake)

    def _connect(self, plane: Autopilot) -> None:
        telemetry = self.telemetry

        def say(text: str, is_warning: bool) -> None:
            self._show(text)
            telemetry.say(text, is_warning)

        def photographed() -> None:
            self._photographed()
            telemetry.report(mavlink.MAVLINK_MSG_ID_CAMERA_FEEDBACK)

        plane.on_mode, plane.on_parameter, plane.on_text = self._mode_changed, self.set_param, say
        plane.on_breach = lambda: telemetry.report(mavlink.MAVLINK_MSG_ID_FENCE_STATUS)
        plane.camera.on_picture = photographed
        plane.mission.on_done = lambda number: telemetry.announce(
            mavlink.MAVLink_mission_item_reached_message(number)
        )

    def _watch(self) -> None:
        autopilot = self.autopilot
        if self.clearance_m <= 0:
            self.ended = "landed" if autopilot.flying_item(LAND) else "ground"
        elif self.glider.battery_wh <= 0:
            self.ended = "battery"
        elif autopilot.mode_cause == "fence" and self.setup.resume_after_breach:
            inside = not autopilot.geofence.breaches
            if inside and self.time_s - self.modes[-1][0] > 10:
                autopilot.set_mode(Mode.AUTO)

    def _mode_changed(self, mode: Mode, cause: str) -> None:
        self.modes.append((self.time_s, mode, cause))
        self.telemetry.report(mavlink.MAVLINK_MSG_ID_HEARTBEAT)

    def _send_down(self, frame: bytes) -> None:
        if not self._booting:
            self.link.send_down(frame)
            if self.setup.keep_frames:
                self.frames.append((self.time_s, frame))

    def _receive(self, data: bytearray) -> None:
        for message in self._parser.parse_buffer(data) or ():
            if message.get_msgId() < 0:  # damaged or unknown
                continue
            if self.setup.keep_sent:
                self.sent.append((self.time_s, message))
            if self.setup.keep_frames:
                self.frames.append((self.time_s, bytes(message.get_msgbuf())))
            if not self._booting:
                if message.get_type() == "STATUSTEXT":
                    self._show(message.text)
                if self.script:
                    self.script.hear(message)
                self._companion.handle(message)
