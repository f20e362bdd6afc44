"""The aircraft's mass, motor, battery and avionics, and where `sim` finds them."""

from dataclasses import replace

import pytest

from microsoar_tools.sim import GLIDERS, Airframe, Runner, Setup, World
from microsoar_tools.sim.battery import energy_wh
from microsoar_tools.sim.sortie.aircraft import choose_aircraft
from microsoar_tools.sim.sortie.power import Power
from microsoar_tools.sim.sortie.recorder import tlog
from support.needs import data_file


@pytest.fixture
def chosen(tmp_path):
    def chosen(text=None, kit=None, log=None, **power):
        (tmp_path / "a.param").write_text(text or "")
        layers = [tmp_path / "a.param"] * bool(text)
        return choose_aircraft(GLIDERS.get(kit), layers, {}, Power(**power), log)

    return chosen


def test_the_current_adds_up_to_the_capacity_when_the_energy_is_gone():
    pack, drawn_mah = Airframe(battery_wh=energy_wh(2200, 4), cells=4).pack, 0
    for step in range(1000):
        drawn_mah += pack.read(pack.full_wh * (1 - step / 1000), pack.full_wh).amps
    assert (drawn_mah, pack.read(0, 0).used_mah) == pytest.approx((2200, 2200), rel=0.002)
    assert [pack.read(wh, 0).volts for wh in (pack.full_wh, 0)] == pytest.approx([16.8, 13.2])


@pytest.mark.parametrize("name", GLIDERS)
def test_a_named_glider_is_flown_as_it_is_and_lends_what_a_file_lacks(chosen, name):
    airframe = GLIDERS[name].airframe
    assert (chosen(kit=name).airframe, chosen(kit=name).notes) == (airframe, [])
    changed = chosen("SOAR_ALT_MAX,120\nBATT_CAPACITY,900", name).airframe
    assert (changed.mass_kg, changed.motor_w) == (airframe.mass_kg, airframe.motor_w)
    assert changed.polar.sink_ms(9) == pytest.approx(airframe.polar.sink_ms(9), abs=0.03)
    assert changed.pack.capacity_mah == pytest.approx(900)


def test_parameters_give_the_battery_and_the_motor_and_each_figure_has_its_source(chosen):
    aircraft = chosen("BATT_CAPACITY,2200\nBATT_LOW_VOLT,14.2\nTECS_CLMB_MAX,2.5", mass_kg=2)
    airframe = aircraft.airframe
    assert (airframe.cells, airframe.pack.capacity_mah) == pytest.approx((4, 2200))
    assert 0.75 * airframe.motor_climb_ms - airframe.polar.sink_ms(9) == pytest.approx(2.5)
    assert aircraft.notes[1:] == [
        "Mass: 2 kg (as given).",
        "Motor: 216 W (from TECS_CLMB_MAX), 40% efficient (assumed).",
        "Battery: 2200 mAh (from BATT_CAPACITY), 4 LiPo cells (from BATT_LOW_VOLT), "
        "sagging 0.4 V at full throttle (assumed).",
        "Avionics: 3.5 W (assumed).",
    ]


def test_a_capacity_that_nothing_counts_is_not_believed(chosen):
    airframe = chosen("BATT_CAPACITY,3300\nBATT_MONITOR,0").airframe
    assert (airframe.mass_kg, airframe.battery_wh) == pytest.approx((1.2, 11.5), rel=0.03)


def test_a_log_gives_them_back_and_an_option_still_wins(chosen, tmp_path):
    true = replace(
        Airframe(), mass_kg=1.8, motor_w=260, avionics_w=6, cells=4, cell_ohm_ah=0.03,
        battery_wh=energy_wh(1800, 4),
    )  # fmt: skip
    log = tmp_path / "flight.tlog"
    log.write_bytes(tlog(Runner(World(Setup(airframe=true, keep_frames=True))).run(240)))
    aircraft = chosen("BATT_CAPACITY,1800", log=log)
    for name in ("mass_kg", "motor_w", "avionics_w", "cells", "cell_ohm_ah", "battery_wh"):
        assert getattr(aircraft.airframe, name) == pytest.approx(getattr(true, name), rel=0.05)
    assert " ".join(aircraft.notes).count("measured in flight.tlog") == 5
    assert chosen(log=log, avionics_w=2).airframe.avionics_w == 2


def test_a_log_among_the_parameters_is_measured_too():
    aircraft = choose_aircraft(None, [data_file("flights/sitl_2023_plane44.bin")], {}, Power())
    assert "6 LiPo cells (measured in sitl_2023_plane44.bin)" in " ".join(aircraft.notes)
