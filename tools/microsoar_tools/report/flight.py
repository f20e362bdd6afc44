"""The report of one flight."""

import numpy as np

from microsoar_tools.report import charts, maps, page
from microsoar_tools.report.page import Card, Table, Tile
from microsoar_tools.report.record import FlightRecord, Track, clock
from microsoar_tools.report.series import drawable, steps_s

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def render(record: FlightRecord) -> str:
    track = drawable(record.track)
    cards = []
    if np.isfinite(track.north_m + track.east_m + track.height_m).any():
        cards += _pictures(record, track)
    cards += [_climbs(record), _decisions(record)]
    if record.notes:
        cards.append(Card("Notes", lines=record.notes))
    return page.render(record.title, record.subtitle, tiles(record), cards)


def tiles(record: FlightRecord) -> list[Tile]:
    """The headline figures."""
    track, climbs = record.track, record.climbs
    steps = steps_s(track.time_s)
    found = [
        Tile(clock(steps.sum()), "flight time"),
        Tile(str(len(climbs)), "thermal" if len(climbs) == 1 else "thermals"),
        Tile(f"{sum(climb.gain_m for climb in climbs):+.0f} m", "in thermals"),
    ]
    if climbs:
        found.append(Tile(f"{max(climb.rate_ms for climb in climbs):.1f} m/s", "best climb"))
    found.append(Tile(clock(steps[track.motor > 0].sum()), "motor time"))
    if wind := _mean_wind(track):
        source = _COMPASS[round(np.angle(-wind, deg=True) / 45) % len(_COMPASS)]
        found.append(
            Tile(f"{abs(wind):.1f} m/s", f"wind from {source}" if abs(wind) > 0.5 else "wind")
        )
    return found


def _mean_wind(track: Track) -> complex:
    if track.wind_north_ms is None or track.wind_east_ms is None:
        return 0j
    known = np.isfinite(track.wind_north_ms) & np.isfinite(track.wind_east_ms)
    return (
        complex(track.wind_north_ms[known].mean(), track.wind_east_ms[known].mean())
        if known.any()
        else 0j
    )


def _pictures(record: FlightRecord, track: Track) -> list[Card]:
    fence = " The dashed outline is the fence." if record.fences else ""
    band = " The dashed lines are the soaring band." if record.band_m else ""
    estimate, panels = charts.estimate(record, track)
    if track.true_lift_ms is None:
        heading = (
            "Lift and the estimate",
            "The variometer while gliding, and each thermal as estimated.",
        )
    else:
        heading = (
            "Estimate against truth",
            "The variometer feels gusts too; the true lift leaves them out. Below it, each "
            "estimate is set against the nearest real thermal.",
        )
    cards = [
        Card("Track", f"Coloured by lift, and dotted under power. Numbers mark thermals.{fence}",
             maps.from_above(record, track), half=True, height_px=520),
        Card("In perspective", "Drag to turn. Height is not to scale.",
             maps.in_perspective(track), half=True, height_px=520),
        Card("Height", f"Above home, coloured by flight mode.{band}", charts.height(record, track)),
        Card(*heading, estimate, height_px=70 + 125 * panels),
    ]  # fmt: skip
    if track.wind_north_ms is not None and track.wind_east_ms is not None and _mean_wind(track):
        figure = charts.wind(track.time_s, track.wind_north_ms, track.wind_east_ms)
        cards.append(Card("Wind", "As the autopilot estimated it.", figure, height_px=240))
    return cards


def _climbs(record: FlightRecord) -> Card:
    headings = "#", "At", "For", "Gain", "m/s", "Core", "Left for"
    rows = [
        (
            str(number), clock(climb.start_s), clock(climb.end_s - climb.start_s),
            f"{climb.gain_m:+.0f} m", f"{climb.rate_ms:+.1f}",
            f"{climb.strength_ms:.1f} / {climb.radius_m:.0f}" if np.isfinite(climb.radius_m) else "",
            climb.exit_reason,
        )
        for number, climb in enumerate(record.climbs, 1)
    ]  # fmt: skip
    caption = (
        "The core is the estimated strength (m/s) and radius (m)." if rows else "None was found."
    )
    return Card("Thermals", caption, table=Table(headings, rows, text_columns=(6,)), half=True)


def _decisions(record: FlightRecord) -> Card:
    rows = [(clock(time_s), text) for time_s, text in record.decisions]
    caption = "As told to the ground station." if rows else "None was recorded."
    return Card(
        "Decisions", caption, table=Table(("At", "Message"), rows, text_columns=(1,)), half=True
    )
