"""The route, on plain records."""

import pytest

from microsoar.route.goal import GLIDE_THE_LEG, ROAM
from microsoar.route.mission import Mission
from microsoar.route.navigation import Navigation
from microsoar.route.route import Route
from support.records import picture, put

WAYPOINT, TIMED, LAND_START = (16, 0, 0), (19, 60, 0), (189, 0, 0)


def speed(eas_ms):
    return 178, 0, eas_ms


def mission_of(*items):
    mission = Mission()
    for index, item in enumerate((WAYPOINT, *items)):
        mission.store(index, *item)
    mission.ready = True
    return mission


class Trip:
    def __init__(self, *items, **params):
        self.picture, self.navigation = picture(**params), Navigation()
        self.picture.limits.enclosed = True
        self.route = Route(self.picture, mission_of(*items), self.navigation)

    def at(self, north_m, east_m=0, steering=False, eager=True, **navigation):
        flight = self.picture.flight
        put(flight, north_m=north_m, east_m=east_m, time_ms=flight.time_ms + 1000)
        put(self.navigation, **navigation)
        self.route.update(steering, True, eager)
        return self.picture.goal


def test_a_leg_runs_from_the_last_waypoint_and_guided_does_not_hide_the_next():
    trip = Trip(WAYPOINT, WAYPOINT)
    trip.at(470, item=1, target=(500, 0))
    trip.at(480, item=2, target=(1500, 0))
    goal = trip.at(900, 80, steering=True, target=(0, 0))
    assert (goal.task, goal.north_m, goal.east_m) == (GLIDE_THE_LEG, 600, -80)
    found = goal.off_leg_m, goal.legward_east, goal.back_to_leg_rad
    assert found == pytest.approx((80, -1, -0.785), abs=0.01)
    assert trip.at(900, steering=True, item=1).redirected


def test_auto_flies_still_air_and_the_end_of_a_leg():
    trip = Trip(WAYPOINT)
    assert not trip.at(0, eager=False, item=1, target=(500, 0)).task
    assert trip.at(440, steering=True).task
    assert not trip.at(440).task
    assert not trip.at(460, steering=True).task


@pytest.mark.parametrize(("item", "task"), [(WAYPOINT, ROAM), (TIMED, "")])
def test_it_roams_except_in_a_timed_item(item, task):
    assert Trip(item, MS_ROAM=1).at(0, item=1, target=(500, 0)).task == task


def test_a_waypoint_that_the_pilot_chose_is_flown_to():
    trip = Trip(WAYPOINT, WAYPOINT, WAYPOINT, WAYPOINT, MS_ROAM=1)
    assert trip.at(0, item=1, target=(500, 0)).task == ROAM
    assert trip.at(0, item=3, target=(-500, 0)).task == GLIDE_THE_LEG
    trip.at(-490)
    assert trip.at(-490, item=4, target=(0, 500)).task == ROAM


def test_the_speed_in_force_follows_the_mission_through_its_jumps():
    items = speed(11), WAYPOINT, speed(13), WAYPOINT, speed(-2), WAYPOINT, speed(10), (177, 2, -1)
    trip = Trip(*items)
    assert [trip.at(0, item=item).eas_ms for item in (2, 4, 6, 2)] == [11, 13, 0, 10]
    assert mission_of(*items).speed_ms(2, 6, 11) < 0  # only the pilot goes that way


def test_a_landing_sequence_is_barred_up_to_its_landing():
    mission = mission_of((22, 0, 0), WAYPOINT, LAND_START, WAYPOINT, (21, 0, 0), WAYPOINT)
    assert [item for item in range(1, 7) if mission.bars(item)] == [1, 3, 4, 5]
