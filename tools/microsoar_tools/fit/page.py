"""Plots of fit against flight."""

from math import radians

import numpy as np
import plotly.graph_objects as go

from microsoar.estimate.flight import SAMPLE_S
from microsoar_tools.fit.polar import PolarFit
from microsoar_tools.fit.result import LOADING, Result
from microsoar_tools.fit.roll import HORIZONS_S, Prediction, RollFit
from microsoar_tools.logs.log import Floats
from microsoar_tools.report import page
from microsoar_tools.report.page import BLUE, GREY, INK, ORANGE, Card, Table, Tile

TITLE = "Airframe fit"

_TURNING_DEG = 15
_SHOWN_POINTS = round(HORIZONS_S[0] / SAMPLE_S)
_FITTED = {"color": ORANGE, "width": 2}
_FLOWN = {"color": INK, "width": 1.2}


def render(result: Result) -> str:
    rows = [
        (
            name,
            f"{value:g}",
            result.interval(name),
            "microsoar" if name.startswith("MS_") else "autopilot",
        )
        for name, value in result.parameters.items()
    ]
    table = Table(("Parameter", "Value", "90% interval", "Goes to"), rows, text_columns=(0, 3))
    tiles = []
    cards = [
        Card("Parameters", " ".join(LOADING), table=table, half=True),
        Card("Findings", lines=result.findings(), half=True),
    ]
    if result.polar:
        tiles += _polar_tiles(result.polar)
        cards += _polar_cards(result.polar)
    if result.roll:
        tiles.append(Tile(f"{result.roll.bank_error_deg:.1f}\N{DEGREE SIGN}", "bank error"))
        cards += _roll_cards(result.roll)
    return page.render(TITLE, ", ".join(result.logs), tiles, cards)


def _speeds_ms(polar: PolarFit) -> Floats:
    return np.linspace(polar.glides.eas_ms.min(), polar.glides.eas_ms.max(), 50)


def _polar_tiles(polar: PolarFit) -> list[Tile]:
    """Only within the speeds flown; the formula knows nothing of the stall."""
    eas_ms = _speeds_ms(polar)
    sink_ms = polar.sink_ms(eas_ms)
    least, best = np.argmin(sink_ms), np.argmax(eas_ms / sink_ms)
    return [
        Tile(f"{sink_ms[least]:.2f} m/s", f"least sink, at {eas_ms[least]:.1f} m/s"),
        Tile(f"{eas_ms[best] / sink_ms[best]:.1f}", f"best glide, at {eas_ms[best]:.1f} m/s"),
        Tile(
            f"\N{PLUS-MINUS SIGN}{max(row[3] / row[2] for row in polar.table()):.0%}",
            "sink, at worst",
        ),
    ]


def _polar_cards(polar: PolarFit) -> list[Card]:
    glides, eas_ms = polar.glides, _speeds_ms(polar)
    bank_deg = np.degrees(glides.bank_rad)
    curves = go.Figure()
    for chosen, colour in ((bank_deg < _TURNING_DEG, BLUE), (bank_deg >= _TURNING_DEG, ORANGE)):
        if chosen.any():
            usual_deg = round(np.median(bank_deg[chosen]))
            sink_ms = polar.sink_ms(eas_ms, radians(usual_deg))
            margin_ms = polar.margins.sink_ms(eas_ms, radians(usual_deg))
            curves.add_scatter(
                x=np.append(eas_ms, eas_ms[::-1]),
                y=np.append(sink_ms - margin_ms, (sink_ms + margin_ms)[::-1]),
                mode="none",
                fill="toself",
                fillcolor=colour,
                opacity=0.15,
                hoverinfo="skip",
                showlegend=False,
            )
            curves.add_scatter(
                x=eas_ms,
                y=sink_ms,
                name=f"{usual_deg}\N{DEGREE SIGN} of bank",
                mode="lines",
                line_color=colour,
            )
            curves.add_scatter(
                x=glides.eas_ms[chosen],
                y=glides.sink_ms[chosen],
                mode="markers",
                marker={"color": colour, "opacity": 0.6},
                showlegend=False,
            )
    curves.update_layout(
        xaxis_title="indicated airspeed (m/s)",
        yaxis={"title": "sink (m/s)", "autorange": "reversed"},
    )

    order = go.Figure()
    order.add_scatter(y=glides.sink_ms, name="flown", mode="markers", marker_color=INK)
    order.add_scatter(y=polar.held_out_ms, name="predicted", mode="lines", line=_FITTED)
    order.update_layout(xaxis_title="block, in the order flown", yaxis_title="sink (m/s)")
    return [
        Card(
            "Polar",
            "Each dot is 4 s of steady gliding; bands are 90% intervals.",
            curves,
            half=True,
        ),
        Card("Sink, held out", "Predicted by a fit to the other parts.", order, half=True),
    ]


def _roll_cards(roll: RollFit) -> list[Card]:
    turns = roll.held_out
    time_s = _joined([(np.arange(len(one.bank_rad)) + 0.5) * SAMPLE_S for one in turns])
    banks = go.Figure()
    for name, line, banks_rad in (
        ("flown", _FLOWN, [one.step.bank_rad for one in turns]),
        ("predicted", _FITTED, [one.bank_rad for one in turns]),
    ):
        banks.add_scatter(
            x=time_s, y=np.degrees(_joined(banks_rad)), name=name, mode="lines", line=line
        )
    banks.update_layout(xaxis_title="time (s)", yaxis_title="bank (degrees)")

    paths = go.Figure()
    for name, line, paths_m in (
        ("track", {**_FLOWN, "color": GREY}, [one.step.track_m for one in turns]),
        ("from the bank flown", _FLOWN, [one.step.banked_path_m() for one in turns]),
        ("predicted", _FITTED, [one.path_m for one in turns]),
    ):
        seen_m = _joined([_from_the_nose(*pair) for pair in zip(turns, paths_m, strict=True)])
        paths.add_scatter(x=seen_m.imag, y=seen_m.real, name=name, mode="lines", line=line)
    paths.update_layout(xaxis_title="right (m)", yaxis={"title": "ahead (m)", "scaleanchor": "x"})
    return [
        Card("Roll, held out", "Each change of bank, from its start.", banks, half=True),
        Card("Paths, held out", "The first 4 s of each turn, through the air.", paths, half=True),
    ]


def _from_the_nose(turn: Prediction, path_m: Floats) -> np.ndarray:
    """Ahead and to the right, as the parts of complex numbers."""
    return (path_m[:, 0] + 1j * path_m[:, 1]) * np.exp(-1j * turn.step.start.heading_rad)


def _joined(lines: list[np.ndarray]) -> np.ndarray:
    """The start of each, with NaN to lift the pen between them."""
    return np.concatenate([np.append(line[:_SHOWN_POINTS], np.nan) for line in lines])
