"""Wires the parts together, and runs them in bounded steps.

bytes -> link -> autopilot -> estimate -> route -> envelope -> supervisor -> strategy -> gate
"""

from microsoar.autopilot.helm import Helm
from microsoar.autopilot.vehicle import Vehicle
from microsoar.clock import Clock
from microsoar.commentary import Commentary
from microsoar.compat import TYPE_CHECKING, const
from microsoar.envelope.envelope import Envelope
from microsoar.estimate.vario import Variometer
from microsoar.link.announcer import Announcer
from microsoar.link.codec import Reader, Writer
from microsoar.link.messages import PARAM_REQUEST_LIST, PARAM_REQUEST_READ, PARAM_SET
from microsoar.link.param_server import ParamServer
from microsoar.link.signing import Signer
from microsoar.params import Params
from microsoar.route.route import Route
from microsoar.saver import Saver
from microsoar.selector import Selector
from microsoar.status import Status
from microsoar.supervisor import Supervisor

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from microsoar.plan.strategy import Strategy
    from microsoar.saver import Store

_SPEAK_MS = const(10)  # the steps in between only listen and plan
_SUPERVISE_MS = const(50)
_HOUSEKEEP_MS = const(250)
_UNSENT_MS = const(150)  # a command that the UART has not taken by then is a late one
_IGNORED_MS = const(3000)
_PARAM_MESSAGES = (PARAM_REQUEST_LIST, PARAM_REQUEST_READ, PARAM_SET)


