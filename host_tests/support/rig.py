"""The firmware in the simulated glider, with a record of the truth and of the faults injected."""

from collections import namedtuple
from dataclasses import replace
from math import atan2, degrees

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar.app import App
from microsoar_tools.sim import FIELD, Gaussian, Mode, Runner, Setup, Start, Weather, World

THERMAL = Gaussian(150, 0, 3, 50)  # on the first leg, and met after 13 s
LIFT_EVERYWHERE = Weather(thermals=(Gaussian(0, 0, 2.2, 2000),))
TALL = replace(FIELD, band_m=(50, 110, 600))

Truth = namedtuple("Truth", "time_s mode height_m throttle breaches stalled loiter_ok")
_QUESTIONS = (mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAV_CMD_REQUEST_MESSAGE)


def is_control(message):
    """Whether it can move the aircraft."""
    if message.get_type().startswith("COMMAND_"):
        return message.command not in _QUESTIONS
    return message.get_type() == "SET_ATTITUDE_TARGET"


def reposition(lat, lon):
    """A ground station's "fly to here", at 100 m."""
    command = mavlink.MAV_CMD_DO_REPOSITION
    return mavlink.MAVLink_command_int_message(1, 1, 3, command, 0, 0, -1, 1, 0, 0, lat, lon, 100)


def bank_deg(message):
    return degrees(2 * atan2(message.q[1], message.q[0]))


class Wire:
    """The board's UART, with ways of going wrong."""

    def __init__(self, uart):
        self._uart = uart
        self.readinto = uart.readinto
        self.stuck = False  # it takes no bytes
        self.coy = False  # any() says only 0 or 1

    def any(self):
        return min(self._uart.any(), 1) if self.coy else self._uart.any()

    def write(self, data):
        return None if self.stuck else self._uart.write(data)


class Rig:
    def __init__(self, ms=None, start_tick_ms=0, store=None, **setup):
        usual = {"course": TALL, "start": Start(height_m=100)}
        usual["weather"] = Weather(thermals=(THERMAL,))
        self.world = self._make_world(Setup(**usual | setup))
        self.autopilot, self.glider = self.world.autopilot, self.world.glider
        self.wire = Wire(self.world.uart)
        self.ms = {"MS_STRATEGY": 0} | (ms or {})
        self.apps, self.truth, self.faults = [], [], []
        self.soars_from, self.script = Mode.AUTO, None
        self._store = store
        self.runner = Runner(self.world, self._boot, start_tick_ms=start_tick_ms)

    @property
    def app(self):
        return self.apps[-1]

    @property
    def time_s(self):
        return self.world.time_s

    @property
    def mode(self):
        return self.autopilot.mode

    @property
    def texts(self):
        return [message.text for _, message in self.sent("STATUSTEXT")]

    def sent(self, kind, since_s=0):
        return [(t, m) for t, m in self.world.sent if t > since_s and m.get_type() == kind]

    def control(self, since_s=0):
        return [(t, m) for t, m in self.world.sent if t > since_s and is_control(m)]

    def fly(self, seconds, stop=lambda: False):
        def record():
            if not self.world.ticks % 5:
                self.truth.append(self._truth())
            return stop()

        self.runner.run(self.time_s + seconds - 1e-6, record)
        return self

    def until(self, done, limit_s):
        """Returns how long it took."""
        start_s = self.time_s
        self.fly(limit_s, done)
        assert done(), f"still in {self.mode.name} after {limit_s} s: {self.texts[-4:]}"
        return self.time_s - start_s

    def thermal(self, seconds=6):
        """Fly until it has been circling for this long."""
        self.until(lambda: self.mode == Mode.GUIDED, 90)
        self.fly(seconds)
        assert self.mode == Mode.GUIDED, self.texts
        return self

    def handed_back(self, within_s, to=Mode.AUTO):
        """Returns the reason that the pilot was given."""
        self.until(lambda: self.mode == to, within_s)
        self.fly(1)
        reasons = [text for text in self.texts if text.startswith("MS: cruise: ")]
        return reasons[-1].removeprefix("MS: cruise: ")

    def _make_world(self, setup):
        return World(setup)

    def _boot(self, _):
        self.apps.append(App(self.wire, self.ms, self._store))
        return self.app

    def _truth(self):
        plane, glider = self.autopilot, self.glider
        loiter_ok = plane.mode != Mode.GUIDED or (
            not plane.geofence.outside(plane.target.real, plane.target.imag, plane.target_height_m)
            and 0 < plane.target_height_m - plane.params["SOAR_ALT_MIN"] < 20
        )
        return Truth(
            *(self.time_s, plane.mode, glider.height_m, glider.throttle),
            *(plane.geofence.breaches, glider.stalled, loiter_ok),
        )


def hear(rig, message, system_id=255, component_id=190, every_s=None, for_s=0):
    """Have the autopilot forward another sender's message, once or repeatedly."""
    for count in range(int(for_s / every_s) if every_s else 1):
        time_s = rig.time_s + count * (every_s or 0)
        rig.world.at(time_s, lambda: rig.world.inject(message, system_id, component_id))
