"""The flights to learn from: aircraft, sites, tasks and weather, all varied."""

import numpy as np

from microsoar.maths import GRAVITY_MS2
from microsoar.plan.wayfinder import DEAREST_PRICE

ROAMING, CIRCUIT, CROSS_COUNTRY = range(3)
MOST_WALLS = 10

Day = dict[str, np.ndarray]


def draw(count: int, rng: np.random.Generator) -> Day:
    """About half are near the paper's Radian Pro at its Field site."""

    def between(low: float, high: float) -> np.ndarray:
        return rng.uniform(low, high, count)

    def sometimes(share: float, unusual: np.ndarray, usual: float) -> np.ndarray:
        return np.where(rng.random(count) < share, unusual, usual)

    task = rng.choice(3, count, p=(0.55, 0.2, 0.25))
    drawn, speed_scale = rng.random(count) < 0.15, sometimes(0.15, between(1, 1.5), 1)
    ceiling_m = np.where(
        task == CROSS_COUNTRY, between(150, 260), sometimes(0.3, between(120, 260), 160)
    )
    return {
        "task": task,
        "price": (task != ROAMING) * (0.01 + DEAREST_PRICE * between(0, 1) ** 1.5),
        "stray_m": sometimes(0.3, between(60, 400), 150),
        "drawn": drawn,
        "vigour": np.where(drawn, between(0.8, 1.4), between(0.55, 1.2)),
        "wind": between(0, 6.5) * speed_scale * np.exp(2j * np.pi * between(0, 1)),
        "speed_scale": speed_scale,
        "sink_scale": sometimes(0.35, between(0.85, 1.5), 1),
        "turn_ms2": GRAVITY_MS2 * sometimes(0.25, between(0.65, 1), 1),  # less if it slips
        "max_eas_ms": speed_scale * sometimes(0.3, between(12, 17), 14),
        "floor_m": sometimes(0.2, between(25, 70), 50),
        "ceiling_m": ceiling_m,
        "radius_m": speed_scale * sometimes(0.3, between(260, 800), 333),
        "walls": sometimes(0.3, rng.integers(4, MOST_WALLS, count), MOST_WALLS),
        "stretch": sometimes(0.15, between(0, 1), 0),
        "lift_bias_ms": rng.normal(0, 0.1, count),
        "motor_bias_ms": rng.normal(0, 0.3, count),
        # Of the pitot's scale and of the compass, together.
        "nose_error": rng.normal(0, 0.025, count) + 1j * rng.normal(0, 0.035, count),
    }
