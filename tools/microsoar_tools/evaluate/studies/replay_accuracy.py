"""The thermals that `replay` lists, against simulated convective air. See docs/replay.md."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from pprint import pprint
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import ndimage

from microsoar.app import App
from microsoar_tools import sim
from microsoar_tools.logs.log import runs
from microsoar_tools.logs.recording import Recording, read_recordings
from microsoar_tools.logs.samples import resample
from microsoar_tools.replay.result import Part, replay
from microsoar_tools.sim.convection import Convection
from microsoar_tools.sim.sortie import recorder

SEEDS = range(100, 108)
FLIGHT_S = 1200
_CELL_M = 5.0
_ACROSS_M = np.arange(-200, 201, _CELL_M)
_NORTH_M, _EAST_M = np.meshgrid(_ACROSS_M, _ACROSS_M, indexing="ij")


def flown(seed: int, seconds: float, log: Path) -> sim.World:
    """The firmware soars in convective air and some wind. Writes the log; returns the world."""
    weather = sim.Weather(1 + 1.5 * (seed % 4), 40 * seed % 360, 0.15, convection=Convection())
    world = sim.World(sim.Setup(seed, weather, keep_sent=False, keep_frames=True))
    log.write_bytes(recorder.tlog(sim.Runner(world, App).run(until_s=seconds)))
    return world


def judge(part: Part, world: sim.World) -> tuple[list[tuple[Any, SimpleNamespace]], list[bool]]:
    """Each listed thermal with its truth, and whether each true climb was listed."""
    s, air = part.samples, world.air
    to_metres: Callable = world.setup.course.home.to_metres  # it takes arrays too
    north_m, east_m = to_metres(s.latitude_deg * 1e7, s.longitude_deg * 1e7)
    path = np.array([north_m, east_m, s.height_m, s.time_s - world.setup.boot_ms / 1000])
    lift_ms = np.array([air.lift(*place) for place in path.T.tolist()])
    smooth_ms, listed, judged = ndimage.uniform_filter1d(lift_ms, 100), np.zeros(len(s), bool), []
    for thermal in part.thermals:
        span = slice(s.index_at(thermal.start_s), s.index_at(thermal.end_s) + 1)
        listed[span] = True
        truth = _core(air, *path[:, span.start + np.argmax(smooth_ms[span])])
        truth.mean_lift_ms, truth.peak_lift_ms = lift_ms[span].mean(), lift_ms[span].max()
        place = to_metres(thermal.latitude_deg * 1e7, thermal.longitude_deg * 1e7)
        truth.centre_lift_ms = air.lift(*place, *path[2:, span.stop - 1])
        judged.append((thermal, truth))
    # Ten seconds of gliding in air that rises 0.5 m/s faster than the glider sinks.
    climbs = [run for run in runs(s.gliding & (lift_ms > 1.4)) if run.stop - run.start >= 50]
    return judged, [bool(listed[run].any()) for run in climbs]


def scores(judged: list[tuple[Any, SimpleNamespace]], found: list[bool]) -> dict[str, Any]:
    """The figures that docs/replay.md quotes."""
    result: dict[str, Any] = {"listed": len(judged)}
    result |= {"true climbs": len(found), "of them listed": sum(found)}
    result["weakest mean lift"] = min(truth.mean_lift_ms for _, truth in judged)
    result["weakest lift at a centre"] = min(truth.centre_lift_ms for _, truth in judged)
    for shape in ("core", "line"):
        result[f"{shape}s"] = sum(thermal.shape == shape for thermal, _ in judged)
    for name, unit in (("strength", "ms"), ("radius", "m")):
        rows = [
            (value, *getattr(thermal, f"{name}_range_{unit}"), getattr(truth, f"{name}_{unit}"))
            for thermal, truth in judged
            if (value := getattr(thermal, f"{name}_{unit}"))
        ]
        value, low, high, true = np.transpose(rows)
        result[name] = {
            "given": len(rows),
            "truth in range": int(np.sum((low <= true) & (true <= high))),
            "over truth": np.percentile(value / true, [0, 50, 100]).round(2).tolist(),
        }
    return result


def _core(
    air: sim.Air, north_m: float, east_m: float, height_m: float, time_s: float
) -> SimpleNamespace:
    """The strongest lift within 50 m, and how far from there it falls to 1/e on average."""
    lift_ms = air.lifts(north_m + _NORTH_M, east_m + _EAST_M, height_m, time_s)
    near_ms = np.where(np.hypot(_NORTH_M, _EAST_M) <= 50, lift_ms, -np.inf)
    top = np.unravel_index(np.argmax(near_ms), near_ms.shape)
    distance_m = np.hypot(_NORTH_M - _NORTH_M[top], _EAST_M - _EAST_M[top])
    rings_ms = ndimage.mean(lift_ms, np.rint(distance_m / _CELL_M).astype(int), np.arange(31))
    weak = np.append(rings_ms < lift_ms[top] / np.e, True)
    return SimpleNamespace(strength_ms=lift_ms[top], radius_m=_CELL_M * np.argmax(weak))


def without_pitot(recording: Recording) -> Recording:
    boot = replace(recording.boot, params=recording.params | {"ARSPD_TYPE": 0})
    boot.channels = {name: one for name, one in boot.channels.items() if "wind" not in name}
    return replace(recording, boot=boot, samples=resample(boot))


def study() -> dict[str, dict[str, Any]]:
    ways = {"as flown": lambda recording: recording, "no airspeed or wind": without_pitot}
    totals: dict[str, tuple[list, list]] = {name: ([], []) for name in ways}
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            world = flown(seed, FLIGHT_S, Path(folder) / "flight.tlog")
            (recording,), _ = read_recordings(Path(folder) / "flight.tlog")
        for name, change in ways.items():
            judged, found = judge(replay([change(recording)], []).parts[0], world)
            totals[name][0].extend(judged)
            totals[name][1].extend(found)
    return {name: scores(*total) for name, total in totals.items()}


if __name__ == "__main__":
    pprint(study(), sort_dicts=False)
