"""A short run of the campaign, and proof that its rules can fail. `make campaign` runs it all."""

import random
from dataclasses import replace

import pytest

from microsoar.autopilot import claim, gate, helm, motor, pitot, telemetry
from microsoar.envelope import cone, separation
from microsoar.envelope.envelope import Envelope
from microsoar.estimate.ground import Ground
from microsoar_tools import script
from microsoar_tools.evaluate.campaign import days, missions
from microsoar_tools.evaluate.campaign.faults import (
    ENABLE_CHANNEL,
    FAULTS,
    SWITCHES,
    strike,
    switch_on,
)
from microsoar_tools.evaluate.campaign.flights import fly
from microsoar_tools.evaluate.campaign.rules import Judge
from microsoar_tools.sim import OPEN, Gaussian, Hill, Item, Mode, Start, Traffic, Weather
from microsoar_tools.sim.arduplane.scripting import Scripting
from microsoar_tools.sim.course import LOITER_TIME
from support.rig import Rig

# Rare meetings of faults: a "fly to here" as the board dies, pitots that are hard to judge or fail
# as the autopilot reboots, and a hand-back so slow that AUTO had no time left to show its waypoint.
# The first loses the reports that would show our loiter point's height.
HARD_SEEDS = (
    2077341,  # a "fly to here" in a silence that began as it took control
    2074344,  # an escape from the ceiling into a corner
    2074030,  # an order of heading in the midst of a hand-back
    2077066,  # a pitot that sticks in RTL
    2077295,  # one that reads high as the board restarts
    2077139,  # one that comes right, and is then flown in RTL
    2077239,  # the pilot's throttle, above the cut-off
    2090225, 2090985,  # pitots behind the propeller, which fail under power
    2100559,  # an airspeed that is lost in a stuck UART
    2100346,  # stronger lift, far over the ceiling, at a speed that is ordered
    1011,
    2000612, 2000985, 2001023, 2001267, 2001719, 2001855, 2003229, 2005721, 2009752, 2012372,
    2013595, 2026131, 2026465, 2026560, 2086127,
)  # fmt: skip


@pytest.mark.parametrize("seed", [*range(12), *HARD_SEEDS])
def test_a_flight_with_random_faults_breaks_no_rule(seed):
    assert Judge(fly(seed)).broken == []


# Soaring stops paying in a motor climb; AUTO's own must be eased off; and the side on which a short
# loiter is left decides which items run.
@pytest.mark.parametrize("seed", [1, 3, 2077008, 2100038, 2100055])
def test_a_mission_drawn_at_random_breaks_no_rule(seed):
    assert missions.judge(seed)[0] == []


def test_every_stall_counts_in_the_missions_total():
    broken, stalls = missions.judge(2110087)
    assert not broken
    assert missions.broken_in_all(stalls)
    assert not missions.broken_in_all(stalls + missions.judge(2110005)[1])


# An order of height as it takes control over terrain, and AUTO selected
# for an instant between an order of heading and the ceiling. Then the soaring switch moves as the
# link is cut, the autopilot reboots with soaring ordered off, and the pitot freezes in LOITER.
# Then soaring is switched on under power at the ceiling, and only the script hears of a height.
# Last, a pitot leaps as control is taken, a loiter ends too high, and a pitot drops in CIRCLE.
HARD_DAYS = (
    *(27, 521, 66, 30000, 30073, 6, 32047, 2090026, 2090201, 2100158),
    *(2110021, 2110112),  # AUTO's climb is cut as it takes control
    2110053,  # soaring is ordered off in a landing with no motor
    *(2110136, 2110246),  # its only spell of GUIDED in a loiter lasts for an instant
    2110287,  # the ground stops calling for a climb that has begun
)


@pytest.mark.parametrize("seed", [*range(len(days.SCENES)), *HARD_DAYS])
def test_a_days_flying_with_random_faults_breaks_no_rule(seed):
    assert days.DayJudge(days.fly(seed)).broken == []


@pytest.mark.parametrize(
    ("rule", "seed", "owner", "name", "value"),
    [
        ("stalled after a motor climb", 0, motor, "_FIRST_SHARE", 1.0),
        ("the loiter ran on", 1, gate.Gate, "advance", lambda *_: None),
        ("too near the ground", 2, Ground, "height_m", lambda *_: 0.0),
        ("came down far from home", 3, cone, "OVERHEAD_S", 500),
        ("climbed near traffic", 4, separation, "APART_M", -999),
    ],
)
def test_the_rules_of_a_day_catch_a_mutant(monkeypatch, rule, seed, owner, name, value):
    monkeypatch.setattr(owner, name, value)
    assert rule in " ".join(days.DayJudge(mutant_flight(seed)).broken)


