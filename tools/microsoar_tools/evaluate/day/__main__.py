"""Fly one experiment of a day's flying, each flight with the board and without it."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from microsoar_tools.errors import UserError
from microsoar_tools.evaluate.compare.jobs import Dispatcher
from microsoar_tools.evaluate.day import figures
from microsoar_tools.evaluate.day.experiments import EXPERIMENTS, fly_pairs
from microsoar_tools.evaluate.workers import hire
from microsoar_tools.options import KEPT_FLIGHTS


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment", choices=EXPERIMENTS)
    parser.add_argument("days", type=Path, nargs="+", help="days of convection, as .npz files")
    parser.add_argument("--flights", type=int, help="pairs; by default as many as are published")
    parser.add_argument("--minutes", type=float, help="of the loiter, or of the flight")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--autopilot", type=Path, help="ArduPlane's SITL binary")
    parser.add_argument("--jobs", type=int, help="processes; by default one for each core")
    parser.add_argument("--cluster", metavar="ADDRESS", help="fly on this Dask scheduler's workers")
    parser.add_argument("--cache", type=Path, default=KEPT_FLIGHTS, help="of finished flights")
    args = parser.parse_args(argv)
    experiment = EXPERIMENTS[args.experiment]
    experiment = replace(experiment, minutes=args.minutes or experiment.minutes)
    seeds = range(args.first, args.first + (args.flights or experiment.flights))
    with hire(args.jobs, args.cluster) as workers:
        dispatcher = Dispatcher(workers, args.cache, lambda: None)
        pairs = fly_pairs(experiment, args.days, seeds, args.autopilot, dispatcher)
    for seed, ours, theirs in zip(seeds, pairs.ours, pairs.theirs, strict=True):
        print(f"seed {seed}: {figures.one(ours)}; {pairs.other}: {figures.one(theirs)}")
    for label, with_board, without in experiment.rows(pairs):
        print(f"{label}: {with_board}" + f"; {pairs.other}: {without}" * bool(without))


if __name__ == "__main__":
    try:
        main()
    except UserError as error:
        sys.exit(str(error))
