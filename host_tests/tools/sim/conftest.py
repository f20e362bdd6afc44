from math import cos, radians, sin

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar_tools.sim import OPEN, Mode, Runner, SensorErrors, Setup, Start, World


class Station:
    """A scripted companion, built on pymavlink alone."""

    def __init__(self, **setup):
        calm = {"course": OPEN, "start": Start(height_m=300), "errors": SensorErrors(noise=0)}
        self.world = World(Setup(**calm | setup))
        self.glider, self.autopilot = self.world.glider, self.world.autopilot
        self.mav = mavlink.MAVLink(self.world.uart, self.world.setup.system_id, 191)
        self.mav.robust_parsing = True
        self.target = self.world.setup.system_id, 1
        self.heard = []
        self._runner = Runner(self.world, lambda uart: self)

    def step(self, now_ms):
        buffer = bytearray(256)
        if count := self.world.uart.readinto(buffer):
            self.heard += self.mav.parse_buffer(buffer[:count]) or []
        return False

    def wait(self, seconds):
        self._runner.run(self.world.time_s + seconds - 1e-6)

    def take(self, kind):
        """The messages of this kind that have come since the last call."""
        found = [message for message in self.heard if message.get_type() == kind]
        self.heard = [message for message in self.heard if message.get_type() != kind]
        return found

    def send_command(self, command, *params):
        self.mav.command_long_send(*self.target, command, 0, *(*params, 0, 0, 0, 0, 0, 0, 0)[:7])

    def command(self, command, *params):
        self.send_command(command, *params)
        return self._result()

    def mode(self, mode):
        return self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, mode)

    def reposition(self, north_m, east_m, height_m):
        place = self.autopilot.home.to_e7(north_m, east_m)
        command = mavlink.MAV_CMD_DO_REPOSITION
        self.mav.command_int_send(*self.target, 3, command, 0, 0, -1, 0, 0, 0, *place, height_m)
        return self._result()

    def send_bank(self, bank_deg, mask=0xBE):
        half = radians(bank_deg) / 2
        self.mav.set_attitude_target_send(
            0, *self.target, mask, [cos(half), sin(half), 0, 0], 0, 0, 0, 0
        )

    def bank(self, bank_deg, seconds, mask=0xBE):
        if self.autopilot.mode == Mode.AUTO:
            self.send_command(mavlink.MAV_CMD_DO_SET_MODE, 1, Mode.GUIDED)
        for _ in range(round(seconds / 0.2)):
            self.send_bank(bank_deg, mask)
            self.wait(0.2)

    def read(self, name):
        self.mav.param_request_read_send(*self.target, name.encode(), -1)
        self.wait(0.2)
        return next((reply.param_value for reply in self.take("PARAM_VALUE")), None)

    def _result(self):
        self.wait(0.2)
        return self.take("COMMAND_ACK")[-1].result


@pytest.fixture
def station():
    return Station
