"""95% confidence intervals, by a bootstrap that keeps each seed's pairing."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_RESAMPLES = 4000

Figure = dict[str, Any]  # its value, low and high, each a number or None


def resamples(count: int) -> np.ndarray:
    """Rows of seeds' indices, drawn with replacement."""
    return np.random.default_rng(0).integers(count, size=(_RESAMPLES if count > 1 else 0, count))


def interval(value: float, resampled: np.ndarray) -> Figure:
    """NaN stands for a figure that means nothing, and becomes None."""
    figure: Figure = {"value": None if np.isnan(value) else float(value), "low": None, "high": None}
    if resampled.size and not np.isnan(resampled).any():
        figure["low"], figure["high"] = np.percentile(resampled, (2.5, 97.5)).tolist()
    return figure


def ratio(above: ArrayLike, below: ArrayLike = 1.0) -> Figure:
    """The ratio of two means. Whatever would need a divisor of zero or less is None."""
    top, bottom = np.broadcast_arrays(np.asarray(above, float), np.asarray(below, float))
    picks = np.vstack((np.arange(len(top)), resamples(len(top))))
    bottoms = bottom[picks].mean(axis=1)
    ratios = top[picks].mean(axis=1) / np.where(bottoms > 0, bottoms, np.nan)
    return interval(ratios[0], ratios[1:])
