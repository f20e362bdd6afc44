"""The track coloured by lift, from above and in perspective."""

import numpy as np
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from microsoar_tools.report.page import GRID, INK, MUTED
from microsoar_tools.report.record import FlightRecord, Track
from microsoar_tools.report.series import indices_at, pieces, smooth

_SINK_MS, _LIFT_MS = -1.0, 3.0
_COLOURS = [[0, "#2f7fc1"], [0.25, "#b4c4d1"], [0.45, "#fcc419"], [0.7, "#f0600f"], [1, "#a4133c"]]
_SHADES = 17
_MOTOR = "#5c6770"
_LABEL = {
    "ax": -16,
    "arrowwidth": 1,
    "arrowcolor": INK,
    "bgcolor": INK,
    "font": {"color": "white", "size": 10},
}
COLOUR_BAR = {
    "orientation": "h",
    "thickness": 9,
    "len": 0.7,
    "y": 1,
    "yanchor": "bottom",
    "ypad": 4,
    "outlinewidth": 0,
    "tickangle": 0,
}


def fence_lines(record: FlightRecord) -> list[go.Scatter]:
    closed = (np.transpose([*outline, outline[0]]) for outline in record.fences)
    line = {"color": MUTED, "dash": "dash", "width": 1}
    return [
        go.Scatter(x=east, y=north, mode="lines", line=line, hoverinfo="skip")
        for north, east in closed
    ]


def from_above(record: FlightRecord, track: Track) -> go.Figure:
    figure = go.Figure(fence_lines(record))
    east, north = pieces(track.motor > 0, track.east_m, track.north_m)
    figure.add_scatter(
        x=east, y=north, mode="lines", line={"color": _MOTOR, "dash": "dot", "width": 1.2}
    )

    # A line has one colour, so each shade is a trace; the strongest lift is drawn last.
    lift = smooth(track.lift_ms)
    levels = np.linspace(0, 1, _SHADES)
    share = (np.nan_to_num(lift) - _SINK_MS) / (_LIFT_MS - _SINK_MS)
    shade = np.rint(np.clip(share, 0, 1) * (_SHADES - 1))
    for index, colour in enumerate(sample_colorscale(_COLOURS, levels.tolist())):
        east, north = pieces((shade == index) & (track.motor == 0), track.east_m, track.north_m)
        line = {"color": colour, "width": 1.8 + 1.2 * levels[index], "simplify": False}
        figure.add_scatter(x=east, y=north, mode="lines", line=line)
    if record.waypoints:
        north, east = np.transpose(record.waypoints)
        marker = {"symbol": "diamond-open", "color": MUTED, "size": 8}
        figure.add_scatter(x=east, y=north, mode="markers", marker=marker)
    figure.update_traces(hoverinfo="skip")

    bar = {**COLOUR_BAR, "ticksuffix": " m/s", "showticksuffix": "last"}
    figure.add_scatter(
        x=track.east_m[::5],
        y=track.north_m[::5],
        mode="markers",
        marker={"opacity": 0, "showscale": True, "colorbar": bar, **_by_lift(lift[::5])},
        customdata=np.column_stack((track.time_s / 60, track.height_m, lift))[::5],
        hovertemplate="%{customdata[0]:.1f} min, %{customdata[1]:.0f} m up<br>"
        "lift %{customdata[2]:.1f} m/s<extra></extra>",
    )
    starts = indices_at(track.time_s, [climb.start_s for climb in record.climbs])
    labels = [
        {"x": track.east_m[at], "y": track.north_m[at], "text": f" {number} ", **_LABEL,
         "ay": -24 if number % 2 else 24}
        for number, at in enumerate(starts, 1)
    ]  # fmt: skip
    return figure.update_layout(
        showlegend=False,
        annotations=labels,
        xaxis={"title": "east (m)", "zeroline": False},
        yaxis={"title": "north (m)", "zeroline": False, "scaleanchor": "x"},
    )


def in_perspective(track: Track) -> go.Figure:
    figure = go.Figure()
    east, north, height = (
        axis.astype(np.float32) for axis in (track.east_m, track.north_m, track.height_m)
    )
    ground_m = float(np.nanmin(height)) - 10
    figure.add_scatter3d(
        x=east, y=north, z=0 * height + ground_m, line={"color": "#d5dde4", "width": 2}
    )
    x, y, z = pieces(track.motor > 0, east, north, height)
    figure.add_scatter3d(x=x, y=y, z=z, line={"color": _MOTOR, "width": 2})
    x, y, z, lift = pieces(track.motor == 0, east, north, height, smooth(track.lift_ms))
    figure.add_scatter3d(x=x, y=y, z=z, line={"width": 7, **_by_lift(lift)})
    figure.update_traces(mode="lines", hoverinfo="skip")

    spans = np.array([np.nanmax(axis) - np.nanmin(axis) + 10 for axis in (east, north, height)])
    aspect = np.maximum(spans / spans.max(), (0.3, 0.3, 0.6))
    axis = {
        "gridcolor": GRID,
        "zeroline": False,
        "showspikes": False,
        "nticks": 5,
        "tickfont": {"size": 10},
    }
    flat = {**axis, "showticklabels": False}
    return figure.update_layout(
        showlegend=False,
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        scene={
            "xaxis": {"title": "east", **flat},
            "yaxis": {"title": "north", **flat},
            "zaxis": {"title": "", "ticksuffix": " m", **axis},
            "aspectratio": dict(zip("xyz", aspect.tolist(), strict=True)),
            "camera": {"eye": {"x": 0.65, "y": -1.7, "z": 0.7}, "center": {"z": -0.05}},
        },
    )


def _by_lift(lift_ms: np.ndarray) -> dict[str, object]:
    return {
        "color": np.nan_to_num(lift_ms),
        "colorscale": _COLOURS,
        "cmin": _SINK_MS,
        "cmax": _LIFT_MS,
    }
