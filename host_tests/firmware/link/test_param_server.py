"""The MS_ parameters, as a ground station meets them."""

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from microsoar.app import App
from microsoar.hal.storage import ParamStore
from microsoar.params import TABLE, Params
from support.frames import Uart, heartbeat, pack


class Station:
    def __init__(self, store=None):
        self.uart, self.now_ms = Uart(), 0
        self.app = App(self.uart, {"MS_STRATEGY": 0}, store)
        self.armed, self.landed_state = False, mavlink.MAV_LANDED_STATE_ON_GROUND
        self.wait(100)

    def wait(self, duration_ms):
        for _ in range(duration_ms // 20):
            self.now_ms += 20
            self.uart.incoming += pack(heartbeat(armed=self.armed), 5)
            self.uart.incoming += pack(
                mavlink.MAVLink_extended_sys_state_message(0, self.landed_state), 5
            )
            self.app.step(self.now_ms)
        self.heard = self.uart.take()
        assert not self.app.errors
        return [message for message in self.heard if message.get_type() == "PARAM_VALUE"]

    def ask(self, message, duration_ms=300):
        self.uart.incoming += pack(message, 255, 190)
        return self.wait(duration_ms)

    def set(self, name, value):
        return self.ask(mavlink.MAVLink_param_set_message(5, 191, name.encode(), value, 9))

    def texts(self):
        return [message.text for message in self.heard if message.get_type() == "STATUSTEXT"]


def test_it_appears_as_component_191_of_the_vehicle_once_a_second():
    station = Station()
    station.wait(5000)
    beats = [message for message in station.heard if message.get_type() == "HEARTBEAT"]
    assert len(beats) == 5
    assert {(m.get_srcSystem(), m.get_srcComponent(), m.type, m.autopilot) for m in beats} == {
        (5, 191, mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID)
    }


def test_names_fit_the_protocol_and_defaults_their_ranges():
    assert len({row[0] for row in TABLE}) == len(TABLE)
    for name, default, low, high in TABLE:
        assert name.startswith("MS_")
        assert len(name) <= 16
        assert low <= default <= high


@pytest.mark.parametrize("target", [(5, 191), (5, 0), (0, 0)])
def test_the_list_is_complete_and_paced(target):
    station = Station()
    first = station.ask(mavlink.MAVLink_param_request_list_message(*target), 500)
    values = first + station.wait(100 * len(TABLE))
    assert len(first) < 10
    assert [(m.param_index, m.param_count, m.param_id) for m in values] == [
        (index, len(TABLE), row[0]) for index, row in enumerate(TABLE)
    ]
    assert [m.param_value for m in values] == pytest.approx(
        [station.app.params[r[0]] for r in TABLE]
    )


@pytest.mark.parametrize(
    ("target", "name", "index", "answer"),
    [
        ((5, 191), b"MS_VSPEED", -1, ["MS_VSPEED"]),
        ((5, 191), b"ignored", 0, ["MS_ENABLE"]),
        ((5, 191), b"MS_NONE", -1, []),
        ((5, 191), b"", len(TABLE), []),
        ((5, 0), b"", 0, []),  # a gap in the autopilot's own list
        ((5, 1), b"MS_VSPEED", -1, []),
        ((6, 191), b"MS_VSPEED", -1, []),
    ],
)
def test_reads(target, name, index, answer):
    values = Station().ask(mavlink.MAVLink_param_request_read_message(*target, name, index))
    assert [message.param_id for message in values] == answer


@pytest.mark.parametrize(("name", "value"), [(row[0], end) for row in TABLE for end in row[2:]])
def test_both_ends_of_every_range_can_be_set_through_32_bit_floats(name, value):
    assert Station().set(name, value)[0].param_value == pytest.approx(value)


@pytest.mark.parametrize(
    ("name", "value", "complaint"),
    [
        ("MS_MAX_BANK", 61, "15 to 60"),
        ("MS_MAX_BANK", float("nan"), "15 to 60"),
        ("MS_MAX_BANK", -float("inf"), "15 to 60"),
        ("MS_ENABLE", 0.5, "a whole number"),
    ],
)
def test_a_bad_value_is_refused_and_the_one_in_force_is_echoed(name, value, complaint):
    station = Station()
    (echo,) = station.set(name, value)
    assert echo.param_value == station.app.params[name] == Params()[name]
    assert f"MS: {name} must be {complaint}" in station.texts()


@pytest.mark.parametrize(("armed", "landed_state"), [(True, 1), (True, 2), (False, 2)])
def test_a_change_is_saved_only_disarmed_and_on_the_ground(tmp_path, armed, landed_state):
    path = tmp_path / "params"
    station = Station(ParamStore(str(path)))
    station.armed, station.landed_state = armed, landed_state
    station.set("MS_VSPEED", 1.5)
    station.wait(3000)
    assert not path.exists()
    station.armed, station.landed_state = False, 1
    station.wait(1000)
    assert "MS: parameters saved" in station.texts()
    assert Station(ParamStore(str(path))).app.params["MS_VSPEED"] == 1.5


def test_a_failed_save_is_reported(tmp_path):
    station = Station(ParamStore(str(tmp_path / "no folder" / "params")))
    station.set("MS_VSPEED", 1.5)
    station.wait(2000)
    assert station.texts()[0].startswith("MS: parameters not saved")


def test_a_damaged_file_means_defaults_and_a_message(tmp_path):
    (tmp_path / "params").write_text("microsoar-params 1\nMS_VSPEED 3\n")
    station = Station(ParamStore(str(tmp_path / "params")))
    assert station.texts() == ["MS: saved params damaged, using defaults"]
    assert station.app.params["MS_VSPEED"] == Params()["MS_VSPEED"]
