import json
from dataclasses import replace

import pytest

from microsoar_tools.cli import main
from microsoar_tools.evaluate.compare import bench, encounter, mission, scores
from microsoar_tools.evaluate.compare.contenders import (
    PUBLISHED_SEED,
    ROLLOUT,
    STOCK,
    TUNED,
    Contender,
)
from microsoar_tools.evaluate.compare.pace import (
    DECISION_INSTRUCTIONS,
    INSTRUCTIONS_PER_S,
    paced_app,
)
from microsoar_tools.evaluate.intervals import ratio
from support.browser import PHONE, visit

# Staying in the thermal, so that this tests the centring and not the exit rule.
PLAIN = [
    Contender(name, name, {"MS_STRATEGY": at, "MS_EXIT_SLACK": 1.2})
    for at, name in enumerate(("circle", "pomdsoar"))
]


def shares(contenders, air, count):
    plan = bench.Plan(contenders, [air], count, 0, PUBLISHED_SEED)
    found = scores.summarise(plan, bench.run(plan))["encounters"][air]["scores"]
    return [found[each.name]["share"]["value"] for each in contenders]


def test_every_strategy_climbs_in_gaussian_thermals():
    ardusoar, pomdsoar, rollout = shares([*PLAIN, ROLLOUT], "gaussian", 8)
    assert ardusoar >= 0.7
    assert pomdsoar >= 0.4
    assert 0.9 <= rollout <= 1


def test_rollout_climbs_in_ragged_thermals():
    assert shares([ROLLOUT], "ragged", 3)[0] >= 0.8


def test_a_thermal_too_weak_for_the_trigger_is_not_scored():
    met = encounter.draw("gaussian", 0)
    weather = met.setup.weather
    weak = replace(weather, thermals=(replace(weather.thermals[0], strength_ms=1.0),))
    assert encounter.oracle_gain_m(replace(met, setup=replace(met.setup, weather=weak))) is None


@pytest.mark.parametrize("backend", DECISION_INSTRUCTIONS)
def test_a_decision_takes_the_time_that_it_would_on_the_board(backend):
    app = paced_app(None, {"MS_STRATEGY": 1}, backend)
    planner = app.supervisor.strategy
    planner.start()
    while not planner.bank_rad and app.now_ms < 2000:
        app.now_ms += 1
        planner.work()
    board_ms = 1000 * DECISION_INSTRUCTIONS[backend][1] / INSTRUCTIONS_PER_S
    assert board_ms <= app.now_ms < board_ms + 30


def test_a_calm_flight_lasts_as_long_as_the_papers():
    assert 21 <= mission.calm_minutes("valley") <= 30


def test_flights_are_scored_against_the_calm_and_each_other():
    def row(stock_min, rollout_min):
        names = STOCK.name, ROLLOUT.name
        return {
            "calm_min": 20.0,
            "flight_min": dict(zip(names, (stock_min, rollout_min), strict=True)),
            "fence_breaches": dict.fromkeys(names, 0),
        }

    rows = {"encounters": [], "flights": [row(22, 30), row(24, 24.2), row(26, 25), row(24, 32.8)]}
    found = scores.summarise(bench.Plan([STOCK, ROLLOUT], [], 0, 4, 0), rows)["flights"]["scores"]
    duel = found[ROLLOUT.name]["against"][STOCK.name]
    assert found[STOCK.name]["time_gain"]["value"] == pytest.approx(0.2)
    assert duel["times_the_gain"]["value"] == pytest.approx(2)
    assert (duel["wins"], duel["draws"], duel["losses"]) == (2, 1, 1)


def test_an_interval_keeps_the_pairing_and_is_withheld_when_it_means_nothing():
    assert ratio([1, 10, 100], [2, 20, 200]) == {"value": 0.5, "low": 0.5, "high": 0.5}
    spread = ratio([-1.0, 1.0] * 50)
    assert (spread["low"], spread["high"]) == pytest.approx((-0.2, 0.2), abs=0.025)
    assert ratio([1, 1], [3, -1]) == {"value": 1.0, "low": None, "high": None}
    assert ratio([1], [-1])["value"] is None


def test_the_command_gives_json_and_a_page(tmp_path, capsys, browser):
    page = tmp_path / "compare.html"
    options = f"--encounters 1 --pairs 1 --air allen --strategy {TUNED.name} --jobs 2 --json"
    assert main(["compare", *options.split(), "--out", str(page)]) == 0
    results = json.loads(capsys.readouterr().out)
    assert results["rows"]["flights"][0]["flight_min"][TUNED.name] > 20
    alone = bench.run(bench.Plan([TUNED], ["allen"], 1, 0, PUBLISHED_SEED))
    assert results["rows"]["encounters"] == alone["encounters"]
    with visit(browser, page, PHONE) as shown:
        assert shown.locator(".js-plotly-plot").count() == 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--air fog", "--air fog: choose from"),
        ("--strategy best", "--strategy best: choose from"),
        ("--variant MS_VSPEED=99", "MS_VSPEED must be 0 to 10"),
        ("--set MS_STRATEGY=1", "use --strategy"),
        ("--variant MS_BACKEND=2", "use --backend"),
        ("--pairs 0 --encounters 0", "nothing to fly"),
        ("--strategy thermal", "needs --autopilot"),
        ("--autopilot /no/such/arduplane", "does not exist"),
        ("--autopilot /bin/true --pairs 1", "--cross-country and --errands only"),
        ("--mass 2 --pairs 1", "of your own flies --field"),
        ("--set SOAR_NOTHING=1", "unknown parameter SOAR_NOTHING"),
        ("--course valley --cross-country 1", "--cross-country has its own course"),
        ("--course valley --errands 1", "is no errand"),
        ("--air missing.npz", "missing.npz"),
        ("--cross-country 1 --strategy roaming", "nothing to fly"),
        ("--out flight.tlog", "must end in .html"),
    ],
)
def test_a_wrong_option_gets_one_line(options, cause, refusal):
    assert cause in refusal("compare", *options.split())
