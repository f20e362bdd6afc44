"""Wires the parts together, and runs them in bounded steps."""

import gc
import sys

from microsoar import plan
from microsoar.autopilot.telemetry import IN_AIR
from microsoar.autopilot.vehicle import Vehicle
from microsoar.compat import ON_HOST, TYPE_CHECKING, const, unload
from microsoar.estimate.flight import Flight
from microsoar.estimate.vario import Variometer
from microsoar.link.announcer import Announcer
from microsoar.link.codec import Reader, Writer
from microsoar.link.messages import PARAM_REQUEST_LIST, PARAM_REQUEST_READ, PARAM_SET
from microsoar.link.param_server import ParamServer
from microsoar.params import Params
from microsoar.status import Status
from microsoar.supervisor import Supervisor

if TYPE_CHECKING:
    from typing import Any

    from microsoar.hal.storage import ParamStore

_TICKS_MASK = const((1 << 30) - 1)
_SPEAK_MS = const(10)  # the steps in between only listen and plan
_SUPERVISE_MS = const(50)
_HOUSEKEEP_MS = const(250)
_STALL_MS = const(500)  # between steps; what queued up meanwhile is too old to steer by
_UNSENT_MS = const(150)  # a command that the UART has not taken by then is a late one
_SAVE_DELAY_MS = const(1000)
_RECOVER_MS = const(5000)
_PARAM_MESSAGES = (PARAM_REQUEST_LIST, PARAM_REQUEST_READ, PARAM_SET)
_STRATEGY_MODULES = ("microsoar.plan.", "microsoar.kernels.")


