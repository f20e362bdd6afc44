"""All that is known of the autopilot, and the routing of its messages."""

from microsoar.autopilot.download import FenceDownload, MissionDownload
from microsoar.autopilot.finder import Finder
from microsoar.autopilot.gate import REQUEST_MESSAGE, SET_MESSAGE_INTERVAL, Gate
from microsoar.autopilot.lookout import sighted
from microsoar.autopilot.orders import Orders, least_ground_ms
from microsoar.autopilot.pitot import PitotWatch
from microsoar.autopilot.pitots import Pitots
from microsoar.autopilot.settings import Settings
from microsoar.autopilot.streams import Streams
from microsoar.autopilot.surveyor import Surveyor
from microsoar.autopilot.telemetry import GUIDED, Telemetry
from microsoar.compat import TYPE_CHECKING, const
from microsoar.envelope.bounds import Bounds
from microsoar.estimate.airframe import Airframe
from microsoar.link import messages
from microsoar.link.codec import COMPONENT, Writer
from microsoar.params import Params
from microsoar.picture import Picture
from microsoar.route.mission import Mission

if TYPE_CHECKING:
    from typing import Any

_AUTOPILOT = const(1)
_LINK_MS = const(3000)
_FENCE_MS = const(5000)


class Vehicle:
    def __init__(self, writer: Writer, params: Params) -> None:
        self.airframe = Airframe()
        self.picture = picture = Picture(params, self.airframe)
        self.bounds = Bounds()
        self.mission = Mission(picture.ground)
        self.telemetry = Telemetry()
        self._params = params
        self.orders = Orders()
        self.gate = gate = Gate(writer, params, self.telemetry, self.orders)
        self.finder = Finder(gate)
        self.streams = Streams(params, self.telemetry, gate)
        self.settings = Settings(gate, self.airframe, self.bounds)
        self.fence_download = FenceDownload(gate, self.telemetry, self.bounds.shapes)
        self.mission_download = MissionDownload(gate, self.telemetry, self.mission)
        self._surveyor = Surveyor(gate, self.telemetry, picture.ground)
        self._readers = self.streams, self.settings, self.mission_download, self.fence_download
        self.pitots, self.pitot = Pitots(), PitotWatch()
        self._turn = 0

    def review(self, now_ms: int) -> None:
        """Work out what follows from the parameters."""
        # A switch can enable the fence without any parameter showing it.
        fenced = self.telemetry.age_ms(messages.FENCE_STATUS, now_ms) < _FENCE_MS
        self.settings.review(fenced, bool(self._params["MS_AIRBRAKE"]))
        self.streams.switched = self.settings.switch > 0
        self.streams.traffic = self.settings["ADSB_TYPE"] > 0

    def linked(self, now_ms: int) -> bool:
        return self.telemetry.age_ms(messages.HEARTBEAT, now_ms) < _LINK_MS

    def handle(
        self, message: int, system: int, component: int, fields: "tuple[Any, ...]", now_ms: int
    ) -> bool:
        """Take in one message from anyone. True if it is a new position of our aircraft."""
        if message == messages.HEARTBEAT and system == self.settings.ground_station:
            self.orders.ground_station_ms = now_ms or 1
        if component != _AUTOPILOT:
            return False
        if message == messages.COMMAND_ACK:
            if fields[2] in (0, COMPONENT):
                self._acknowledged(system, *fields)
            return False
        if message == messages.HEARTBEAT:
            self.finder.heartbeat(system, fields[1], fields[2])
        elif message == messages.ATTITUDE:
            self.finder.attitude(system)
        if system != self.gate.system or not system:
            return False

        telemetry = self.telemetry
        if telemetry.handle(message, fields, now_ms):
            if message == messages.HEARTBEAT:
                self.gate.claim.heartbeat(telemetry.mode, now_ms)
                self.orders.heartbeat(telemetry.mode, self.gate.claim.origin)
            elif message == messages.VFR_HUD:
                # As our motor eases off, the lost speed can make the two agree.
                if not (telemetry.mode == GUIDED and telemetry.throttle_pct):
                    self.orders.climb(telemetry.shown_climb_ms, telemetry.sensors.climb_ms)
            elif message == messages.POSITION_TARGET_GLOBAL_INT:
                self.gate.target_seen(now_ms)
            elif not telemetry.restarted:
                return message == messages.GLOBAL_POSITION_INT
        elif message == messages.PARAM_VALUE:
            self.settings.handle(*fields)
            if fields[1].startswith(b"ARSPD"):
                self._choose_pitot()
        elif message == messages.AIRSPEED:
            self.pitots.report(fields[1], fields[2], now_ms)
            self._choose_pitot()
        elif message == messages.TERRAIN_REPORT:
            self._surveyor.handle(*fields)
        elif message == messages.ADSB_VEHICLE:
            sighted(self.picture.traffic, telemetry, fields)
        elif message == messages.STATUSTEXT:
            self.orders.text(fields[0], now_ms)
            ground_ms = least_ground_ms(fields[0])
            if ground_ms is not None:  # that order changes the parameter, unannounced
                self.settings.handle(ground_ms, b"MIN_GROUNDSPEED")
        elif message == messages.NAMED_VALUE_FLOAT:
            self.orders.value(fields[1], fields[0], now_ms)
        elif message in (messages.MISSION_COUNT, messages.MISSION_ITEM_INT):
            self._listed(fields, now_ms)
        if telemetry.restarted:
            self._forget()
        return False

    def poll(self, now_ms: int) -> None:
        """Let one of the background readers ask its next question."""
        self._turn = (self._turn + 1) % len(self._readers)
        reader = self._readers[self._turn]
        if self.finder.contested and not self.gate.claim.active:
            if self.finder.poll(now_ms):
                self._forget()
        elif self.linked(now_ms) and not self._surveyor.poll(now_ms):
            # Places are kept from the origin. Over MAVLink 1, asking for the fence warns the pilot.
            if reader is self.mission_download or reader is self.fence_download:
                heard = reader is self.mission_download or self.streams.mavlink == 2
                if not (heard and self.telemetry.origin):
                    return
            reader.poll(now_ms)

    def _choose_pitot(self) -> None:
        pitots = self.pitots
        if pitots.choose(self.settings.found, self.telemetry.armed):
            self.pitot.change_sensor()
        self.pitot.in_clean_air, self.streams.two_pitots = pitots.use == 1, pitots.paired

    def _acknowledged(self, system: int, command: int, result: int, component: int) -> None:
        if command == REQUEST_MESSAGE:
            self.finder.answer(system)
        elif system != self.gate.system:
            return
        elif command == SET_MESSAGE_INTERVAL:
            self.streams.acknowledged(component > 0)
        else:
            self.gate.acknowledged(command, result == 0)

    def _listed(self, fields: "tuple[Any, ...]", now_ms: int) -> None:
        counted = len(fields) == 3
        component, mission_type = fields[-2 if counted else -3], fields[-1]
        if component in (0, COMPONENT) and mission_type < 2:
            download = self.fence_download if mission_type else self.mission_download
            if counted:
                download.handle_count(fields[0], now_ms)
            else:
                download.handle_item(fields, now_ms)

    def _forget(self) -> None:
        self.gate.claim.drop("autopilot restarted")
        self.telemetry.reset()
        self.orders.reset()
        self._surveyor.reset()
        for reader in self._readers:
            reader.reset()
        self.pitots, self.pitot = Pitots(), PitotWatch()
