"""QGroundControl's and Mission Planner's own sequences, over a radio that loses frames."""

import random

import pytest

from microsoar.app import App
from microsoar.params import TABLE
from support.frames import Uart, heartbeat, pack
from support.stations import MissionPlanner, QGroundControl


class Radio:
    def __init__(self, make, loss, connect_s):
        self._uart, self._rng, self._loss = Uart(), random.Random(0), loss
        self._now_ms, self._connect_s = 0, connect_s
        self.app = App(self._uart, {"MS_STRATEGY": 0})
        self.station = make(self._send)

    def _send(self, message):
        if self._rng.random() >= self._loss:
            self._uart.incoming += pack(message, 255, 190)

    def until(self, done, limit_s):
        for _ in range(limit_s * 25):
            self._now_ms += 40
            now_s = self._now_ms / 1000
            self._uart.incoming += pack(heartbeat()) * (self._now_ms % 1000 == 40)
            while self.app.step(self._now_ms):
                pass
            for message in self._uart.take() if self._uart.written else ():
                if now_s >= self._connect_s and self._rng.random() >= self._loss:
                    self.station.hear(message, now_s)
            self.station.poll(now_s)
            if done():
                return True
        return False


@pytest.mark.parametrize(("loss", "connect_s"), [(0, 0), (0.1, 0), (0, 33)])
@pytest.mark.parametrize("make", [lambda send: QGroundControl(send, 2), MissionPlanner])
def test_it_lists_and_sets_every_parameter_whenever_it_connects(make, loss, connect_s):
    radio = Radio(make, loss, connect_s)
    station = radio.station
    assert radio.until(lambda: len(station.values) == len(TABLE), connect_s + (40 if loss else 17))
    assert station.values == pytest.approx({(191, r[0]): radio.app.params[r[0]] for r in TABLE})
    for _ in range(3):  # both try this often
        station.set(191, "MS_VSPEED", 1.25)
        radio.until(lambda: station.values[191, "MS_VSPEED"] == 1.25, 1)
    assert station.values[191, "MS_VSPEED"] == radio.app.params["MS_VSPEED"] == 1.25


def test_qgroundcontrol_is_not_kept_from_retrying_the_autopilots_own_list():
    radio = Radio(lambda send: QGroundControl(send, 25), 0, 0)
    assert radio.until(lambda: len(radio.station.values) == len(TABLE), 40)
    assert not radio.station.retries_cancelled