class App:
    """`uart` has any(), readinto(buf) and write(buf). `params` override those in `store`."""

    restart_due = False  # the strategy no longer fits a used heap, and a restart loses nothing

    def __init__(
        self,
        uart: "Any",
        params: "dict[str, float] | None" = None,
        store: "ParamStore | None" = None,
    ) -> None:
        self.params = Params()
        self.reader = Reader(uart, self._handle)
        self.writer = Writer(uart)
        self.vehicle = vehicle = Vehicle(self.writer, self.params)
        self.flight = Flight()
        self.announcer = Announcer(vehicle.gate)
        self.supervisor = Supervisor(self.params, vehicle, self.flight, self.announcer)
        self.status = Status(vehicle, self.flight, self.supervisor, self.announcer)
        self.errors = 0  # exceptions survived
        self.last_error = ""
        self._vario = Variometer(vehicle.airframe, vehicle.telemetry.sensors, self.flight)
        self._param_server = ParamServer(self.params, vehicle.gate, self.announcer)
        self._store = store
        self._ticks_ms = -1
        self.now_ms = 0  # since the first step; it does not wrap
        self._speak_ms = self._supervise_ms = self._housekeep_ms = self._rebuild_ms = 0
        self._turn = self._save_ms = self._heard_ms = self._drained_ms = 0
        self._sampled = self._littered = self._stalled = False
        self._built_for: list[float] = []
        self._flown = -1  # the row of the strategy whose code is loaded

        complaint = store.load(self.params) if store else None
        if complaint:
            self.announcer.warn(complaint)
        for name, value in (params or {}).items():
            self.params.set(name, value)
        self._changes_seen = self.params.changes
        self._build_strategy()

    def step(self, now_ms: int) -> bool:
        """One bounded slice of work. True while more is waiting."""
        self._advance_clock(now_ms)
        try:
            try:
                return self._work(self.now_ms)
            finally:
                self.writer.flush()
        except Exception as error:  # MemoryError too: the aircraft must still be handed back
            self._recover(error)
            return False

    def _advance_clock(self, ticks_ms: int) -> None:
        """The one place that knows that ticks wrap."""
        elapsed_ms = (ticks_ms - self._ticks_ms) & _TICKS_MASK if self._ticks_ms >= 0 else 0
        self._ticks_ms = ticks_ms & _TICKS_MASK
        if elapsed_ms < _TICKS_MASK >> 1:
            self.now_ms += elapsed_ms
            self._stalled = self._stalled or elapsed_ms > _STALL_MS
        # What queued up during a stall is dated to its start: it informs, but is not fresh.
        if not self._stalled:
            self._heard_ms = self.now_ms

    def _work(self, now_ms: int) -> bool:
        supervisor, gate = self.supervisor, self.vehicle.gate
        backlog = self._listen(now_ms)
        # The pilot's mode change may be in what is still unread, but a flood must not hold us up.
        overdue = backlog and now_ms >= self._supervise_ms + _SUPERVISE_MS
        if not overdue and (self._prepare() if self._sampled else backlog):
            return True
        speaking = not (backlog or self._sampled) and now_ms >= self._speak_ms
        if speaking:
            self._speak_ms = now_ms + _SPEAK_MS
            gate.poll(now_ms)

        sampled, self._sampled = self._sampled, False
        if sampled or now_ms >= self._supervise_ms:
            self._supervise_ms = now_ms + _SUPERVISE_MS
            supervisor.update(now_ms, sampled, not backlog)
        # A sample is a step's worth of work; planning waits for the next step.
        planning = sampled or supervisor.plan()
        if speaking:
            supervisor.steer(now_ms)
            # UART writes wait for the wire, so the rest goes a frame at a time.
            if not self.writer.queued_bytes:
                self._chores(now_ms)
        return planning or backlog

    def _prepare(self) -> bool:
        """A sample can fill a board's heap twice, and two collections are too long for one step."""
        if self.supervisor.sense():
            self._littered = not ON_HOST
            return True
        if self._littered:
            self._littered = False
            gc.collect()
            return True
        return False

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
        self._stalled = self._stalled and backlog
        return backlog

    def _handle(self, message: int, system: int, component: int, fields: "tuple[Any, ...]") -> None:
        if message in _PARAM_MESSAGES:
            self._param_server.handle(message, fields)
        elif self.vehicle.handle(message, system, component, fields, self._heard_ms):
            self._sampled = self._vario.update() or self._sampled

    def _chores(self, now_ms: int) -> None:
        if now_ms >= self._housekeep_ms:
            self._housekeep_ms = now_ms + _HOUSEKEEP_MS
            self.status.update(now_ms)
            self._follow_params(now_ms)
        if not self.vehicle.gate.system:
            return
        self.announcer.poll(now_ms)
        if not self.writer.queued_bytes:
            self._param_server.poll(now_ms)
        if not self.writer.queued_bytes:
            self._turn = (self._turn + 1) % 4
            self.vehicle.poll(now_ms, self._turn)

    def _follow_params(self, now_ms: int) -> None:
        outdated = self._built_for != self._strategy_key()
        if outdated and self.supervisor.gliding:  # which might otherwise never end
            self.supervisor.hand_back(now_ms, "changing strategy", 0)
        idle = not (self.vehicle.gate.claim.active or self.supervisor.steering())
        if outdated and now_ms >= self._rebuild_ms and idle:
            self._build_strategy()
        if self._store:
            self._save_when_due(self._store, now_ms)

    def _save_when_due(self, store: "ParamStore", now_ms: int) -> None:
        """Writing flash stops the processor, so it waits for the ground."""
        telemetry, announcer = self.vehicle.telemetry, self.announcer
        grounded = not telemetry.armed and telemetry.landed_state != IN_AIR
        fragile = getattr(store, "fragile", False)
        if self._changes_seen != self.params.changes:
            self._changes_seen, self._save_ms = self.params.changes, now_ms + _SAVE_DELAY_MS
            if fragile:
                announcer.warn("saving: keep the power on" if grounded else "not saved: armed")
        if fragile and not grounded:  # or it would save just as the pilot pulls the battery
            self._save_ms = 0
        if 0 < self._save_ms <= now_ms and grounded and self.vehicle.linked(now_ms):
            self._save_ms = 0
            try:
                try:
                    store.save(self.params)
                except MemoryError:  # a flight leaves the free heap in small pieces
                    self.supervisor.strategy, self._built_for = None, []
                    store.save(self.params)
                announcer.say("parameters saved")
            except (ImportError, MemoryError, OSError) as error:
                announcer.warn("parameters not saved: %s" % error)

    def _strategy_key(self) -> "list[float]":
        strategy = self.supervisor.strategy
        names = ("MS_STRATEGY", "MS_BACKEND") + (strategy.SIZED_BY if strategy else ())
        return [self.params[name] for name in names]

    def _build_strategy(self) -> None:
        key = self._strategy_key()
        afresh = not self.supervisor.strategy or key[:2] == self._built_for[:2]
        try:
            if afresh:
                self.supervisor.strategy = None  # the new buffers take the old ones' place
                self._start_strategy(int(key[0]) if self._flown < 0 else self._flown)
            else:
                self._change_strategy(int(key[0]))
            self.status.own_fault = ""
        except (ImportError, MemoryError, ValueError) as error:
            self.supervisor.strategy = None
            cause = "too little memory" if "alloc" in str(error) else error
            self.status.own_fault = "no strategy: %s" % cause
            if isinstance(error, MemoryError):  # smaller buffers, or a later moment, may do
                self._built_for, self._rebuild_ms = [], self.now_ms + _RECOVER_MS
                busy = self._save_ms or self.vehicle.telemetry.armed
                self.restart_due = self._flown >= 0 and not busy
                return
            self._flown = -1
        self._built_for = self._strategy_key()
        if afresh and self._flown >= 0:  # if that is not the one asked for, it is changed next
            self._built_for[0] = self._flown

    def _start_strategy(self, number: int) -> None:
        airframe = self.vehicle.airframe
        self.supervisor.strategy = plan.build(self.params, airframe, self.flight, number)
        self._flown = number

    def _change_strategy(self, number: int) -> None:
        """The old one stays until the new one is built, as a used heap may then hold neither."""
        old_modules = unload(*_STRATEGY_MODULES)
        try:
            self._start_strategy(number)
        except Exception as error:
            unload(*_STRATEGY_MODULES)
            sys.modules.update(old_modules)  # type: ignore[arg-type]
            if not isinstance(error, MemoryError):
                raise
            self.announcer.warn("old strategy until a restart")

    def _recover(self, error: Exception) -> None:
        """Hand back, and start the estimate and the strategy afresh a little later."""
        now_ms = self.now_ms
        self.vehicle.gate.release(now_ms)
        self.supervisor.strategy = None  # which frees memory for the rest
        self.errors += 1
        self.last_error = "%s %s" % (type(error).__name__, error)
        self.status.own_fault = "error: " + self.last_error
        self.supervisor.hand_back(now_ms, self.status.own_fault)
        self._vario.restart()
        self._built_for, self._rebuild_ms = [], now_ms + _RECOVER_MS
