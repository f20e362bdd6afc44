"""How microsoar is doing, for the LED and the ground station."""

from microsoar.autopilot.hazards import MAVLINK_1, NO_PITOT, fault
from microsoar.autopilot.helm import NO_WAY_DOWN, Helm
from microsoar.autopilot.vehicle import Vehicle
from microsoar.compat import const
from microsoar.link.announcer import Announcer
from microsoar.picture import Picture
from microsoar.supervisor import Supervisor

NO_LINK = const(0)
READY = const(1)
THERMALLING = const(2)
FAULT = const(3)

NO_TERRAIN = "no terrain data: floor is above home"

_READY = const("ready")
_LAST_WORD_S = const(2)
_VALUES_MS = const(1000)
_LASTING_MS = const(3000)  # a hazard that passes sooner is not worth a message
_REMINDER_MS = const(30_000)
_ESTIMATE = const((b"MS_W", b"MS_R", b"MS_N", b"MS_E"))


class Status:
    def __init__(
        self,
        vehicle: Vehicle,
        picture: Picture,
        helm: Helm,
        supervisor: Supervisor,
        announcer: Announcer,
    ) -> None:
        self._vehicle = vehicle
        self._picture = picture
        self._flight = picture.flight
        self._helm = helm
        self._supervisor = supervisor
        self._announcer = announcer
        self._told = self._hazard = ""
        self._remind_ms = self._hazard_ms = self._values_ms = self._sample_ms = 0
        self._no_landing_ms = 0
        self._no_terrain_ms: int | None = 0  # when to say so; None once it has
        self.state = NO_LINK

    def update(self, now_ms: int, own_fault: str) -> None:
        vehicle, supervisor = self._vehicle, self._supervisor
        if not vehicle.linked(now_ms):
            self.state = NO_LINK
            return
        wrong = own_fault or fault(vehicle)
        idle = READY if vehicle.settings.found else NO_LINK  # until the autopilot has answered
        self.state = FAULT if wrong else THERMALLING if supervisor.steering() else idle
        if wrong:
            self._tell_faults(wrong, now_ms)
        elif vehicle.settings.complete:
            if self._told != _READY:
                self._told = _READY
                self._announcer.say(_READY)
                if vehicle.streams.mavlink == 1:
                    self._announcer.warn(MAVLINK_1)
            self._tell_hazard(now_ms)
            self._tell_no_landing(now_ms)
            self._tell_no_terrain(now_ms)
        if now_ms >= self._values_ms and self._flight.time_ms != self._sample_ms:
            self._values_ms, self._sample_ms = now_ms + _VALUES_MS, self._flight.time_ms
            self._announcer.value(b"MS_LIFT", self._sample_ms, self._flight.smooth_lift_ms)
            self._tell_script()
            if supervisor.thermalling and supervisor.strategy:
                for name, value in zip(_ESTIMATE, supervisor.strategy.thermal()):
                    self._announcer.value(name, self._sample_ms, value)

    def _tell_script(self) -> None:
        """What it must know to take our place."""
        picture, value = self._picture, self._announcer.value
        left_s, has_motor = picture.goal.left_s, picture.airframe.has_motor
        # Not at the very end, when it could be taken for the next item's.
        if left_s is not None and left_s > _LAST_WORD_S:
            value(b"MS_LOITER", self._sample_ms, left_s)
        if picture.ground.known or not has_motor:
            ours = self._helm.airborne and (has_motor or self._helm.sequencer.wanted)
            value(b"MS_HOLD", self._sample_ms, ours and picture.limits.auto_unsafe)

    def _tell_no_terrain(self, now_ms: int) -> None:
        """Once in a flight."""
        vehicle = self._vehicle
        missing = vehicle.settings["TERRAIN_ENABLE"] and not vehicle.telemetry.terrain_known
        if not vehicle.telemetry.armed or (self._no_terrain_ms is not None and not missing):
            self._no_terrain_ms = now_ms + _LASTING_MS
        elif self._no_terrain_ms is not None and now_ms >= self._no_terrain_ms + _LASTING_MS:
            self._no_terrain_ms = None
            self._announcer.say(NO_TERRAIN)

    def _tell_faults(self, first: str, now_ms: int) -> None:
        if first != self._told or now_ms >= self._remind_ms:
            self._told, self._remind_ms = first, now_ms + _REMINDER_MS
            problems = self._vehicle.settings.problems
            for text in problems[:6] if first in problems else (first,):
                self._announcer.warn(text)

    def _tell_no_landing(self, now_ms: int) -> None:
        """On the ground too, where it can still be mended."""
        if not self._helm.no_way_down:
            self._no_landing_ms = now_ms + _LASTING_MS
        elif now_ms >= self._no_landing_ms and not self._vehicle.telemetry.armed:
            self._no_landing_ms = now_ms + _REMINDER_MS
            self._announcer.warn(NO_WAY_DOWN)

    def _tell_hazard(self, now_ms: int) -> None:
        gate = self._vehicle.gate
        wanted = self._vehicle.telemetry.armed and gate.permitted() and not gate.claim.active
        hazard = self._helm.hazard if wanted else ""
        if hazard != self._hazard:
            self._hazard, self._hazard_ms = hazard, now_ms + _LASTING_MS
        elif hazard and 0 < self._hazard_ms <= now_ms:
            self._hazard_ms = 0
            self._announcer.say("waiting: " + hazard)
            if hazard == NO_PITOT:
                self._announcer.warn("no airspeed: the glide may stall")
