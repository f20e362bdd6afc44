"""`make campaign`."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from rich.progress import track

from microsoar_tools.evaluate.campaign.flights import fly, guided_s
from microsoar_tools.evaluate.campaign.rules import Judge


def judge(seed: int) -> tuple[int, list[str], Counter[str]]:
    rig = fly(seed)
    verdict = Judge(rig)
    tally = Counter(f"race: {race}" for race in verdict.races)
    tally[f"flights with MS_STRATEGY={rig.ms['MS_STRATEGY']}"] = 1
    tally[f"flights in {rig.soars_from.name}"] = 1
    tally["flights that roamed"] = "MS: roaming" in rig.texts
    tally["flights that glided a leg"] = "MS: gliding the leg" in rig.texts
    tally["flights with the script"] = bool(rig.script)
    tally["resumed by the script"] = sum(cause == "script" for *_, cause in rig.world.modes)
    tally["thermals"] = sum(text.startswith("MS: thermal:") for text in rig.texts)
    tally["seconds in GUIDED"] = round(guided_s(rig))
    tally["faults"] = len(rig.faults)
    tally["faults while steering"] = sum(fault.steering for fault in rig.faults)
    tally["flights with a fence breach of any cause"] = any(now.breaches for now in rig.truth)
    return seed, verdict.broken, tally


def main() -> bool:
    parser = argparse.ArgumentParser(description="Fly seeded flights with random faults.")
    parser.add_argument("--flights", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, help="processes; by default one for each core")
    args = parser.parse_args()
    total: Counter[str] = Counter()
    failed = 0
    with ProcessPoolExecutor(args.jobs) as pool:
        results = pool.map(judge, range(args.first, args.first + args.flights))
        for seed, broken, tally in track(results, "Flying", args.flights, transient=True):
            total += tally
            if broken:
                failed += 1
                print(f"seed {seed}: {'; '.join(broken)}", flush=True)
    for name, count in sorted(total.items()):
        print(f"{count:7} {name}")
    print(f"{failed} of {args.flights} flights broke a rule")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
