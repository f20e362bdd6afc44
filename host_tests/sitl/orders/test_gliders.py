"""Each named glider takes off, glides, climbs and lands."""

import pytest

from microsoar_tools.sim import GLIDERS, Item
from microsoar_tools.sim.course import LAND, LAND_START, TAKEOFF, WAYPOINT

CIRCUIT = (
    Item(TAKEOFF, height_m=20, values=(12,)), Item(WAYPOINT, 600, 0, 80), Item(LAND_START),
    Item(WAYPOINT, 600, 900, 20), Item(WAYPOINT, -300, 900, 15), Item(WAYPOINT, -300, 400, 15),
    Item(LAND, -300, 100),
)  # fmt: skip


@pytest.mark.parametrize("name", GLIDERS)
def test_it_flies_a_whole_mission_and_lands_near_the_point(scenario, name):
    kit = GLIDERS[name]
    flight = scenario(CIRCUIT, {"RTL_AUTOLAND": 3}, lift_ms=0, kit=kit).glide().fly(8)
    glider, cruise_ms = flight.glider, flight.world.autopilot.params["AIRSPEED_CRUISE"]
    assert flight.mean(lambda _: glider.eas_ms, 4) == pytest.approx(cruise_ms, rel=0.06)
    flight.until(lambda: flight.world.ended, 600)
    assert (flight.world.ended, glider.stalls) == ("landed", 0)
    miss_m = abs(flight.place - CIRCUIT[-1].place)
    print(f"\n  {miss_m:.0f} m off at {glider.climb_ms:.1f} m/s, {glider.motor_wh:.2f} Wh", end="")
    assert miss_m < 14 * cruise_ms
    assert -1.5 < glider.climb_ms < 0
    assert [entry.number for entry in flight.logbook.items_run] == [1, 2, 3, 4, 5, 6]
