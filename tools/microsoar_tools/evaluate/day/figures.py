"""What each experiment's flights come to. Each flight with the board is paired with one without."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import degrees, inf
from statistics import mean, median

from microsoar_tools.evaluate.compare.energy import OVER_M
from microsoar_tools.evaluate.compare.marks import text
from microsoar_tools.evaluate.day.flights import Flown
from microsoar_tools.evaluate.intervals import ratio
from microsoar_tools.sim import Setup

LANDED_M = 100.0
_LEVEL_DEG, _GENTLE_MS = 15, 2

Flights = Sequence[Flown]
Row = tuple[str, str, str]  # what, with the board, and without it


@dataclass(frozen=True)
class Pairs:
    setups: Sequence[Setup]
    ours: Flights
    theirs: Flights
    other: str  # who flew those

    def row(self, label: str, figure: Callable[[Flights], object]) -> Row:
        return label, str(figure(self.ours)), str(figure(self.theirs))

    def count(self, label: str, of: Callable[[Flown], object]) -> Row:
        return self.row(label, lambda side: f"{sum(bool(of(f)) for f in side)} of {len(side)}")

    def share(self, label: str, of: Callable[[Flown], float], form: str = ".0%") -> Row:
        return label, text(ratio([*map(of, self.ours)], [*map(of, self.theirs)]), form), ""


def one(flown: Flown) -> str:
    outcome = flown.outcome
    facts = [f"{outcome.ended} at {outcome.duration_s:.0f} s", f"{outcome.motor_wh:.2f} Wh"]
    if outcome.down_m is not None:
        facts.append(f"{outcome.down_m:.0f} m off")
    elif outcome.least_clearance_m is not None:
        facts.append(f"cleared {outcome.least_clearance_m:.0f} m")
    troubles = {
        "breaches": outcome.fence_breaches,
        "stalls": outcome.stalls - outcome.landing_stalls,
        "m over": max(round(outcome.over_ceiling_m), 0),
    }
    return ", ".join(facts + [f"{count} {name}" for name, count in troubles.items() if count])


def incidents(pairs: Pairs) -> Iterator[Row]:
    yield pairs.count("Flights that breached the fence", lambda f: f.outcome.fence_breaches)
    yield pairs.count("That stalled aloft", lambda f: f.outcome.stalls - f.outcome.landing_stalls)
    yield pairs.count(
        f"That went {OVER_M:g} m over the ceiling", lambda f: f.outcome.over_ceiling_m > OVER_M
    )


def _motor(pairs: Pairs) -> Row:
    return pairs.share("Motor, against no board's", lambda each: each.outcome.motor_wh)


def _misses(flights: Flights) -> str:
    misses_m = [each.outcome.down_m for each in flights if each.outcome.down_m is not None] or [inf]
    return f"{median(misses_m):.0f} m and {max(misses_m):.0f} m"


def loiter(pairs: Pairs) -> Iterator[Row]:
    asked_s = pairs.setups[0].course.items[1].seconds

    def lateness(flights: Flights) -> str:
        late_s = [inf if each.loiter_s is None else each.loiter_s - asked_s for each in flights]
        return f"{min(late_s):+.0f} to {max(late_s):+.0f} s"

    yield pairs.count(
        "Landed with no help and no failsafe",
        lambda each: each.outcome.ended == "landed" and not each.outcome.failsafes,
    )
    yield pairs.row("From the landing point: the median and the worst", _misses)
    yield pairs.row("The loiter's end, from the time asked", lateness)
    yield pairs.row(
        "Furthest from the loiter's point at its end",
        lambda side: f"{max(each.left_from_m for each in side):.0f} m",
    )
    yield pairs.share(
        "Motor in each minute of the loiter, against no board's",
        lambda each: each.loiter_wh / (each.loiter_s or each.outcome.duration_s),
    )


def field(pairs: Pairs) -> Iterator[Row]:
    yield _motor(pairs)
    yield pairs.row(
        "Thermals circled in",
        lambda side: sum("MS: thermal:" in said for each in side for said in each.texts),
    )


def hill(pairs: Pairs) -> Iterator[Row]:
    def clearance(flights: Flights) -> str:
        spare_m = min(
            (each.outcome.least_clearance_m or 0) - setup.course.band_m[0]
            for setup, each in zip(pairs.setups, flights, strict=True)
        )
        return f"{spare_m:+.0f} m"

    yield pairs.row("Least clearance, from the band's floor", clearance)
    yield pairs.count("Flights that hit the ground", lambda each: each.outcome.ended == "ground")
    yield pairs.count("That steered for it", lambda f: any("rising ground" in t for t in f.texts))
    yield _motor(pairs)


def glider(pairs: Pairs) -> Iterator[Row]:
    # Each thermal starts stock soaring's loiter again, so neither is counted beyond its time.
    most_s = pairs.setups[0].course.items[0].seconds

    def aloft_s(flown: Flown) -> float:
        return min(flown.outcome.duration_s, most_s)

    yield pairs.count(
        f"Came down within {LANDED_M:.0f} m of the point",
        lambda each: each.outcome.down_m is not None and each.outcome.down_m <= LANDED_M,
    )
    yield pairs.row("From the point: the median and the worst", _misses)
    yield pairs.count(
        f"Met the ground banked over {_LEVEL_DEG}°, or sinking over {_GENTLE_MS} m/s",
        lambda each: (
            each.outcome.down_m is not None
            and (abs(degrees(each.bank_rad)) > _LEVEL_DEG or each.sink_ms > _GENTLE_MS)
        ),
    )
    yield pairs.row("Mean time aloft", lambda side: f"{mean(map(aloft_s, side)):.0f} s")
    yield pairs.share("Times as long", aloft_s, ".1f")


def traffic(pairs: Pairs) -> Iterator[Row]:
    yield pairs.row(
        "Too near traffic", lambda side: f"{sum(f.outcome.near_traffic_s for f in side):.0f} s"
    )
    yield pairs.row(
        "Of that, in a turning climb",
        lambda side: f"{sum(each.climbing_near_traffic_s for each in side):.0f} s",
    )
    yield _motor(pairs)
