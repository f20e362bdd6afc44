"""`make campaign`."""

import argparse
import sys
from collections import Counter
from collections.abc import Sequence

from rich.progress import track

from microsoar_tools.errors import UserError
from microsoar_tools.evaluate.campaign.missions import broken_in_all
from microsoar_tools.evaluate.campaign.verdicts import judge_all
from microsoar_tools.evaluate.workers import hire


def main(argv: Sequence[str] | None = None) -> bool:
    parser = argparse.ArgumentParser(description="Fly seeded flights with random faults.")
    parser.add_argument("--flights", type=int, default=1000)
    parser.add_argument("--missions", type=int, default=100, help="drawn at random, with no fault")
    parser.add_argument(
        "--days", type=int, default=300, help="flights with loiters, hills and the like"
    )
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, help="processes; by default one for each core")
    parser.add_argument("--cluster", metavar="ADDRESS", help="fly on this Dask scheduler's workers")
    args = parser.parse_args(argv)
    total: Counter[str] = Counter()
    failed, count = 0, args.flights + args.missions + args.days
    with hire(args.jobs, args.cluster) as workers:
        verdicts = judge_all(workers, args.first, args.flights, args.missions, args.days)
        for seed, broken, tally in track(verdicts, "Flying", count, transient=True):
            total += tally
            if broken:
                failed += 1
                print(f"seed {seed}: {'; '.join(broken)}", flush=True)
    for name, times in sorted(total.items()):
        print(f"{times:7} {name}")
    print(f"{failed} of {count} flights broke a rule")
    for rule in (in_all := broken_in_all(total)):
        print(f"the missions: {rule}")
    return bool(failed or in_all)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except UserError as error:
        sys.exit(str(error))
