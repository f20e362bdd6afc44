"""Reading the autopilot's parameters, one at a time and over and over."""

from microsoar.autopilot import setup
from microsoar.autopilot.gate import Gate
from microsoar.compat import const
from microsoar.envelope.bounds import Bounds
from microsoar.estimate.airframe import Airframe
from microsoar.link.codec import text_of
from microsoar.link.messages import PARAM_REQUEST_READ

# An unknown name gets no answer, so only repeated silence shows that one is absent.
_PASSES = const(6)
_WITNESS = const("THR_MAX")  # asked for in every pass: silence on a dead link shows nothing
_FIRST_SPACING_MS = const(50)
_SPACING_MS = const(300)
_CHANNELS = const(16)
_AIRBRAKE = const(110)  # of SERVOn_FUNCTION
_REVERSE_IN_GUIDED = const(1024)  # of USE_REV_THRUST
_SOARING_SWITCH = const(88)  # of RCn_OPTION
_SWITCHES_REVERSE = const(128)  # of RC_OPTIONS
_NAMES = tuple([rule[0] for rule in setup.REQUIRED] + list(setup.OPTIONAL) + list(setup.RENAMED))


class Settings:
    def __init__(self, gate: Gate, airframe: Airframe, bounds: Bounds) -> None:
        self._gate = gate
        self._airframe = airframe
        self._bounds = bounds
        self.found: dict[str, float] = {}
        self.reset()

    def reset(self) -> None:
        self.found.clear()
        self._at = self._passes = self._next_ms = 0
        self._channel_names: list[str] = []  # which of them matter depends on what has been read
        self._options_read = [False] * (_CHANNELS + 1)  # for each RCn_OPTION
        self._changed = True
        self._old_names = self._answered = self._fenced = self._braked = False
        self.complete = False
        self.unanswered_ms = 0  # spent asking for what the autopilot must have, in vain
        self.switch, self.switch_sign = 0, 1  # the soaring switch's channel; -1 if it is reversed
        self.sticks: list[tuple[int, float]] = []  # channel and trim of roll, pitch and yaw
        self.problems: list[str] = []
        self.ground_station = -1  # the system whose silence is a failsafe
        self.brake_thrust = 0.0  # that opens the airbrakes; 0 if there are none that we may use

    def __getitem__(self, name: str) -> float:
        return self.found[name] if name in self.found else setup.OPTIONAL[name]

    def handle(self, value: float, field: bytes) -> None:
        """An answer, or the broadcast that follows anyone's change."""
        name = text_of(field)
        if not -1e9 < value < 1e9:
            return
        number = name[2:-7]
        if name == "RC%s_OPTION" % number and number.isdigit() and int(number) <= _CHANNELS:
            channel, self.unanswered_ms = int(number), 0
            self._options_read[channel] = True
            if (value == _SOARING_SWITCH) != (channel == self.switch):
                self.switch, self._changed = channel * (value == _SOARING_SWITCH), True
        elif name in _NAMES or name in self._channel_names:
            self._answered, self.unanswered_ms = True, 0
            self._old_names = self._old_names or name == "LIM_ROLL_CD"
            name, value = setup.current_name(name, value)
            if self.found.get(name) != value:
                self.found[name] = value
                self._changed = True

    def review(self, fenced: bool, braked: bool) -> None:
        """Whatever the parameters show, the fence may be on, and the pilot may allow airbrakes."""
        if self._changed or fenced != self._fenced or braked != self._braked:
            self._changed, self._fenced, self._braked, found = False, fenced, braked, self.found
            self.ground_station = int(self["MAV_GCS_SYSID"])
            setup.fit_airframe(self._airframe, found)
            setup.fit_bounds(self._bounds, found, fenced)
            wrong = setup.problems(found, self._old_names, fenced)
            self.problems = [setup.describe(problem) for problem in wrong]
            channels = [int(self["RCMAP_" + axis]) for axis in ("ROLL", "PITCH", "YAW")]
            names = ["RC%d_TRIM" % channel for channel in channels]
            self.sticks = [(channel, found.get(n, 1500)) for channel, n in zip(channels, names)]
            self.switch_sign = 1
            if self.switch and int(self["RC_OPTIONS"]) & _SWITCHES_REVERSE:
                names.append("RC%d_REVERSED" % self.switch)
                self.switch_sign = -1 if found.get(names[-1]) else 1
            servos = ["SERVO%d_FUNCTION" % (n + 1) for n in range(_CHANNELS * braked)]
            fitted = _AIRBRAKE in [found.get(name) for name in servos]
            reverses = int(self["USE_REV_THRUST"]) & _REVERSE_IN_GUIDED
            self.brake_thrust = (
                min(found.get("THR_MIN", 0), 0) / 100 if fitted and reverses else 0.0
            )
            self._channel_names = names + servos

    def poll(self, now_ms: int) -> None:
        """At first ask quickly for what is missing; then slowly for everything."""
        if now_ms >= self._next_ms:
            spacing_ms = _SPACING_MS if self.complete else _FIRST_SPACING_MS
            self._next_ms = now_ms + spacing_ms
            for _ in range(1 if self.complete else 2):
                name = self._next_name()
                self._gate.send(PARAM_REQUEST_READ, -1, self._gate.system, 1, name.encode())
            if name in self.found or not self.complete:
                self.unanswered_ms += spacing_ms

    def _next_name(self) -> str:
        while True:
            at = self._at
            channel = at - len(_NAMES) - len(self._channel_names) + 1
            if channel > _CHANNELS:
                self._at = 0
                if not self.complete and self._answered:
                    self._passes, self._answered = self._passes + 1, False
                    self.complete = self._passes == _PASSES
                continue
            self._at += 1
            if channel > 0:
                if self.complete or not self._options_read[channel]:
                    return "RC%d_OPTION" % channel
                continue
            name = _NAMES[at] if at < len(_NAMES) else self._channel_names[at - len(_NAMES)]
            if (
                self.complete
                or name == _WITNESS
                or setup.current_name(name, 0)[0] not in self.found
            ):
                return name