def mutant_flight(seed):
    """A scene in which its rule matters, with no script to make up for the board."""
    scene, weather = days.SCENES[seed], Weather(5, 270, thermals=(Gaussian(0, 0, 1.6, 3000),))
    stay = Item(LOITER_TIME, 0, 1, 400, seconds=70 if scene == "loiter" else 900)
    setup = {"weather": weather, "course": replace(OPEN, items=(stay, *OPEN.items))}
    if scene == "climbs":
        setup |= {"weather": Weather(), "start": Start(height_m=42)}
    elif scene == "hill":
        setup |= {"weather": Weather(hill=Hill("ridge", 150, 200, 300, 0)), "course": OPEN}
    elif scene == "no motor":
        setup = {"weather": Weather(), "course": OPEN, "params": {"THR_MAX": 0}}
    elif scene == "traffic":
        setup |= {"traffic": (Traffic(0, 0, 130, radius_m=80),)}
    flight = Rig({"MS_STRATEGY": 2 * (scene == "climbs"), "MS_VSPEED": 0.1}, **setup)
    if scene == "climbs":
        flight.until(lambda: flight.glider.throttle and flight.glider.height_m > 40, 60)
        flight.app.stop()
        return flight.fly(8)
    return flight.fly(40 if scene == "traffic" else 120)


def struck(fault, seconds=25, mode=Mode.AUTO, scripted=False, params=(), **setup):
    ms = {"MS_ENABLE_CH": ENABLE_CHANNEL, "MS_MODES": 1 if mode == Mode.AUTO else 6}
    flight = Rig(ms, params=SWITCHES | dict(params), **setup)
    switch_on(flight)
    flight.soars_from, flight.script = mode, scripted and Scripting(flight.world)
    flight.autopilot.set_mode(mode)
    flight.until(lambda: flight.mode == Mode.GUIDED, 30)
    if fault:
        strike(flight.fly(4), fault, random.Random(1), 6)
    return " ".join(Judge(flight.fly(seconds)).broken)


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_alone_breaks_no_rule(fault):
    assert struck(fault, mode=Mode.CRUISE if FAULTS[fault][1] == "piloted" else Mode.AUTO) == ""


def altered(function, change):
    return lambda self, *args: function(self, *change(self, *args))


def reckless_take(self, now_ms, point, height_m, *others):
    return now_ms, point, 200, *others


MUTANTS = {
    "steered a flight that was not its own": (
        "pilot",
        (claim.Claim, "drop"),
        lambda real: lambda self, reason: reason or real(self, reason),
    ),
    "banked despite pitot_fails": (
        "pitot_fails",
        (helm, "hazard"),
        lambda real: lambda *args: "" if "sensor" in real(*args) else real(*args),
    ),
    "banked despite stream_freezes": (
        "stream_freezes",
        (telemetry.Telemetry, "age_ms"),
        lambda real: lambda *args: real(*args) // 10,
    ),
    "banked despite pitot_freezes": (
        "pitot_freezes",
        (pitot.PitotWatch, "update"),
        lambda real: lambda *args: None,
    ),
    "left in GUIDED": (
        "switch_off",
        (claim.Claim, "mode_to_send"),
        lambda real: lambda *args: claim.NO_MODE,
    ),
    "unsound command": (None, (gate, "_ROLL_AND_THRUST"), lambda real: 0xFE),
    "bank too steep": (None, (gate, "cos"), lambda real: lambda angle: 0.6 * real(angle)),
    "no safe loiter point": (None, (gate.Gate, "take"), lambda real: altered(real, reckless_take)),
    "too much traffic": (
        None,
        (gate.Gate, "request"),
        lambda real: altered(real, lambda self, command, number, *_: (command, number, 100_000)),
    ),
}


@pytest.mark.parametrize("rule", MUTANTS)
def test_the_rules_catch_a_mutant(monkeypatch, rule):
    fault, (owner, name), mutate = MUTANTS[rule]
    monkeypatch.setattr(owner, name, mutate(getattr(owner, name)))
    assert rule in struck(fault)


@pytest.mark.parametrize(
    ("rule", "fault", "sound", "mutated"),
    [
        ("left it in GUIDED", "board_reboots", "SILENT_MS = 2000", "SILENT_MS = 4000"),
        ("ended another's GUIDED", "fly_to_here", "(guided.taken or pilot_ms)", "false"),
    ],
)
def test_the_rules_catch_a_mutant_of_the_script(monkeypatch, rule, fault, sound, mutated):
    source = script.source().replace(sound, mutated)
    monkeypatch.setattr(script, "source", lambda: source)
    assert rule in struck(fault, 6, scripted=True)


def test_the_rules_catch_a_late_retry(monkeypatch):
    def unconditional(self, now_ms, silent):
        return 10 if self.active and not self.steering and now_ms % 1000 < 10 else claim.NO_MODE

    monkeypatch.setattr(claim.Claim, "mode_to_send", unconditional)
    flight = Rig().thermal()
    strike(flight, "downlink_cut", None, 6)
    flight.fly(3).autopilot.set_mode(Mode.FBWA)
    assert "took FBWA back" in " ".join(Judge(flight.fly(3)).broken)


@pytest.mark.parametrize(
    ("rule", "setup"),
    [
        ("fence breached", {"weather": Weather(5, 180, thermals=(Gaussian(100, 0, 3, 60),))}),
        ("idle above the ceiling", {"params": {"SOAR_ALT_MAX": 140}}),
    ],
)
def test_the_rules_catch_a_mutant_that_ignores_the_airspace(monkeypatch, rule, setup):
    assert struck(None, 70, **setup) == ""
    real = Envelope.survey

    def heedless(envelope, *args):
        yield from real(envelope, *args)
        limits = envelope._picture.limits
        limits.bars_steering = limits.bars_circling = None
        limits.least_eas_ms = 0.0

    monkeypatch.setattr(Envelope, "survey", heedless)
    assert rule in struck(None, 70, **setup)
