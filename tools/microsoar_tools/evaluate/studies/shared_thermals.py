"""What POMDSoar's choice of bank loses by sampling, with fresh thermals and with shared ones.

The decisions come from simulated encounters. A loss is in the score that 2,000 shared thermals
give, as a share of the span from the worst bank to the best.
"""

from collections.abc import Iterator
from copy import deepcopy
from typing import Any
from unittest.mock import patch

import numpy as np

from microsoar.kernels import pomdsoar_ulab
from microsoar.kernels.pomdsoar_ulab import Scorer
from microsoar_tools.evaluate.compare import encounter
from microsoar_tools.evaluate.compare.contenders import POMDSOAR, PUBLISHED_SEED
from microsoar_tools.evaluate.compare.marks import text
from microsoar_tools.evaluate.intervals import ratio

ENCOUNTERS, REPEATS = 15, 5
ACTIONS, POINTS = 9, (20, 60)


def flown_decisions() -> list[Any]:
    decisions, score = [], Scorer.score

    def noting(scorer: Scorer, decision: Any) -> Iterator[None]:
        decisions.append(deepcopy(decision))
        return score(scorer, decision)

    with patch.object(Scorer, "score", noting):
        for air in ("gaussian", "ragged"):
            for seed in range(PUBLISHED_SEED, PUBLISHED_SEED + ENCOUNTERS):
                encounter.gain_m(encounter.draw(air, seed), POMDSOAR)
    return decisions


def merits(scorer: Scorer, decision: Any) -> np.ndarray:
    list(scorer.score(decision))
    return np.array(decision.scores) * (1 if decision.exploit else -1)


def main() -> None:
    with patch.object(pomdsoar_ulab, "SHARING", True):
        shared = Scorer(100, ACTIONS, POINTS, seed=2)
    judge = Scorer(2000, ACTIONS, POINTS, seed=3)
    judge._shared = True
    scorers = {"100 fresh": Scorer(100, ACTIONS, POINTS), "25 shared": shared}
    decisions = flown_decisions()
    for exploit, mode in enumerate(("explore", "exploit")):
        losses: dict[str, list[float]] = {name: [] for name in scorers}
        for decision in (each for each in decisions if each.exploit == exploit):
            truth = merits(judge, decision)
            for name, scorer in scorers.items():
                chosen = [merits(scorer, decision).argmax() for _ in range(REPEATS)]
                losses[name].append((truth.max() - truth[chosen].mean()) / np.ptp(truth))
        for name, each in losses.items():
            loss = text(ratio(each), ".2%")
            print(f"{mode}, {len(each)} decisions, {name}: {loss}")


if __name__ == "__main__":
    main()
