"""The thermals that `replay` lists, against simulated convective air. See docs/replay.md."""

import tempfile
from dataclasses import replace
from pathlib import Path
from pprint import pprint

from microsoar_tools.evaluate.studies.replay_truth import flown, judge, scores
from microsoar_tools.logs.recording import Recording, read_recordings
from microsoar_tools.logs.samples import resample
from microsoar_tools.replay.result import replay

SEEDS = range(100, 108)
FLIGHT_S = 1200


def without_pitot(recording: Recording) -> Recording:
    boot = replace(recording.boot, params=recording.params | {"ARSPD_TYPE": 0})
    boot.channels = {name: one for name, one in boot.channels.items() if "wind" not in name}
    return replace(recording, boot=boot, samples=resample(boot))


def main() -> None:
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
    pprint({name: scores(*total) for name, total in totals.items()}, sort_dicts=False)


if __name__ == "__main__":
    main()
