"""What each part is worth to the shipped pilot: the same rough flights, with that part withheld."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from microsoar.plan.glide_weights import WEIGHTS
from microsoar_tools.evaluate.compare.marks import text
from microsoar_tools.evaluate.intervals import Figure, ratio
from microsoar_tools.train import network, parts, skies, sorties, trial

_JOBS = {"roaming": sorties.ROAMING, "on a circuit": sorties.CIRCUIT}


def worths(days: Sequence[Path], flights: int) -> dict[str, dict[str, Figure]]:
    """For each part and job, the motor that is added, as a share of the whole pilot's."""
    sky, pilot, found = skies.load(days), network.unpacked(WEIGHTS), {}
    jobs, whole, _ = trial.fly(sky, pilot, flights)
    for part in parts.PARTS:
        more = trial.fly(sky, pilot, flights, [part])[1].motor_share - whole.motor_share
        found[part] = {
            name: ratio(more[jobs == job], whole.motor_share[jobs == job])
            for name, job in _JOBS.items()
        }
    return found


def main(
    days: Annotated[list[Path], typer.Argument(exists=True, help="From the day-maker.")],
    flights: Annotated[int, typer.Option(min=32)] = 1536,
) -> None:
    for part, jobs in worths(days, flights).items():
        print(f"{part}:", "; ".join(f"{text(more, '+.0%')} {job}" for job, more in jobs.items()))


if __name__ == "__main__":
    typer.run(main)