class App:
    """`uart` has any(), readinto(buf) and write(buf). `params` override those in `store`.

    `key` is the 32 bytes with which the autopilot signs, if it does. `own` is a subclass of
    `Strategy`, which flies while MS_STRATEGY is -1.
    """

    def __init__(
        self,
        uart: "Any",
        params: "dict[str, float] | None" = None,
        store: "Store | None" = None,
        key: "bytes | None" = None,
        own: "type[Strategy] | None" = None,
    ) -> None:
        self.params = Params()
        complaint = store.load(self.params) if store else None
        for name, value in (params or {}).items():
            self.params.set(name, value)

        self._signer = Signer(key)
        self.reader = Reader(uart, self._handle, self._signer)
        self.writer = Writer(uart, self._signer)
        self.vehicle = vehicle = Vehicle(self.writer, self.params)
        self.announcer = announcer = Announcer(vehicle.gate)
        self.picture = picture = vehicle.picture
        self._vario = Variometer(vehicle.airframe, vehicle.telemetry.sensors, picture.flight)
        self._helm = helm = Helm(vehicle, picture)
        self._route = Route(picture, vehicle.mission, helm.navigation)
        self.envelope = Envelope(picture, vehicle.bounds, helm.navigation)
        self.supervisor = Supervisor(picture, helm, Commentary(announcer))
        self._selector = Selector(picture, self.supervisor, own)
        self.status = Status(vehicle, picture, helm, self.supervisor, announcer)
        self._param_server = ParamServer(self.params, vehicle.gate, announcer)
        self._saver = Saver(store, self.params, vehicle, announcer) if store else None
        if complaint:
            announcer.warn(complaint)

        self.errors = 0  # exceptions survived
        self.last_error = ""
        self.last_exception: Exception | None = None  # a board prints its traceback
        self._clock = Clock()
        self.now_ms = 0  # since the first step; it does not wrap
        self._speak_ms = self._supervise_ms = self._housekeep_ms = self._drained_ms = 0
        self._unsensed = False
        self._surveying: Iterator[None] | None = None

    def step(self, now_ms: int) -> bool:
        """One bounded slice of work. True while more is waiting."""
        self.now_ms = now_ms = self._clock.advance(now_ms)
        try:
            try:
                return self._work(now_ms)
            finally:
                self.writer.flush()
        except Exception as error:  # MemoryError too: the aircraft must still be handed back
            self._recover(error)
            return False

    def fault(self) -> str:
        """Why there is no strategy to fly by; empty if there is one."""
        return self._selector.fault

    def key_fault(self) -> str:
        """What is wrong with the key, if the autopilot ignores us. Over USB it needs none."""
        return self._signer.trouble if self.vehicle.settings.unanswered_ms > _IGNORED_MS else ""

    def stop(self) -> None:
        """Hand back. Go on stepping until `stopped`."""
        self.supervisor.hand_back(self.now_ms, "stopped")

    def stopped(self) -> bool:
        return not self.vehicle.gate.claim.active

    def _work(self, now_ms: int) -> bool:
        supervisor = self.supervisor
        backlog = self._listen(now_ms)
        # The pilot's mode change may be in what is still unread, but a flood must not hold us up.
        overdue = backlog and now_ms >= self._supervise_ms + _SUPERVISE_MS
        if self._unsensed and not self._surveying:
            self._sense()
            if not overdue:
                return True
        sampled = bool(self._surveying)
        for _ in self._surveying or ():
            return True
        self._surveying = None
        if backlog and not (sampled or overdue):
            return True
        speaking = not (backlog or sampled) and now_ms >= self._speak_ms
        if speaking:
            self._speak_ms = now_ms + _SPEAK_MS
            self.vehicle.gate.poll(now_ms)

        if sampled or now_ms >= self._supervise_ms:
            self._supervise_ms = now_ms + _SUPERVISE_MS
            if not sampled:
                self._helm.update(now_ms, supervisor.steering())
            supervisor.update(now_ms, sampled, not backlog)
        # A sample is a step's worth of work; planning waits for the next step.
        planning = sampled or self.envelope.work() or supervisor.plan() or self._route.work()
        if speaking:
            supervisor.steer(now_ms)
            # UART writes wait for the wire, so the rest goes a frame at a time.
            if not self.writer.queued_bytes:
                self._chores(now_ms)
        return planning or backlog

    def _listen(self, now_ms: int) -> bool:
        """Take in what has arrived, and drop what should no longer go out. True if more waits."""
        writer, claim = self.writer, self.vehicle.gate.claim
        if not writer.queued_bytes or now_ms - self._drained_ms > _UNSENT_MS:
            self._drained_ms = now_ms
            writer.discard()
        claimed = claim.active
        backlog = self.reader.poll()
        if claimed and not claim.active:
            writer.discard()
        if not backlog:
            self._clock.stalled = False
        return backlog

    def _handle(self, message: int, system: int, component: int, fields: "tuple[Any, ...]") -> None:
        if message in _PARAM_MESSAGES:
            self._param_server.handle(message, fields, self._signer.vouched)
        elif self.vehicle.handle(message, system, component, fields, self._clock.heard_ms):
            self._unsensed = self._vario.update() or self._unsensed

    def _sense(self) -> None:
        """The half of a sample's work that decides nothing."""
        supervisor, helm = self.supervisor, self._helm
        self._unsensed, self._surveying = False, self._survey()
        helm.sense(self.now_ms, supervisor.steering())
        if supervisor.strategy and helm.airborne:
            supervisor.strategy.glide.sense()

    def _survey(self) -> "Iterator[None]":
        """Find what there is to do, and the room to do it in. It pauses after a step's work."""
        supervisor, helm = self.supervisor, self._helm
        helm.update(self.now_ms, supervisor.steering())
        if supervisor.strategy:
            glide, steering = supervisor.strategy.glide, supervisor.steering()
            helm.sequencer.navigate(self.now_ms)
            self._route.update(steering, glide.FINDS_LIFT, glide.eager)
            if helm.airborne:
                yield from self.envelope.survey(steering, supervisor.thermalling, glide.FINDS_LIFT)

    def _chores(self, now_ms: int) -> None:
        vehicle = self.vehicle
        if now_ms >= self._housekeep_ms:
            self._housekeep_ms = now_ms + _HOUSEKEEP_MS
            self.status.update(now_ms, self._selector.fault or self.key_fault())
            self._selector.poll(now_ms, vehicle.gate.claim.active)
            if self._saver:
                self._saver.poll(now_ms)
        if not vehicle.gate.system:
            return
        self.announcer.poll(now_ms)
        if not self.writer.queued_bytes:
            self._param_server.poll(now_ms)
        if not self.writer.queued_bytes:
            vehicle.poll(now_ms)

    def _recover(self, error: Exception) -> None:
        """Hand back, and start the estimate and the strategy afresh a little later."""
        self.vehicle.gate.release(self.now_ms)
        self._surveying = None
        self._selector.drop(self.now_ms)
        self.errors += 1
        self.last_exception = error
        self.last_error = "%s %s" % (type(error).__name__, error)
        self._selector.fault = "error: " + self.last_error
        self.supervisor.hand_back(self.now_ms, self._selector.fault)
        self._vario.restart()
