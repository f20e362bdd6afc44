"""The lift under the track, true and believed, with a slider for the time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from microsoar_tools.report.maps import COLOUR_BAR, fence_lines
from microsoar_tools.report.page import INK
from microsoar_tools.report.record import FlightRecord, Snapshot, Track, clock

TRAIL_S = 60.0

_STRONGEST_MS = 3
_TENTHS = 10  # lift goes into the page in tenths, a byte each
_COLOURS = [[0, "#2166ac"], [0.3, "#a7cfe4"], [0.5, "#f7f7f7"], [0.7, "#f7b799"], [1, "#a4133c"]]
_TRAIL = {"color": INK, "width": 1.6}
_AIRCRAFT = {"color": INK, "size": 9, "line": {"color": "white", "width": 1.5}}
_PANELS = ("x", "x2")
_AT_ONCE = {"mode": "immediate", "frame": {"duration": 0}, "transition": {"duration": 0}}


def under_the_track(record: FlightRecord, track: Track) -> go.Figure:
    shots = record.snapshots
    first = _most_telling(shots, record)
    frames = [_frame(shot, track, str(index)) for index, shot in enumerate(shots)]
    figure = go.Figure([*frames[first].data, *fence_lines(record)], frames=frames)
    if shots[0].believed_ms is not None:
        figure.add_traces([line.update(xaxis="x2") for line in fence_lines(record)])
        figure.update_layout(
            xaxis={"domain": [0, 0.49], "title": "the truth"},
            xaxis2={"domain": [0.51, 1], "title": "microsoar's map", "matches": "x",
                    "constrain": "domain", "showgrid": False, "zeroline": False},
        )  # fmt: skip
    steps = [
        {"label": clock(shot.time_s), "method": "animate", "args": [[str(index)], _AT_ONCE]}
        for index, shot in enumerate(shots)
    ]
    levels = range(-_STRONGEST_MS, _STRONGEST_MS + 1)
    figure.update_layout(frames[first].layout)
    return figure.update_layout(
        showlegend=False,
        coloraxis={
            "colorscale": _COLOURS,
            "cmin": -_STRONGEST_MS * _TENTHS,
            "cmax": _STRONGEST_MS * _TENTHS,
            "colorbar": {
                **COLOUR_BAR,
                "tickvals": [level * _TENTHS for level in levels],
                "ticktext": [*map(str, levels[:-1]), f"{levels[-1]} m/s"],
            },
        },
        sliders=[{"steps": steps, "active": first, "ticklen": 3, "minorticklen": 0,
                  "currentvalue": {"prefix": "At "}, "pad": {"t": 24}}],
        xaxis={"constrain": "domain", "showgrid": False, "zeroline": False},
        yaxis={"constrain": "domain", "showgrid": False, "zeroline": False, "scaleanchor": "x"},
    )  # fmt: skip


def _most_telling(shots: Sequence[Snapshot], record: FlightRecord) -> int:
    """Open on the top of the biggest climb."""
    best = max(record.climbs, key=lambda climb: climb.gain_m, default=None)
    moment_s = best.end_s if best else shots[len(shots) // 2].time_s
    return int(np.argmin([abs(shot.time_s - moment_s) for shot in shots]))


def _frame(shot: Snapshot, track: Track, name: str) -> go.Frame:
    recent = (track.time_s > shot.time_s - TRAIL_S) & (track.time_s <= shot.time_s)
    east, north = (axis[recent].astype(np.float32) for axis in (track.east_m, track.north_m))
    data: list[Any] = []
    for axis, lift_ms in zip(_PANELS, (shot.true_ms, shot.believed_ms), strict=True):
        if lift_ms is not None:
            panel = {"xaxis": axis, "hoverinfo": "skip"}
            data += [
                go.Heatmap(
                    z=np.clip(np.rint(lift_ms * _TENTHS), -127, 127).astype(np.int8),
                    y0=shot.corner[0], x0=shot.corner[1], dx=shot.cell_m, dy=shot.cell_m,
                    coloraxis="coloraxis", zsmooth="best", **panel,
                ),
                go.Scatter(x=east, y=north, mode="lines", line=_TRAIL, **panel),
                go.Scatter(x=east[-1:], y=north[-1:], mode="markers", marker=_AIRCRAFT, **panel),
            ]  # fmt: skip
    span_m = shot.cell_m * (len(shot.true_ms) - 1)
    north_m, east_m = shot.corner
    ranges = {
        "xaxis": {"range": [east_m, east_m + span_m]},
        "yaxis": {"range": [north_m, north_m + span_m]},
    }
    return go.Frame(data=data, layout=ranges, name=name, traces=list(range(len(data))))
