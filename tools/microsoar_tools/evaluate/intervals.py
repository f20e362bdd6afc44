"""95% confidence intervals, by a bootstrap that keeps each seed's pairing."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

Figure = dict[str, Any]  # "value", "low" and "high": each a number, or None if it means nothing


def estimate(statistic: Callable[[np.ndarray], float], count: int) -> Figure:
    """`statistic` takes the indices of the seeds drawn, and gives NaN where it has no meaning."""
    seeds, ends = np.arange(count), (np.nan, np.nan)
    if count > 1:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", stats.DegenerateDataWarning)
            ends = stats.bootstrap(
                (seeds,), statistic, n_resamples=4000, method="percentile",
                random_state=np.random.default_rng(0),
            ).confidence_interval  # fmt: skip
    figure = zip(("value", "low", "high"), (statistic(seeds), *ends), strict=True)
    return {name: None if np.isnan(number) else float(number) for name, number in figure}


def ratio(above: ArrayLike, below: ArrayLike = 1.0) -> Figure:
    """The ratio of two means, which has no meaning where the divisor is zero or less."""
    top, bottom = np.broadcast_arrays(np.asarray(above, float), np.asarray(below, float))

    def of_means(seeds: np.ndarray, axis: int = -1) -> Any:
        divisor = bottom[seeds].mean(axis)
        return top[seeds].mean(axis) / np.where(divisor > 0, divisor, np.nan)

    return estimate(of_means, len(top))
