"""The route, on plain records."""

import pytest

from microsoar.route.goal import GLIDE_THE_LEG, ROAM
from microsoar.route.mission import Mission
from microsoar.route.navigation import Navigation
from microsoar.route.progress import AUTO_ONLY, CAMERA_RUNNING, ITEMS_RUNNING
from microsoar.route.route import Route
from support.records import picture, put


def item(command, first=0, second=0, north_m=None, height_m=130):
    return command, (first, second, 0), None if north_m is None else (north_m, 0), height_m


def point(north_m, height_m=130):
    return item(16, north_m=north_m, height_m=height_m)


def speed(eas_ms):
    return item(178, 0, eas_ms)


def jump(target, times=-1):
    return item(177, target, times)


LAND_START, LAND, SERVO = item(189), item(21, north_m=0, height_m=0), item(183)


def mission_of(*items):
    mission = Mission()
    for index, each in enumerate((point(0), *items)):
        mission.store(index, *each)
    mission.declare(True, len(items) + 1)
    return mission


class Trip:
    def __init__(self, *items, **params):
        self.picture, self.navigation = picture(**params), Navigation()
        put(self.navigation, permitted=True, armed=True, home=(0, 0))
        self.picture.limits.enclosed, self.mission = True, mission_of(*items)
        self.route = Route(self.picture, self.mission, self.navigation)

    def at(self, north_m, east_m=0, steering=False, eager=True, item=0, seconds=1):
        flight = self.picture.flight
        put(flight, north_m=north_m, east_m=east_m, time_ms=flight.time_ms + 1000 * seconds)
        self.navigation.item = item or self.navigation.item
        self.navigation.target = (0, 0) if steering else self.mission.place(self.navigation.item)
        for _ in range(2):
            self.route.update(steering, True, eager)
            while self.route.work():
                pass
        return self.picture.goal


def test_a_leg_runs_from_the_last_waypoint_and_guided_does_not_hide_the_next():
    trip = Trip(point(500), point(1500), jump(1))
    trip.at(470, item=1)
    trip.at(480, item=2)
    goal = trip.at(900, 80, steering=True)
    assert (goal.task, goal.north_m, goal.east_m, goal.errand) == (GLIDE_THE_LEG, 600, -80, False)
    found = goal.off_leg_m, goal.legward_east, goal.back_to_leg_rad
    assert found == pytest.approx((80, -1, -0.785), abs=0.01)
    assert trip.at(900, steering=True, item=1).redirected


def test_auto_flies_still_air_and_the_end_of_a_leg():
    trip = Trip(point(500), jump(1))
    assert not trip.at(0, eager=False, item=1).task
    assert trip.at(440, steering=True).task
    assert not trip.at(440).task
    assert not trip.at(460, steering=True).task


def test_a_waypoint_that_the_pilot_chose_is_flown_to_before_it_roams():
    trip = Trip(point(500), point(0), point(-500), point(0), MS_ROAM=1)
    assert trip.at(0, item=1).task == ROAM
    assert trip.at(0, item=3).task == GLIDE_THE_LEG
    trip.at(-490)
    assert trip.at(-490, item=4).task == ROAM


def test_the_speed_in_force_follows_the_mission_through_its_jumps():
    items = speed(11), point(0), speed(13), point(0), speed(-2), point(0), speed(10), jump(2)
    trip = Trip(*items)
    assert [trip.at(0, item=item).eas_ms for item in (2, 4, 6, 2)] == [11, 13, 0, 10]


@pytest.mark.parametrize(
    ("between", "soon", "later"),
    [
        ((), None, None),
        ((SERVO, item(112, 5)), ITEMS_RUNNING, None),
        ((item(206, 30),), CAMERA_RUNNING, CAMERA_RUNNING),
        ((item(206, 30), item(206, 0)), ITEMS_RUNNING, None),
        ((item(31337),), AUTO_ONLY, AUTO_ONLY),
    ],
)
def test_a_leg_is_left_to_auto_while_its_items_need_that(between, soon, later):
    trip = Trip(point(0), *between, point(900))
    trip.at(0, item=1)
    assert trip.at(0, item=2 + len(between)).held is soon
    assert trip.at(60, seconds=7).held is later


def test_what_is_left_counts_the_jumps_the_wind_and_the_approach():
    trip = Trip(point(900), point(0), jump(1, 1), LAND_START, point(360, 40), LAND)
    goal = trip.at(0, item=1)
    assert (goal.errand, goal.lands) == (True, True)
    assert (goal.to_gate_s, goal.to_end_s) == pytest.approx((400, 480), abs=1)
    assert goal.gate_height_m == pytest.approx(40 + 40 * trip.picture.airframe.cruise_sink_ms, 1e-3)
    for item in (2, 1):
        trip.at(0, item=item)
    trip.picture.flight.mean_wind_north_ms = -6
    goal = trip.at(0, seconds=11)
    assert goal.to_gate_s == pytest.approx(900 / 3 + 900 / 15, abs=1)
    assert goal.least_climb_ms > 1  # since a circle drifts back


@pytest.mark.parametrize(
    ("items", "barred"),
    [
        ((item(22), point(1), LAND_START, point(2), LAND, point(3)), [1, 3, 4, 5]),
        ((point(1, 150), point(2, 150), point(3, 90), point(4, 30), LAND), [3, 4, 5]),
        ((point(1, 150), point(2, 40), SERVO, point(3, 40), LAND), [2, 4, 5]),
    ],
)
def test_take_offs_and_approaches_are_barred(items, barred):
    mission = mission_of(*items)
    assert [index for index in range(1, len(items) + 1) if mission.bars(index)] == barred
