"""The flight against time."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from microsoar_tools.report.page import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, plain
from microsoar_tools.report.record import Fix, FlightRecord, Track
from microsoar_tools.report.series import pieces, smooth

_MINUTES = "time (min)"
_MODE_COLOURS = {"AUTO": BLUE, "GUIDED": ORANGE, "THERMAL": "#f59f00", "RTL": "#c2255c"}
_OTHER_COLOURS = (GREEN, PURPLE, "#0c8599", "#846358")
_MOST_NUMBERS = 30
_FIX_GAP_S = 4.0


def height(record: FlightRecord, track: Track) -> go.Figure:
    figure, minutes = go.Figure(), track.time_s / 60
    figure.add_trace(_shading(minutes, track.height_m))

    names = ["unknown mode" if record.modes else "gliding", *(name for _, name in record.modes)]
    mode = np.array(names)[np.searchsorted([at for at, _ in record.modes], track.time_s, "right")]
    phases = [
        (name, _MODE_COLOURS.get(name, _OTHER_COLOURS[index % len(_OTHER_COLOURS)]), "solid",
         (mode == name) & (track.motor == 0))
        for index, name in enumerate(dict.fromkeys(names))
    ]  # fmt: skip
    for name, colour, dash, chosen in [*phases, ("motor on", "#5c6770", "dot", track.motor > 0)]:
        if chosen.any():
            x, y = pieces(chosen, minutes, track.height_m)
            figure.add_scatter(
                x=x, y=y, name=plain(name), mode="lines", line={"color": colour, "width": 2.4, "dash": dash},
                hovertemplate="%{x:.1f} min, %{y:.0f} m",
            )  # fmt: skip

    for level_m in record.band_m or ():
        figure.add_hline(level_m, line={"color": GREY, "dash": "dash", "width": 1})
    if len(record.climbs) <= _MOST_NUMBERS:
        for number, climb in enumerate(record.climbs, 1):
            during = track.height_m[(track.time_s >= climb.start_s) & (track.time_s <= climb.end_s)]
            figure.add_annotation(
                x=(climb.start_s + climb.end_s) / 120, y=np.nanmax(during, initial=0), yshift=11,
                text=str(number), showarrow=False, font={"color": INK, "size": 11},
            )  # fmt: skip
    return figure.update_layout(
        showlegend=True,
        xaxis={"title": _MINUTES},
        yaxis={"title": "height (m)", "rangemode": "tozero"},
    )


def estimate(record: FlightRecord, track: Track) -> tuple[go.Figure, int]:
    """The variometer and the thermal's estimate, beside any truth; and the number of panels."""
    panels: list[tuple[str, list[tuple[bool, np.ndarray, np.ndarray]]]] = []
    lift = [(False, track.time_s, smooth(np.where(track.motor == 0, track.lift_ms, np.nan)))]
    if track.true_lift_ms is not None:
        lift.append((True, track.time_s, track.true_lift_ms))
    panels.append(("lift (m/s)", lift))
    if record.estimates:
        believed = _columns(record.estimates)
        sources = [(False, believed)] + ([(True, _columns(record.truths))] if record.truths else [])
        for title, row in (("strength (m/s)", 1), ("radius (m)", 2)):
            panels.append((title, [(true, fixes[0], fixes[row]) for true, fixes in sources]))
        if record.truths:
            miss_m = np.hypot(*(believed[3:] - sources[1][1][3:]))
            panels.append(("centre error (m)", [(False, believed[0], miss_m)]))

    figure = make_subplots(len(panels), shared_xaxes=True, vertical_spacing=0.035)
    for row, (title, lines) in enumerate(panels, 1):
        for true, time_s, values in lines:
            name = "truth" if true else "microsoar"
            figure.add_scatter(
                x=np.float32(time_s / 60), y=np.float32(values), row=row, col=1, mode="lines",
                name=name, legendgroup=name, showlegend=row == 1 and len(lines) > 1,
                line={"color": INK if true else ORANGE, "width": 1 if true else 1.6},
                hovertemplate="%{x:.1f} min: %{y:.1f}",
            )  # fmt: skip
        figure.update_yaxes(title=title, rangemode="tozero", row=row)
    return figure.update_xaxes(title=_MINUTES, row=len(panels)), len(panels)


def wind(time_s: np.ndarray, north_ms: np.ndarray, east_ms: np.ndarray) -> go.Figure:
    figure = make_subplots(2, shared_xaxes=True, vertical_spacing=0.06)
    minutes, north_ms, east_ms = time_s[::5] / 60, north_ms[::5], east_ms[::5]
    source_deg = np.degrees(np.arctan2(-east_ms, -north_ms)) % 360
    figure.add_scatter(
        x=minutes, y=np.hypot(north_ms, east_ms), mode="lines", line_color=BLUE, row=1, col=1
    )
    figure.add_scatter(
        x=minutes, y=source_deg, mode="markers", marker={"color": BLUE, "size": 3}, row=2, col=1
    )
    figure.update_traces(hovertemplate="%{x:.1f} min: %{y:.1f}<extra></extra>", showlegend=False)
    figure.update_yaxes(title="m/s", rangemode="tozero", row=1)
    figure.update_yaxes(
        title="from", range=[0, 360], tickvals=[0, 90, 180, 270, 360], ticktext=list("NESWN"), row=2
    )
    return figure.update_xaxes(title=_MINUTES, row=2)


def _shading(x: np.ndarray, y: np.ndarray) -> go.Scatter:
    """The area under a line, dropping to the ground on both sides of each gap."""
    known = np.isfinite(y)
    inner = known & np.append(known[1:], False) & np.append(False, known[:-1])
    return go.Scatter(
        x=np.float32(x[known]), y=np.float32(np.where(inner, y, 0)[known]), mode="none",
        fill="tozeroy", fillcolor="rgba(28,111,184,0.07)", showlegend=False, hoverinfo="skip",
    )  # fmt: skip


def _columns(fixes: Sequence[Fix]) -> np.ndarray:
    """A row for each field of Fix, with NaN between one thermal and the next."""
    rows = np.array([astuple(fix) for fix in fixes], float)
    return np.insert(rows, np.flatnonzero(np.diff(rows[:, 0]) > _FIX_GAP_S) + 1, np.nan, axis=0).T
