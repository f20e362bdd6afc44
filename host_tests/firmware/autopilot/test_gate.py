"""The gate and its claim on GUIDED, fed with packed frames. `make test` demands full coverage."""

from math import inf, nan, radians

import pytest

from microsoar.autopilot.gate import FRESHNESS
from microsoar.autopilot.vehicle import Vehicle
from microsoar.link import messages
from microsoar.link.codec import Reader, Writer
from microsoar.params import Params
from microsoar_tools.evaluate.rig import bank_deg, is_control
from support.frames import Uart, build, heartbeat, pack

MANUAL, FBWA, AUTO, RTL, AVOIDING, GUIDED = 0, 5, 10, 11, 14, 15
SET_MODE, CHANGE_SPEED, REPOSITION, SET_CURRENT = 176, 178, 192, 224
HOME, ELSEWHERE = (470_000_000, 80_000_000), (470_010_000, 80_000_000)


class Bench:
    """Plays the autopilot, in steps of 50 ms."""

    def __init__(self, **params):
        self.uart, self.now_ms, self.mode = Uart(), 0, AUTO
        self.writer = Writer(self.uart)
        vehicle = Vehicle(self.writer, Params(params))
        self.gate, self.claim = vehicle.gate, vehicle.gate.claim
        self._reader = Reader(self.uart, lambda *frame: vehicle.handle(*frame, self.now_ms))

    def hear(self, message, system=1, component=1):
        self.uart.incoming += pack(message, system, component)
        self._reader.poll()

    def beat(self, mode):
        self.mode = mode
        self.hear(heartbeat(mode))

    def ack(self, command, result=0, to=191):
        self.hear(build(messages.COMMAND_ACK, command=command, result=result, target_component=to))

    def target(self, point, altitude_m=55):
        place = {"lat_int": point[0], "lon_int": point[1], "alt": altitude_m}
        self.hear(build(messages.POSITION_TARGET_GLOBAL_INT, **place))

    def run(self, duration_ms, bank_deg=None, without=(), eas_ms=9):
        """Returns what the gate sent meanwhile."""
        for _ in range(duration_ms // 50):
            self.now_ms += 50
            for message in self._telemetry():
                if without != "all" and message.id not in without:
                    self.hear(message)
            self.gate.poll(self.now_ms)
            if bank_deg is not None:
                self.gate.steer(self.now_ms, radians(bank_deg), eas_ms)
            self.writer.flush()
        return self.sent()

    def sent(self):
        self.writer.flush()
        return self.uart.take()

    def ask(self, height_m=55, radius_m=40):
        return self.gate.take(self.now_ms, HOME, height_m, radius_m)

    def release(self):
        self.gate.release(self.now_ms)

    def _telemetry(self):
        stamp = {"time_boot_ms": self.now_ms}
        yield heartbeat(self.mode)
        yield build(messages.ATTITUDE, **stamp)
        yield build(messages.GLOBAL_POSITION_INT, lat=HOME[0] + self.now_ms, lon=HOME[1], **stamp)
        for number in (messages.VFR_HUD, messages.SYS_STATUS, messages.EKF_STATUS_REPORT):
            yield build(number)
        yield build(messages.WIND)


def asked(**params):
    bench = Bench(**params)
    bench.run(100)
    assert bench.ask()
    bench.first = bench.sent()
    return bench


def holding(**params):
    bench = asked(**params)
    bench.ack(SET_MODE)
    bench.ack(REPOSITION)
    bench.beat(GUIDED)
    bench.run(100, 30)
    bench.ack(CHANGE_SPEED)
    bench.run(2000, 30)
    return bench


def commands(sent, number):
    return [message for message in sent if getattr(message, "command", 0) == number]


def modes(sent):
    return [message.param2 for message in commands(sent, SET_MODE)]


def banks(sent):
    return [round(bank_deg(m), 3) for m in sent if m.get_type() == "SET_ATTITUDE_TARGET"]


def test_it_is_silent_until_it_has_taken_control():
    bench = Bench()
    bench.release()
    assert bench.run(2000, 30) == []


def test_nothing_is_sent_before_an_autopilot_is_found():
    bench = Bench()
    bench.gate.request(511, 30, 100_000)
    assert bench.sent() == []


def test_only_harmless_messages_and_commands_pass_freely():
    bench = Bench()
    bench.run(50)
    bench.gate.send(messages.STATUSTEXT, 6, b"hello")
    bench.gate.request(512, 0, 0, system=9)
    text, request = bench.sent()
    assert (text.text, request.command, request.target_system) == ("hello", 512, 9)
    for number in (23, 66, 70, messages.COMMAND_LONG, messages.COMMAND_INT, 82):
        with pytest.raises(ValueError, match="not allowed"):
            bench.gate.send(number)
    for command in (SET_MODE, REPOSITION, 400):
        with pytest.raises(ValueError, match="not allowed"):
            bench.gate.request(command, 1, GUIDED)


def test_taking_control_is_mode_then_motor_off_then_loiter_point():
    mode, attitude, loiter = asked().first
    assert (mode.command, mode.param1, mode.param2) == (SET_MODE, 1, GUIDED)
    assert (attitude.type_mask, attitude.thrust, attitude.q) == (0xBE, 0, [1, 0, 0, 0])
    assert (loiter.command, loiter.param2, loiter.frame) == (REPOSITION, 0, 3)
    assert (loiter.x, loiter.y, loiter.z, loiter.param3) == (*HOME, 55, 40)
    assert {(m.target_system, m.target_component) for m in (mode, attitude, loiter)} == {(1, 1)}


@pytest.mark.parametrize("value", [0, -5, nan, inf])
def test_control_is_not_taken_without_a_sane_loiter(value):
    bench = Bench()
    bench.run(100)
    assert not bench.ask(height_m=value)
    assert not bench.ask(radius_m=value)
    assert bench.sent() == []


def test_control_is_taken_only_once_from_an_auto_just_heard():
    bench = Bench()
    assert not bench.ask()
    bench.run(100)
    bench.run(150, without=[messages.HEARTBEAT])
    assert not bench.ask()
    bench.beat(GUIDED)
    assert not bench.ask()
    bench.beat(AUTO)
    assert bench.ask()
    assert not bench.ask()


def test_bank_and_its_rate_are_limited():
    bench = holding(MS_MAX_BANK=35, MS_BANK_RATE=100)
    assert banks(bench.run(900, -80)) == [20, 10, 0, -10, -20, -30, -35, -35, -35]


@pytest.mark.parametrize(("bank", "eas_ms"), [(nan, 9), (inf, 9), (200, 9), (0, nan), (0, 0)])
def test_a_senseless_command_ends_control(bank, eas_ms):
    bench = holding()
    sent = bench.run(400, bank, eas_ms=eas_ms)
    assert (banks(sent), modes(sent)) == ([7.5, 0], [AUTO])
    assert not commands(sent, CHANGE_SPEED)


@pytest.mark.parametrize(("message", "limit_ms", "name"), FRESHNESS)
def test_each_stale_input_ends_control(message, limit_ms, name):
    bench = holding()
    bench.run(limit_ms, 30, without=[message])
    assert bench.claim.steering
    bench.run(100, 30, without=[message])
    assert (bench.claim.steering, bench.gate.refusal(bench.now_ms)) == (False, name + " stale")


def test_the_speed_is_set_only_in_guided_and_repeated_until_it_is_acknowledged():
    bench = asked()
    bench.ack(REPOSITION)
    assert not commands(bench.run(300, 30), CHANGE_SPEED)
    bench.beat(GUIDED)
    sent = commands(bench.run(500, 30), CHANGE_SPEED)
    assert [(m.param1, m.param2, m.param3) for m in sent] == [(0, 9, -1)] * 2
    bench.ack(CHANGE_SPEED)
    bench.ack(400)
    assert not commands(bench.run(1000, 30), CHANGE_SPEED)


@pytest.mark.parametrize("refused", [True, False])
def test_without_a_loiter_point_control_ends(refused):
    bench = asked()
    bench.beat(GUIDED)
    if refused:
        bench.ack(REPOSITION, result=2)
    sent = bench.run(3000, 30)
    assert len(commands(sent, REPOSITION)) == (0 if refused else 7)
    assert AUTO in modes(sent)


@pytest.mark.parametrize("refused", [True, False])
def test_guided_is_never_asked_for_twice(refused):
    bench = asked()
    if refused:
        bench.ack(SET_MODE, result=4)
    assert modes(bench.run(1100, 30)) == []
    assert (bench.claim.active, bench.claim.lost) == (False, "GUIDED refused")


@pytest.mark.parametrize("mode", [MANUAL, AUTO])
def test_another_mode_silences_it_for_good(mode):
    bench = holding()
    bench.beat(mode)
    bench.release()
    bench.beat(GUIDED)
    bench.target(HOME)
    assert bench.run(3000, 30) == []


def test_other_senders_cannot_end_or_confirm_the_claim():
    bench = asked()
    bench.hear(heartbeat(MANUAL), system=255, component=190)
    bench.hear(heartbeat(MANUAL), system=2)
    bench.ack(SET_MODE, result=4, to=190)
    assert bench.claim.steering


def test_auto_waits_for_a_newer_heartbeat_and_is_repeated_until_it_shows():
    bench = holding()
    bench.release()
    (question,) = bench.sent()
    assert (question.command, question.param1) == (512, messages.POSITION_TARGET_GLOBAL_INT)
    assert modes(bench.run(50) + bench.run(100, without=[messages.HEARTBEAT])) == []
    assert modes(bench.run(50)) == [AUTO]
    assert modes(bench.run(800)) == [AUTO] * 2
    bench.beat(AUTO)
    assert (bench.run(1000), bench.claim.active) == ([], False)


def test_a_silent_link_gets_level_wings_and_one_request_for_auto():
    sent = holding().run(5000, 30, without="all")
    assert (banks(sent), modes(sent)) == ([30, 30, 15, 0, 0, 0], [AUTO])


def test_lost_heartbeats_alone_get_no_request():
    assert modes(holding().run(5000, 30, without=[messages.HEARTBEAT])) == []


def test_after_a_long_stall_nothing_is_sent_unseen():
    bench = holding()
    bench.now_ms += 2000
    bench.release()
    assert not any(map(is_control, bench.run(1000, without="all")))


@pytest.mark.parametrize(("point", "sent"), [(HOME, [AUTO]), (ELSEWHERE, [])])
def test_after_a_blackout_only_our_loiter_point_proves_guided_ours(point, sent):
    bench = holding()
    bench.run(3000, 30, without="all")
    assert modes(bench.run(500)) == []
    bench.target(point)
    assert modes(bench.run(50)) == sent


def test_a_claim_that_was_never_marked_lapses():
    bench = asked()
    bench.run(11_000, 30, without="all")
    bench.beat(GUIDED)
    assert (bench.run(500), bench.claim.lost) == ([], "link lost")


@pytest.mark.parametrize("marked_by", ["acknowledgement", "target"])
def test_a_moved_target_is_a_takeover_once_ours_has_been_set(marked_by):
    bench = asked()
    bench.beat(GUIDED)
    bench.target(ELSEWHERE)
    assert bench.claim.steering
    assert not bench.claim.marked()
    bench.target(HOME) if marked_by == "target" else bench.ack(REPOSITION)
    assert bench.claim.marked()
    bench.target(ELSEWHERE)
    assert (bench.run(1000, 30), bench.claim.lost) == ([], "GUIDED taken over")


@pytest.mark.parametrize("terrain", [False, True])
def test_a_new_height_is_a_takeover_and_over_terrain_the_point_follows_the_ground(terrain):
    bench = Bench()
    bench.run(100)
    bench.hear(build(messages.TERRAIN_REPORT, lat=HOME[0], lon=HOME[1], spacing=100 * terrain))
    assert bench.ask()
    assert commands(bench.sent(), REPOSITION)[0].frame == (10 if terrain else 3)
    bench.ack(REPOSITION)
    bench.beat(GUIDED)
    bench.target(HOME, 55 + 30 * terrain)
    assert bench.claim.steering
    bench.target(HOME, 45)
    assert (bench.run(1000, 30), bench.claim.lost) == ([], "height ordered")


@pytest.mark.parametrize(("then", "count"), [("answer", 1), ("pilot", 1), ("nothing", 8)])
def test_an_order_by_offset_is_corrected_until_that_is_answered(then, count):
    bench = holding()
    bench.hear(build(messages.STATUSTEXT, text=b"Change alt to 75.0"))
    bench.target(HOME, 75)
    sent = bench.run(50)
    if then != "nothing":
        bench.ack(REPOSITION) if then == "answer" else bench.beat(FBWA)
    assert [(m.command, m.z) for m in sent + bench.run(4000)] == [(REPOSITION, 20)] * count


def test_rtl_is_selected_only_in_place_of_our_own_guided():
    bench = holding()
    bench.gate.release_to_rtl(bench.now_ms)
    assert modes(bench.run(300)) == [RTL]
    bench.beat(MANUAL)
    bench.gate.release_to_rtl(bench.now_ms)
    assert bench.run(1000) == []


@pytest.mark.parametrize(("mode", "sent"), [(AVOIDING, [AUTO] * 3), (FBWA, [])])
def test_the_origin_is_restored_after_traffic_unless_the_pilot_has_taken_over(mode, sent):
    bench, seen = holding(), []
    bench.beat(AVOIDING)
    bench.beat(mode)
    for _ in range(40):
        bench.gate.resume(bench.now_ms, mode)
        seen += bench.run(50)
    assert modes(seen) == sent


def test_the_mission_is_moved_on_only_to_the_next_item_and_only_in_auto():
    bench = Bench()
    bench.run(100)
    bench.gate.advance(bench.now_ms, 6)
    assert bench.sent() == []  # the present item is not known
    for mode in (FBWA, AUTO, AUTO):
        bench.beat(mode)
        bench.hear(build(messages.MISSION_CURRENT, seq=4))
        bench.gate.advance(bench.now_ms, 6)
    assert [(m.command, m.param1) for m in bench.sent()] == [(SET_CURRENT, 5)]
    bench.ack(SET_CURRENT)
    assert bench.gate.advances == 1


@pytest.mark.parametrize(
    ("order", "number", "sent"),
    [
        ("advance", 5, (SET_MODE, 1, RTL)),
        ("come_down", 7, (SET_CURRENT, 7, 0)),
        ("come_down", -1, (SET_MODE, 1, RTL)),
    ],
    ids=["last item", "landing", "no landing"],
)
def test_a_flight_is_ended_only_from_auto(order, number, sent):
    bench = Bench()
    bench.run(100)
    for mode in (FBWA, AUTO):
        bench.beat(mode)
        bench.hear(build(messages.MISSION_CURRENT, seq=4))
        getattr(bench.gate, order)(bench.now_ms, number)
    assert [(m.command, m.param1, m.param2) for m in bench.sent()] == [sent]


def test_the_landing_is_selected_ahead_of_a_hand_back_only_in_our_own_guided():
    ours, theirs = holding(), holding()
    theirs.beat(MANUAL)
    for bench in (ours, theirs):
        bench.gate.touch_down(7)
    assert [(m.command, m.param1) for m in ours.sent()] == [(SET_CURRENT, 7)]
    assert theirs.sent() == []


def test_a_hand_back_shuts_the_throttle_even_with_level_wings():
    bench = holding()
    bench.run(600, 0)
    bench.now_ms += 100
    bench.gate.steer(bench.now_ms, 0, 9, 0.5)
    bench.release()
    sent = bench.run(1000, without=[messages.HEARTBEAT])
    assert [m.thrust for m in sent if m.get_type() == "SET_ATTITUDE_TARGET"] == [0.5, 0]


def test_the_missions_place_is_kept_once_and_only_while_that_item_is_the_present_one():
    bench = holding()
    bench.hear(build(messages.MISSION_CURRENT, seq=4))
    for item in (3, 4, 4):
        bench.gate.keep_place(bench.now_ms, item, 2)
    assert [(m.command, m.param1) for m in bench.sent()] == [(SET_CURRENT, 2)]
    bench.ack(SET_CURRENT)
    assert bench.gate.advances == 0


def crossed(*pilots):
    """The pilot's modes show, and only then is our request for GUIDED accepted."""
    bench = asked()
    for mode in pilots:
        bench.beat(mode)
    bench.ack(SET_MODE)
    return bench


def test_a_request_that_overruled_the_pilot_is_undone_once():
    bench = crossed(FBWA, MANUAL)
    bench.beat(GUIDED)
    assert modes(bench.run(2000, 30)) == [MANUAL]


def test_it_is_not_undone_if_the_pilot_has_moved_on():
    bench = crossed(FBWA)
    bench.beat(GUIDED)
    bench.beat(MANUAL)
    assert bench.run(500) == []


def test_a_mode_chosen_after_our_request_took_effect_is_left_alone():
    bench = asked()
    bench.ack(SET_MODE)
    bench.beat(FBWA)
    bench.beat(GUIDED)
    assert bench.run(2000, 30) == []


def test_the_missions_speed_follows_the_request_for_auto():
    bench = holding()
    bench.gate.mission_eas_ms = 12
    bench.release()
    sent = [m for m in bench.run(300) if getattr(m, "command", 0) in (SET_MODE, CHANGE_SPEED)]
    assert [(m.command, m.param2) for m in sent[:2]] == [(SET_MODE, AUTO), (CHANGE_SPEED, 12)]
