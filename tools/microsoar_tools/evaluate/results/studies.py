"""The paper's claim, what each part of the learnt pilot is worth, and how well `replay` reads."""

from microsoar_tools.evaluate.compare import report, scores
from microsoar_tools.evaluate.compare.contenders import NO_SOARING, POMDSOAR, TUNED
from microsoar_tools.evaluate.compare.marks import text
from microsoar_tools.evaluate.intervals import ratio
from microsoar_tools.evaluate.paper import experiment, tuning
from microsoar_tools.evaluate.results.airfield import FIRST_SEED, Airfield, Sheet, days, method
from microsoar_tools.evaluate.results.pages import table
from microsoar_tools.evaluate.studies import replay_accuracy

_CANDIDATES, _PAIRS = 16, 28
_ROUGH_FLIGHTS = 1536
_DUELS = {
    "Both as flown": ("pomdsoar, as flown", "ardusoar, as flown"),
    "Both tuned alike": ("pomdsoar, tuned", "ardusoar, tuned"),
    "The firmware's `pomdsoar` and `ardusoar`": (POMDSOAR.name, TUNED.name),
}


def paper(airfield: Airfield) -> Sheet:
    _, flights = experiment.fly(airfield.dispatcher, _CANDIDATES, _PAIRS, FIRST_SEED)
    gains, theirs = scores.time_gains(flights), scores.PAPER
    pair = theirs["pomdsoar_gain"], theirs["ardusoar_gain"]
    rows = [["The paper, in real air", theirs["pairs"], report.record(theirs),
             *(f"{gain:+.0%}" for gain in (*pair, pair[0] - pair[1]))]]  # fmt: skip
    for title, names in _DUELS.items():
        duel = scores.duel(*(gains[name] for name in names))
        figures = *(ratio(gains[name]) for name in names), duel["more_gain"]
        rows.append([title, _PAIRS, report.record(duel), *(text(one, "+.0%") for one in figures)])
    idle = text(ratio(gains[NO_SOARING.name]), "+.0%")
    rows.append(["Neither soaring", _PAIRS, "", idle, idle, ""])
    headings = "", "Pairs", "POMDSoar won, drew, lost", "POMDSoar's gain", "ArduSoar's gain"
    return Sheet(table((*headings, "Difference"), rows), method(_PAIRS, False))


def paper_tuning(airfield: Airfield) -> Sheet:
    best = [tuning.tune(name, _CANDIDATES, airfield.dispatcher) for name in tuning.RANGES]
    searched = {key: span for each in tuning.RANGES.values() for key, span in each.items()}
    values = [{**each.params, **each.autopilot_params} for each in best]
    rows = [
        [f"`{key}`", f"{low:g} to {high:g}",
         *(found.get(key, "As flown") if key in ranges else ""
           for found, ranges in zip(values, tuning.RANGES.values(), strict=True))]
        for key, (low, high) in searched.items()
    ]  # fmt: skip
    headings = "Parameter", "Searched", "ArduSoar's best", "POMDSoar's best"
    return Sheet(table(headings, rows), "Simulated behind our model of ArduPlane")


def ablation(airfield: Airfield) -> Sheet:
    from microsoar_tools.train import ablation  # which needs JAX

    found = ablation.worths(days(), _ROUGH_FLIGHTS)
    rows = [[part, *(text(one, "+.0%") for one in found[part].values())] for part in found]
    headings = "Withheld", "More motor, roaming", "More motor, on a circuit"
    return Sheet(table(headings, rows), f"{_ROUGH_FLIGHTS} of the trainer's rough half hours")


def replay(airfield: Airfield) -> Sheet:
    found = replay_accuracy.study()
    seeds = replay_accuracy.SEEDS
    columns = [
        [
            f"{each['of them listed']} of {each['true climbs']}",
            each["listed"],
            f"{each['weakest mean lift']:.1f} m/s",
            *(
                cell
                for size in (each["strength"], each["radius"])
                for cell in (
                    f"{size['truth in range']} of {size['given']}",
                    ", ".join(f"{share:.2f}" for share in size["over truth"]),
                )
            ),
        ]
        for each in found.values()
    ]
    labels = (
        *("True climbs that were listed", "Thermals listed in all"),
        *("True mean lift of the weakest of them", "Strengths whose range held the truth"),
        "Strength divided by the truth: least, median and most",
        "Radii whose range held the truth",
        "Radius divided by the truth: least, median and most",
    )
    headings = "", "The log as flown", "Without its airspeed and wind"
    rows = zip(labels, *columns, strict=True)
    return Sheet(table(headings, rows), method(len(seeds), False, seeds[0]))
